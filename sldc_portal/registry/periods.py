"""Runs of days, both ends included. No `to_on` is no end."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple, Protocol, TypeVar

from sldc_portal.core import display

DAY = timedelta(days=1)


class Period(NamedTuple):
    from_on: date
    to_on: date | None = None

    def __str__(self) -> str:
        if self.to_on is None:
            return f"from {display.day(self.from_on)}"
        return display.period(self.from_on, self.to_on)

    @property
    def last_on(self) -> date:
        return self.to_on or date.max

    def holds_on(self, day: date) -> bool:
        return self.from_on <= day <= self.last_on

    def shared_with(self, other: "Period") -> "Period | None":
        from_on, last_on = max(self.from_on, other.from_on), min(self.last_on, other.last_on)
        if from_on > last_on:
            return None
        return Period(from_on, None if last_on == date.max else last_on)

    def without(self, other: "Period") -> list["Period"]:
        outside = [Period(date.min, other.from_on - DAY)]
        if other.to_on:
            outside.append(Period(other.to_on + DAY))
        return [shared for each in outside if (shared := self.shared_with(each))]


def days_reached(before: Period, after: Period, *, on_every_day: bool) -> list[Period]:
    """The days that a corrected record gained or lost, and all its days if its terms changed."""
    return [*before.without(after), *([after] if on_every_day else after.without(before))]


def until_the_next(first_days: Sequence[date], to_on: date | None = None) -> list[Period]:
    """The period of each version, where one holds until the next begins."""
    ends = [*(day - DAY for day in first_days[1:]), to_on]
    return list(map(Period, first_days, ends))


def merged(periods: Iterable[Period]) -> list[Period]:
    """The same days, in order, as the fewest periods."""
    runs: list[Period] = []
    for period in sorted(periods, key=lambda each: each.from_on):
        if not runs or period.from_on - DAY > runs[-1].last_on:
            runs.append(period)
        elif period.last_on > runs[-1].last_on:
            runs[-1] = Period(runs[-1].from_on, period.to_on)
    return runs


class _Begins(Protocol):
    @property
    def from_on(self) -> date: ...


Version = TypeVar("Version", bound=_Begins)


def in_force(versions: Sequence[Version], day: date) -> Version | None:
    """Of versions ordered by first day and then by age, the one that holds on a day."""
    return next((version for version in reversed(versions) if version.from_on <= day), None)

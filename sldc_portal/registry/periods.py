"""Working with the periods of dated records, which may have no end."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Protocol, TypeVar

from sldc_portal.engine.periods import OpenPeriod, Period

DAY = timedelta(days=1)


def days_reached(before: OpenPeriod, after: OpenPeriod, *, on_every_day: bool) -> list[OpenPeriod]:
    """The days that a corrected record gained or lost, and all its days if its terms changed."""
    return [*before.without(after), *([after] if on_every_day else after.without(before))]


def until_the_next(first_days: Sequence[date], to_on: date | None = None) -> list[OpenPeriod]:
    """The period of each version, where one holds until the next begins."""
    ends = [*(day - DAY for day in first_days[1:]), to_on]
    return list(map(Period, first_days, ends))


def merged(periods: Iterable[OpenPeriod]) -> list[OpenPeriod]:
    """The same days, in order, as the fewest periods."""
    runs: list[OpenPeriod] = []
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

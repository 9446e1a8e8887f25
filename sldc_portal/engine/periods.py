"""Runs of days: weeks, months, quarters and India's financial year, which begins on 1 April."""

from calendar import monthrange
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Generic, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeVar

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY, block_start, days_between
from sldc_portal.engine.wording import runs

_BLOCK = timedelta(minutes=BLOCK_MINUTES)
_End = TypeVar("_End", bound=date | None, default=date, covariant=True)


def day_name(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


class Period(NamedTuple, Generic[_End]):
    """Days, both ends included. Its series and masks have a row a day and a column a block."""

    from_on: date
    #: None is no end, and only an `OpenPeriod` may have it. It then has no `days` or series.
    to_on: _End

    def __str__(self) -> str:
        first, last = self.from_on, self.last_on
        if self.to_on is None:
            return f"from {day_name(first)}"
        if first == last:
            return day_name(first)
        if (first.year, first.month) != (last.year, last.month):
            return f"{day_name(first)} to {day_name(last)}"
        return f"{first:%B %Y}" if self == month_of(first) else f"{first.day} to {day_name(last)}"

    @property
    def last_on(self) -> date:
        return cast(date, self.to_on or date.max)

    def holds_on(self, day: date) -> bool:
        return self.from_on <= day <= self.last_on

    def shared_with(self, other: "OpenPeriod") -> "Period[_End] | None":
        from_on, last_on = max(self.from_on, other.from_on), min(self.last_on, other.last_on)
        if from_on > last_on:
            return None
        return Period(from_on, cast(_End, None if last_on == date.max else last_on))

    def without(self, other: "OpenPeriod") -> "list[Period[_End]]":
        outside: list[OpenPeriod] = [Period(date.min, other.from_on - timedelta(days=1))]
        if other.to_on:
            outside.append(Period(other.to_on + timedelta(days=1), None))
        return [shared for each in outside if (shared := self.shared_with(each))]

    @property
    def days(self) -> list[date]:
        return list(_days(self))

    @property
    def shape(self) -> tuple[int, int]:
        return self.row(cast(date, self.to_on)) + 1, BLOCKS_PER_DAY

    def row(self, day: date) -> int:
        return (day - self.from_on).days

    def between(self, from_at: datetime | None, to_at: datetime | None) -> NDArray[np.bool_]:
        """The blocks from one block edge to another. None is an open end."""
        starts_at = block_start(self.from_on, 1)
        first, stop = (
            max(0, (at - starts_at) // _BLOCK) if at else None for at in (from_at, to_at)
        )
        mask = np.zeros(self.shape, dtype=bool)
        mask.reshape(-1)[first:stop] = True
        return mask

    def on_days(self, from_on: date, to_on: date | None) -> NDArray[np.bool_]:
        to_at = block_start(to_on, BLOCKS_PER_DAY + 1) if to_on else None
        return self.between(block_start(from_on, 1), to_at)

    def ended_by(self, now: datetime) -> NDArray[np.bool_]:
        return self.between(None, now)


OpenPeriod = Period[date | None]


@lru_cache(maxsize=64)
def _days(period: Period) -> list[date]:
    return days_between(*period)


def financial_year(day: date) -> int:
    """The calendar year in which the day's financial year begins."""
    return day.year - (day.month < 4)


def financial_year_label(year: int) -> str:
    return f"{year}-{(year + 1) % 100:02}"


def week_of(day: date, first_weekday: int = 0) -> Period:
    from_on = day - timedelta(days=(day.weekday() - first_weekday) % 7)
    return Period(from_on, from_on + timedelta(days=6))


def month_of(day: date) -> Period:
    return Period(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))


def quarter_of(day: date) -> Period:
    first_month = day.month - (day.month - 1) % 3
    return Period(
        date(day.year, first_month, 1), month_of(date(day.year, first_month + 2, 1)).to_on
    )


def year_of(day: date) -> Period:
    year = financial_year(day)
    return Period(date(year, 4, 1), date(year + 1, 3, 31))


def periods_over(span: Period, period_of: Callable[[date], Period]) -> Iterator[Period]:
    """Each whole period that has a day in the span."""
    day = span.from_on
    while day <= span.to_on:
        period = period_of(day)
        yield period
        day = period.to_on + timedelta(days=1)


def spans_of(days: Iterable[date]) -> tuple[Period, ...]:
    """Consecutive days, joined."""
    ordinals = sorted({day.toordinal() for day in days})
    return tuple(Period(*map(date.fromordinal, ends)) for ends in runs(ordinals))

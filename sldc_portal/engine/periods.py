"""Weeks, months, quarters and India's financial year, which begins on 1 April."""

from calendar import monthrange
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple


class Period(NamedTuple):
    from_on: date
    to_on: date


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

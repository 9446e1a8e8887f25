"""A column's dates, read in one order: day first, unless the column plainly says otherwise."""

import re
from collections.abc import Callable, Collection
from datetime import date, datetime
from typing import Any, Literal, get_args

from sldc_portal.engine.blocks import IST
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.notes import Notes, SheetView
from sldc_portal.formats.stamps import SpeltDate, parse_stamp

DateOrder = Literal["day-first", "month-first", "year-first"]
DATE_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

_ORDER_LABELS = {order: order.replace("-", " ") for order in map(str, DATE_ORDERS)}
_SHORTEST_MONTH_DAYS, _LONGEST_MONTH_DAYS = 28, 31
# Two-digit years from here on are of the last century, as in POSIX.
_CENTURY_PIVOT = 69
# How far from today the date of a file of blocks usually lies, at most.
_DAYS_AHEAD, _DAYS_AGO = 31, 400


def as_date(spelt: SpeltDate, order: DateOrder = "day-first") -> date | None:
    """None where the calendar has no such day."""
    year, month, day = spelt.year, spelt.month, spelt.day
    if not spelt.is_certain and order == "month-first":
        month, day = day, month
    elif not spelt.is_certain and order == "year-first" and year < 100:
        year, day = day, year
    if year < 100:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    try:
        return date(year, month, day)
    except ValueError:
        return None


def settle_order(
    spelt: Collection[SpeltDate],
    notes: Notes,
    view: SheetView,
    *,
    given: DateOrder | None = None,
    heading: str = "",
    daily: bool = True,
    place: Callable[[SpeltDate, str], Problem] | None = None,
) -> DateOrder:
    """The order of a table's dates: as given, headed, evident or answered, unless overruled.

    `daily` dates are recent and near one another; others may be long past or months apart.
    `place` puts a message after a date's cell.
    """
    if all(one.is_certain for one in spelt):
        return "day-first"
    # Templates say DD-MM-YYYY whatever is typed below, so the dates may overrule that heading.
    headed = order_in(heading)
    order: Any = given or (headed != "day-first" and headed)
    if not order:
        order = plain_order(spelt)
        remembered: Any = notes.remembered(view.layout, "date_order")
        if order != headed and (rival := _rival(spelt, order, daily)):
            message = "leaves the order of the dates in doubt. Write every date as 2026-03-31,"
            opening = place(rival[0], message) if place else f"A date {message}"
            text = f"{opening} or say which part comes first."
            choices = dict.fromkeys(("day-first", order, rival[1]))
            order = notes.ask(view.layout, "date_order", text, choices) or order
        elif remembered in DATE_ORDERS and all(as_date(one, remembered) for one in spelt):
            order = remembered
    order = notes.choose(view, "date_order", order, _ORDER_LABELS)
    notes.explain(f"Dates are read {order.replace('-', ' ')}.")
    if is_half_swapped(spelt, order, daily):
        message = (
            "Some dates seem to have day and month the wrong way round, as happens when a "
            "spreadsheet opens a CSV. Send the original file, or write every date as 2026-03-31."
        )
        if daily:
            raise FileRefused(Problem(message, view.file, view.sheet))
        notes.doubt("dates_swapped", Problem(message, view.file, view.sheet))
    return order


def _rival(
    spelt: Collection[SpeltDate], order: DateOrder, daily: bool
) -> tuple[SpeltDate, DateOrder] | None:
    """A date that leaves the order in doubt, if any does, and the other order that it suggests."""
    unsure, distinct = [one for one in spelt if not one.is_certain], set(spelt)
    # A 13 or more in second place turns all the dates month first, unless it is a slip.
    turning = [one for one in unsure if one.month > 12] if order == "month-first" else []
    if not daily:
        if turning and (len(turning) == 1 or 3 * len(turning) < len(unsure)):
            return turning[0], order
        # Records mostly start on the first of a month, and seldom all in early January.
        early = [one for one in unsure if one.day != 1]
        is_telling = any(one.looks_american for one in early) or len(set(early)) > 2
        if is_telling and all(one.month == 1 and one.day <= 12 for one in unsure):
            return early[0], "month-first"
        return (unsure[0], "year-first") if all(map(_may_be_year_first, unsure)) else None
    span = _span_days(spelt, order)
    if len(set(turning)) == 1 < len(distinct) and span != len(distinct) - 1:
        return turning[0], order
    if len(distinct) == 1 and _may_be_year_first(unsure[0]):
        return unsure[0], "year-first"
    # Dates that lie months apart may be days of one month in another order.
    for other in DATE_ORDERS if span and span >= _SHORTEST_MONTH_DAYS else ():
        other_span = _span_days(spelt, other)
        most = _LONGEST_MONTH_DAYS if other == "year-first" else _SHORTEST_MONTH_DAYS
        if other_span is not None and other_span < min(most, span or 0):
            return unsure[0], other
    return None


def _may_be_year_first(spelt: SpeltDate) -> bool:
    """Whether a date such as 26-03-12 lies nearer to today when read year first.

    Today's date decides only whether to ask, never how the file is read.
    """
    read, other, today = as_date(spelt), as_date(spelt, "year-first"), datetime.now(IST).date()
    if not read or not other or (other_ahead := (other - today).days) > _DAYS_AHEAD:
        return False
    ahead = (read - today).days
    return abs(other_ahead) < abs(ahead) or (ahead > _DAYS_AHEAD and other_ahead >= -_DAYS_AGO)


def order_in(heading: str) -> DateOrder | None:
    """The order that a heading spells out, as in "Date (MM/DD/YYYY)"."""
    found = re.search(r"(?i)\b(yy[-/. ]mm[-/. ]dd|mm[-/. ]dd[-/. ]yy|dd[-/. ]mm[-/. ]yy)", heading)
    return DATE_ORDERS["dmy".index(found[0][0].lower())] if found else None


def plain_order(dates: Collection[SpeltDate]) -> DateOrder:
    """Month first if some second place is above 12 and no first place is."""
    doubtful = [spelt for spelt in dates if not spelt.is_certain]
    if any(spelt.day > 12 for spelt in doubtful):
        return "day-first"
    return "month-first" if any(12 < spelt.month <= 31 for spelt in doubtful) else "day-first"


def is_half_swapped(dates: Collection[SpeltDate], order: DateOrder, daily: bool = True) -> bool:
    """Whether a spreadsheet turned the dates up to the 12th round and left the rest as text."""
    certain = [spelt for spelt in dates if spelt.is_certain]
    doubtful = [spelt for spelt in dates if not spelt.is_certain]
    if not certain or not doubtful:
        return False
    if not daily:
        turned = {spelt for spelt in certain if spelt.day != spelt.month}
        return len(turned) > 1 and all((spelt.day <= 12) == spelt.is_certain for spelt in dates)
    swapped = [SpeltDate(spelt.year, spelt.day, spelt.month) for spelt in certain]
    span, swapped_span = _span_days(dates, order), _span_days(swapped + doubtful, order)
    return span is not None and swapped_span is not None and swapped_span < span


def _span_days(dates: Collection[SpeltDate], order: DateOrder) -> int | None:
    days = [day for spelt in dates if (day := as_date(spelt, order))]
    return (max(days) - min(days)).days if days and len(days) == len(dates) else None


def parse_date(cell: str) -> date | None:
    """A date that stands alone, as in a form; None if it is not one."""
    stamp = parse_stamp(cell)
    return as_date(stamp.date) if stamp and stamp.date else None

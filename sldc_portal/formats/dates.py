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
MONTH_FIRST_WARNING = "The dates are written month first, and were read so."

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
    open_to_order = [one for one in spelt if not one.is_certain]
    if not open_to_order:
        return "day-first"
    order: Any = given or order_in(heading)
    if not order:
        order = plain_order(spelt)
        suspect, other = _rival(spelt, order, daily)
        remembered: Any = notes.remembered(view.layout, "date_order")
        if suspect and not (says_day_first(heading) and order == "day-first"):
            message = "leaves the order of the dates in doubt. Write every date as 2026-03-31,"
            opening = place(suspect, message) if place else f"A date {message}"
            text = f"{opening} or say which part comes first."
            choices = dict.fromkeys(("day-first", order, other))
            order = notes.ask(view.layout, "date_order", text, choices) or order
        elif remembered in DATE_ORDERS and all(as_date(one, remembered) for one in spelt):
            order = remembered
    order = notes.choose(view, "date_order", order, _ORDER_LABELS)
    notes.explain(f"Dates are read {order.replace('-', ' ')}.")
    if _is_half_swapped(spelt, order, daily):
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
) -> tuple[SpeltDate | None, DateOrder]:
    """A date that leaves the order in doubt, if any does, and the other order."""
    unsure = [one for one in spelt if not one.is_certain]
    if daily:
        other = closer_order(spelt, order)
        return (possible_slip(spelt) or unsure[0], other) if other else (None, order)
    if order == "month-first":
        turning = [one for one in unsure if one.month > 12]
        are_slips = len(turning) == 1 or 3 * len(turning) < len(unsure)
        return turning[0] if are_slips else None, order
    is_year_first = all(possibly_year_first([one]) for one in unsure)
    return unsure[0] if is_year_first else None, "year-first"


def _is_half_swapped(spelt: Collection[SpeltDate], order: DateOrder, daily: bool) -> bool:
    """Scattered dates show it only in that just those after the 12th were left as text."""
    if daily:
        return is_half_swapped(spelt, order)
    turned = {one for one in spelt if one.is_certain and one.day != one.month}
    return len(turned) > 1 and all((one.day <= 12) == one.is_certain for one in spelt)


def order_in(heading: str) -> DateOrder | None:
    """An unusual order that a heading spells out, as in "Date (MM/DD/YYYY)"."""
    if re.search(r"(?i)\byy[-/. ]mm[-/. ]dd", heading):
        return "year-first"
    return "month-first" if re.search(r"(?i)\bmm[-/. ]dd[-/. ]yy", heading) else None


def plain_order(dates: Collection[SpeltDate]) -> DateOrder:
    """Month first if some second place is above 12 and no first place is."""
    doubtful = [spelt for spelt in dates if not spelt.is_certain]
    if any(spelt.day > 12 for spelt in doubtful):
        return "day-first"
    return "month-first" if any(12 < spelt.month <= 31 for spelt in doubtful) else "day-first"


def says_day_first(heading: str) -> bool:
    return bool(re.search(r"(?i)\bdd[-/. ]mm[-/. ]yy", heading))


def order_warning(dates: Collection[SpeltDate], order: DateOrder) -> str:
    """What to say of dates that nobody gave an order for; "" if nothing."""
    return MONTH_FIRST_WARNING if order == "month-first" else ""


def possible_slip(dates: Collection[SpeltDate], *, are_daily: bool = True) -> SpeltDate | None:
    """The one date that would turn the others month first, as 01-13-2020 after 01-12-2020.

    Days of blocks that then run on one after another leave no doubt.
    """
    distinct = set(dates)
    turning = [spelt for spelt in distinct if not spelt.is_certain and spelt.month > 12]
    if len(turning) != 1 or len(distinct) == 1 or plain_order(distinct) != "month-first":
        return None
    run_on = _span_days(distinct, "month-first") == len(distinct) - 1
    return None if are_daily and run_on else turning[0]


def possibly_year_first(dates: Collection[SpeltDate]) -> SpeltDate | None:
    """Nothing in a lone 26-03-12 shows which end is the year, but day first it may be far off.

    Today's date decides only whether to ask, never how the file is read.
    """
    if len(set(dates)) != 1:
        return None
    spelt, today = next(iter(dates)), datetime.now(IST).date()
    read, other = as_date(spelt), as_date(spelt, "year-first")
    if not read or not other:
        return None
    ahead, other_ahead = (read - today).days, (other - today).days
    is_likelier = abs(other_ahead) < abs(ahead) or (
        ahead > _DAYS_AHEAD and other_ahead >= -_DAYS_AGO
    )
    return spelt if is_likelier and other_ahead <= _DAYS_AHEAD else None


def doubt_message(cell: str) -> str:
    """For a reader that cannot ask. `cell` is the date at fault, in quotes."""
    return f"{cell} leaves the order of the dates in doubt. Write every date as 2026-03-31."


def closer_order(dates: Collection[SpeltDate], order: DateOrder) -> DateOrder | None:
    """Another order that may be the one meant, so that the reader must ask.

    In it one date would be a slip, a lone date would lie nearer to today, or dates that lie
    months apart would be days of one month.
    """
    if possible_slip(dates):
        return "day-first"
    if possibly_year_first(dates):
        return "year-first"
    span = _span_days(dates, order)
    if span is not None and span < _SHORTEST_MONTH_DAYS:
        return None
    for other in DATE_ORDERS:
        other_span = _span_days(dates, other)
        most = _LONGEST_MONTH_DAYS if other == "year-first" else _SHORTEST_MONTH_DAYS
        if span is not None and other_span is not None and other_span < min(most, span):
            return other
    return None


def is_half_swapped(dates: Collection[SpeltDate], order: DateOrder) -> bool:
    """Whether a spreadsheet turned the dates up to the 12th round and left the rest as text."""
    certain = [spelt for spelt in dates if spelt.is_certain]
    doubtful = [spelt for spelt in dates if not spelt.is_certain]
    if not certain or not doubtful:
        return False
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

"""The day of each row: from a column, from the title or the sheet's name, or from an answer."""

from collections.abc import Collection
from datetime import date
from typing import cast

from sldc_portal.formats import dates, limits
from sldc_portal.formats.dates import DateOrder
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Grid
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.title import Title
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.stamps import SpeltDate, find_dates

_STAND_IN_DAY = date(limits.FIRST_YEAR, 1, 1)
_ORDERS: dict[str, str] = {o: o.replace("-", " ").capitalize() for o in dates.DATE_ORDERS}
YEARS = f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"


def shown(day: date) -> str:
    return f"{day:%d-%m-%Y}"


def read_dates(
    spelt: Collection[SpeltDate], grid: Grid, findings: Findings, heading: str = ""
) -> dict[SpeltDate, date | None]:
    """None for a date that the calendar lacks or that lies outside the years allowed."""
    order = findings.options.date_order or dates.order_in(heading)
    is_open = any(not one.is_certain and one.day != one.month for one in spelt)
    if order is None:
        order = dates.plain_order(spelt)
        if is_open:
            findings.date_orders.add(order)
        other = dates.closer_order(spelt, order)
        if _is_known_day_first(spelt, heading, findings.options.date):
            other = None
        if other or len(findings.date_orders) > 1:
            text = "The dates can be read in more than one order. Which part comes first?"
            choices = dict.fromkeys(("day-first", order, other or "month-first"))
            order = cast(DateOrder, findings.ask("date_order", text, choices) or order)
        elif warning := dates.order_warning(spelt, order):
            findings.warn(grid.problem(warning))
    if is_open:
        order = cast(DateOrder, findings.choose("date_order", order, _ORDERS))
        findings.explain(f"Dates are read {order.replace('-', ' ')}.")
    if dates.is_half_swapped(spelt, order):
        message = (
            "Some dates have day and month the wrong way round, as happens when a spreadsheet "
            "opens a CSV. Send the original file, or write every date as 2026-03-31."
        )
        raise FileRefused(grid.problem(message))
    days = {one: dates.as_date(one, order) for one in spelt}
    return {
        one: day if day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR else None
        for one, day in days.items()
    }


def _is_known_day_first(spelt: Collection[SpeltDate], heading: str, answer: date | None) -> bool:
    """Of a lone date that could be year first."""
    lone = dates.possibly_year_first(spelt)
    return lone is not None and (dates.says_day_first(heading) or dates.as_date(lone) == answer)


def table_day(title: Title, grid: Grid, findings: Findings) -> date:
    """The day of a table whose rows have no dates."""
    answer = findings.options.date
    spelt = title.dates() or find_dates(grid.sheet)
    if not spelt and not answer and (spelt := find_dates(grid.label)):
        findings.warn("The dates were taken from the names of the files. Check them.")
    read = read_dates(spelt, grid, findings).values()
    if None in read:
        message = f"The date above the table is no day of the years {YEARS}. Mend it."
        raise FileRefused(grid.problem(message))
    days = sorted({day for day in read if day})
    if answer and days and answer not in days:
        raise FileRefused(grid.problem(other_date_message(answer, days[0])))
    if answer or len(days) == 1:
        given = findings.choose("date", (answer or days[0]).isoformat(), {})
    else:
        text = "The file gives more than one date." if days else "The file gives no date."
        given = findings.ask("date", f"{text} Which date is it for?", map(shown, days))
    return ReadOptions.from_answers({"date": given}).date or _STAND_IN_DAY


def other_date_message(answer: date, found: date) -> str:
    return f"The file is for {shown(found)}, not for the date given, {shown(answer)}."

"""The day of each row: from a column, from the title or the sheet's name, or from an answer."""

from collections.abc import Collection
from datetime import date

from sldc_portal.formats import dates, limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Grid
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.title import Title
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.stamps import SpeltDate, find_dates

_STAND_IN_DAY = date(limits.FIRST_YEAR, 1, 1)
YEARS = f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"


def shown(day: date) -> str:
    return f"{day:%d-%m-%Y}"


def read_dates(
    spelt: Collection[SpeltDate], grid: Grid, findings: Findings, heading: str = ""
) -> dict[SpeltDate, date | None]:
    """None for a date that the calendar lacks or that lies outside the years allowed."""
    given, notes = findings.options.date_order, findings.notes
    if findings.options.date and set(map(dates.as_date, spelt)) == {findings.options.date}:
        given = given or "day-first"
    is_stated = given or dates.order_in(heading) not in (None, "day-first")
    if not is_stated and any(not one.is_certain and one.day != one.month for one in spelt):
        findings.date_orders.add((dates.plain_order(spelt), findings.view.layout))
        if len(orders := {order for order, _ in findings.date_orders}) > 1:
            text = (
                "The tables seem to give their dates in different orders. Which part comes first?"
            )
            for _, layout in findings.date_orders:
                notes.ask(layout, "date_order", text, sorted(orders))
    order = dates.settle_order(spelt, notes, findings.view, given=given, heading=heading)
    if order == "month-first" and not given:
        findings.warn(grid.problem("The dates are written month first, and were read so."))
    days = {one: dates.as_date(one, order) for one in spelt}
    return {
        one: day if day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR else None
        for one, day in days.items()
    }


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

from datetime import date
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from sldc_portal.core import display
from sldc_portal.core.tables import NO_WRAP, FigureColumn, Table
from sldc_portal.engine.periods import Period
from sldc_portal.metering.queries.calendar import CalendarRow, DayState
from sldc_portal.metering.queries.coverage import MAIN


class _DayColumn(tables.Column):
    """For exports. The page draws a row's days in one piece."""

    def __init__(self, day: date, place: int) -> None:
        header = display.day_and_month(day) if place == 0 or day.day == 1 else str(day.day)
        # An accessor that fails spells out the whole row, for each cell.
        super().__init__(header, accessor="states", orderable=False, visible=False)
        self.place = place

    def value(self, record: CalendarRow) -> str:
        return _day_words(record, self.place)


def _day_words(row: CalendarRow, place: int) -> str:
    state = row.states[place]
    return f"{row.missing_by_day[place]} missing" if state is DayState.PARTIAL else state.label


def _day_cells(row: CalendarRow, days: dict[date, str]) -> SafeString:
    first_on = row.period.from_on
    before, _, after = reverse("metering:point_day", args=[row.point_id, first_on]).rpartition(
        str(first_on)
    )
    cells = []
    for place, (day, words) in enumerate(days.items()):
        state, text = row.states[place], f"{words}: {_day_words(row, place)}"
        link = (
            f'<a class="tone-{state.tone}" href="{before}{day}{after}" title="{text}" '
            f'aria-label="{text}">{state.sign}</a>'
        )
        cells.append(
            f'<td class="calendar-day">{state.sign if state is DayState.NOT_DUE else link}</td>'
        )
    # Dates, counts and fixed words: no user's text is in it.
    return SafeString("".join(cells))


class MeterDaysTable(Table):
    station = tables.Column()
    point = tables.Column(attrs=NO_WRAP)
    serials = tables.Column("Meter", attrs=NO_WRAP)
    role = tables.Column(visible=False)
    missing_blocks = FigureColumn("Blocks missing")
    days = tables.Column(visible=False, exclude_from_export=True, orderable=False, empty_values=())

    class Meta:
        template_name = "metering/calendar_table.html"

    def __init__(self, rows: Any, *, period: Period | None, **options: Any) -> None:
        self.period = period
        self.day_names = {day: display.day(day) for day in (period.days if period else [])}
        columns = [
            (f"day_{place}", _DayColumn(day, place)) for place, day in enumerate(self.day_names)
        ]
        self.day_headings = [column.header for _, column in columns]
        super().__init__(rows, extra_columns=columns, **options)

    def render_days(self, record: CalendarRow) -> SafeString:
        return _day_cells(record, self.day_names)

    def render_point(self, value: str, record: CalendarRow) -> SafeString:
        query = {"from_on": self.period.from_on, "to_on": self.period.to_on} if self.period else {}
        url = reverse("metering:point", args=[record.point_id], query=query)
        return format_html('<a href="{}">{}</a>', url, value)

    def value_point(self, value: str) -> str:
        return value

    def render_serials(self, value: str, record: CalendarRow) -> str:
        return value if record.role == MAIN else f"{value} ({record.role})"

    def value_serials(self, value: str) -> str:
        return value

    def render_role(self, value: str) -> str:
        return value.capitalize()

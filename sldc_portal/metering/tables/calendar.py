from collections.abc import Callable
from datetime import date
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from sldc_portal.core import display
from sldc_portal.core.table_cells import cell_drawer
from sldc_portal.core.table_data import ListedRows
from sldc_portal.core.tables import (
    NO_WRAP,
    FigureColumn,
    Table,
)
from sldc_portal.metering.queries.calendar import MAIN, CalendarRow, DayState
from sldc_portal.metering.queries.points import Period


class _DayColumn(tables.Column):
    def __init__(self, day: date, place: int) -> None:
        header = display.day_and_month(day) if place == 0 or day.day == 1 else str(day.day)
        cell = {"class": "calendar-day"}
        super().__init__(header, orderable=False, empty_values=(), attrs={"td": cell, "th": cell})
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


class _PagedRows(ListedRows):
    """Keeps the library from listing every row, unless they are to be sorted."""

    def order_by(self, aliases: Any) -> None:
        self.data = list(iter(self.data))
        super().order_by(aliases)


class CalendarTable(Table):
    station = tables.Column()
    point = tables.Column(attrs=NO_WRAP)
    serials = tables.Column("Meter", attrs=NO_WRAP)
    role = tables.Column(visible=False)
    missing_blocks = FigureColumn("Blocks missing")

    def __init__(self, rows: Any, *, period: Period | None, **options: Any) -> None:
        self.period = period
        days = enumerate(period.days if period else [])
        columns = [(f"day_{place}", _DayColumn(day, place)) for place, day in days]
        super().__init__(_PagedRows(rows), extra_columns=columns, **options)

    def drawers(self) -> list[Callable[[Any], str]]:
        """A row's days are drawn in one piece, for speed."""
        named = [each for each in self.columns if not isinstance(each.column, _DayColumn)]
        days = {day: display.day(day) for day in (self.period.days if self.period else [])}
        return [
            *(cell_drawer(self, each) for each in named),
            lambda row: _day_cells(row.record, days),
        ]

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

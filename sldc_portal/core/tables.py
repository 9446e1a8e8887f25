"""Table columns that show Indian forms on a page and export exact numbers."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.template import Context, Engine
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django_tables2.data import TableQuerysetData
from django_tables2.rows import BoundRow

from sldc_portal.core import display
from sldc_portal.core.ordering import in_unique_order, page_of
from sldc_portal.engine import units
from sldc_portal.formats.writer import Cell, Sheet

RIGHT = {"th": {"class": "text-end"}, "td": {"class": "text-end figure-cell"}}
NO_WRAP = {"td": {"class": "text-nowrap"}}


class QueryRows(TableQuerysetData):
    """A query's rows, in an order that ends in a unique key."""

    data: Any

    def order_by(self, aliases: Any) -> None:
        super().order_by(aliases)
        self.data = in_unique_order(self.data)

    def __getitem__(self, key: Any) -> Any:
        rows = in_unique_order(self.data)
        return page_of(rows, key, len(self)) if isinstance(key, slice) else rows[key]


class Table(tables.Table):
    def __init__(self, data: Any, **options: Any) -> None:
        super().__init__(QueryRows(data) if isinstance(data, QuerySet) else data, **options)

    def shown_rows(self) -> Iterator[tuple[BoundRow, Iterator[tuple[str, Any]]]]:
        """Each cell with its attributes, which are slow to work out and the same down a column."""
        attributes = [column.attrs["td"].as_html() for column in self.columns]
        return ((row, zip(attributes, row, strict=True)) for row in self.paginated_rows)

    def as_sheet(self, name: str) -> Sheet:
        """Every row, in the order shown, whatever page the table is on."""
        columns = [c for c in self.columns.iterall() if not c.column.exclude_from_export]
        readers = [_cell_reader(column) for column in columns]
        rows = ([cell_in(row) for cell_in in readers] for row in self.rows)
        return Sheet(name, [str(column.header) for column in columns], rows)


def badge_html(text: Any, tone: str) -> SafeString:
    return format_html('<span class="tag-label tone-{}">{}</span>', tone, capfirst(text))


def _cell_reader(column: Any) -> Callable[[Any], Cell]:
    """The library inspects two signatures for each cell, so a plain column's texts are reused."""
    methods = [getattr(each, "__func__", None) for each in (column.render, column.value)]
    is_plain = methods == [tables.Column.render, tables.Column.value]
    known: dict[str, Cell] = {}

    def cell_in(row: Any) -> Cell:
        raw = column.accessor.resolve(row.record, quiet=True)
        if not (is_plain and isinstance(raw, str)):
            return _cell(row, column, raw)
        if raw not in known:
            known[raw] = _cell(row, column, raw)
        return known[raw]

    return cell_in


def _cell(row: Any, column: Any, raw: Any) -> Cell:
    if isinstance(column.column, FigureColumn):
        return None if raw is None else column.column.exact(raw)
    if isinstance(raw, date | datetime | Decimal | bool):
        return raw
    value = row.get_cell_value(column.name)
    return value if value is None or isinstance(value, int) else str(value)


class DayColumn(tables.Column):
    """The library's DateColumn compiles a template for every cell."""

    def __init__(self, heading: str, **options: Any) -> None:
        super().__init__(heading, attrs=NO_WRAP, default=display.DASH, **options)

    def render(self, value: date) -> str:
        return display.day(value)


class SecondColumn(tables.Column):
    """An instant, to the second."""

    def __init__(self, heading: str) -> None:
        super().__init__(heading, attrs=NO_WRAP)

    def render(self, value: datetime) -> str:
        return format_date(timezone.localtime(value), "j M Y, H:i:s")


class PartColumn(tables.Column):
    """Drawn by a template that sees the page's values, `record` and any `values`.

    The library's TemplateColumn runs the context processors again for every cell.
    """

    def __init__(
        self, template_name: str, values: Mapping[str, Any] | None = None, **options: Any
    ) -> None:
        super().__init__(empty_values=(), **options)
        self.template_name, self.values = template_name, values or {}

    def render(self, record: Any, table: Table) -> SafeString:
        page = getattr(table, "context", None) or Context()
        with page.push(self.values, record=record):
            return Engine.get_default().get_template(self.template_name).render(page)

    def value(self, value: Any) -> Any:
        return value


class FigureColumn(tables.Column):
    shown: Callable[[int], str] = staticmethod(display.grouped)
    exact: Callable[[int], Decimal | int] = staticmethod(int)

    def __init__(self, verbose_name: str, **options: Any) -> None:
        super().__init__(verbose_name, attrs=RIGHT, default=display.DASH, **options)

    def render(self, value: int) -> str:
        return self.shown(value)


class RupeesColumn(FigureColumn):
    shown, exact = staticmethod(display.amount), staticmethod(units.rupees_from_paise)


class KwhColumn(FigureColumn):
    shown, exact = staticmethod(display.kwh), staticmethod(units.kwh_from_wh)


class MwhColumn(FigureColumn):
    shown, exact = staticmethod(display.mwh), staticmethod(units.mwh_from_wh)


class MwColumn(FigureColumn):
    shown, exact = staticmethod(display.mw), staticmethod(units.mw_from_w)


class BlockMwColumn(FigureColumn):
    """A block's energy in Wh, as its average power."""

    shown, exact = staticmethod(display.block_mw), staticmethod(units.mw_from_wh)


class RateColumn(FigureColumn):
    shown, exact = staticmethod(display.rate), staticmethod(units.rs_per_kwh_from_rate)


class BadgeColumn(tables.Column):
    """A status in the colour that the record's `tone` names."""

    def render(self, value: str, record: Any) -> SafeString:
        return badge_html(value, record.tone)

    def value(self, value: str) -> str:
        return value

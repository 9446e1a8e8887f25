"""A bundle's tables, row by row: a State's month is too long to hold as records.

A first pass settles how the file spells its dates and numbers, and a second reads them.
"""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import Any, NoReturn, TypeVar

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats import dates, numbers
from sldc_portal.formats.bundle.files import BundleFiles, misspelt
from sldc_portal.formats.bundle.layout import Layout, Unit
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, quoted, read_grids
from sldc_portal.formats.records import Column, heading_key
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import parse_stamp

Choice = TypeVar("Choice", bound=StrEnum)

_TITLE_ROWS = 50
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_TOTALS = {"total", "totals", "grand total"}
#: How an American spreadsheet writes 1 September: 9/1/2018. Others keep the leading zeros.
_MAYBE_AMERICAN = re.compile(r"\d/\d|\d\d/\d/")


class Row:
    def __init__(self, grid: Grid, number: int, places: dict[str, int]) -> None:
        self._grid = grid
        self.number = number
        self.places = places
        self.values: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        """None where the cell is empty."""
        return self.values.get(key)

    def refuse(self, message: str, key: str = "") -> NoReturn:
        raise FileRefused(self._grid.problem(message, self.number, self.places.get(key)))

    def whole(self, key: str, unit: Unit) -> int | None:
        value = self[key]
        if value is not None and not unit.least <= value <= unit.most:
            self.refuse(f"{key} is {value:f}, which is not from {unit.least} to {unit.most}.", key)
        return None if value is None else unit.to_whole(value)

    def required_whole(self, key: str, unit: Unit) -> int:
        value = self.whole(key, unit)
        return self.refuse(f"{key} is empty.", key) if value is None else value

    def block(self, key: str) -> int:
        if not 1 <= self[key] <= BLOCKS_PER_DAY:
            self.refuse(f"{key} is {self[key]}, but blocks run from 1 to {BLOCKS_PER_DAY}.", key)
        return int(self[key])

    def blocks(self) -> tuple[int, int]:
        first, last = self.block("from_block"), self.block("to_block")
        if last < first:
            self.refuse("to_block is before from_block.", "to_block")
        return first, last

    def is_yes(self, key: str) -> bool:
        """An empty cell is no."""
        truth = _TRUTHS.get((self[key] or "no").lower())
        if truth is None:
            self.refuse(f"{key} is {quoted(self[key])}, which is neither yes nor no.", key)
        return truth

    def choice(self, key: str, kind: type[Choice]) -> Choice:
        try:
            return kind(self[key].lower())
        except ValueError:
            self.refuse(f"{key} is {quoted(self[key])}, which is none of: {', '.join(kind)}.", key)


def read_rows(
    files: BundleFiles, layout: Layout, period: tuple[date, date] | None = None
) -> Iterator[Row]:
    """The rows of one file. `period` is where its dates are expected, which shows their order."""
    name = files.saved_as(layout.name)
    if name is None and not layout.required:
        return
    name = name or layout.name
    data = files.read(name)
    spelling = _Spelling(layout, data, name, period)
    for grid, places, (number, cells) in _body(layout, data, name, files.warnings):
        row = Row(grid, number, places)
        for column in layout.columns:
            if column.key in places:
                row.values[column.key] = spelling.value(
                    row, column, cell_at(cells, places[column.key])
                )
        yield row


def _body(
    layout: Layout, data: bytes, name: str, warnings: list[str]
) -> Iterator[tuple[Grid, dict[str, int], NumberedRow]]:
    for grid in read_grids(data, name, warnings):
        rows = grid.rows()
        headings, places = _headings(layout, grid, rows, warnings)
        for number, cells in rows:
            if len(cells) > len(headings):
                raise FileRefused(grid.problem("The row has more cells than headings.", number))
            if cells[0].lower() in _TOTALS and any(
                column.required and not cell_at(cells, places[column.key])
                for column in layout.columns
            ):
                warnings.append(str(grid.problem("A row of totals was not read.", number)))
            elif cells != headings:
                yield grid, places, (number, cells)


def _headings(
    layout: Layout, grid: Grid, rows: Iterator[NumberedRow], warnings: list[str]
) -> tuple[list[str], dict[str, int]]:
    """Take rows up to the headings, and tell where each column stands."""
    known = {heading_key(key): key for key in layout.headings}
    absent = needed = [key for key in layout.headings if key not in layout.added]
    for number, cells in islice(rows, _TITLE_ROWS):
        keys = [known.get(heading_key(cell), "") for cell in cells]
        absent = min(absent, [key for key in needed if key not in keys], key=len)
        if absent:
            continue
        for index, key in enumerate(keys):
            if key and keys.index(key) < index:
                raise FileRefused(grid.problem(f"Two columns are headed {key}.", number, index))
            if cells[index] and not key:
                if meant := misspelt(cells[index].lower(), {*layout.headings} - {*keys}):
                    message = f"No column is called {quoted(cells[index])}. Head it {meant}."
                    raise FileRefused(grid.problem(message, number, index))
                warnings.append(
                    str(grid.problem(f"The column {quoted(cells[index])} was not read."))
                )
        return cells, {key: index for index, key in enumerate(keys) if key}
    raise FileRefused(grid.problem(f"No column is headed {', '.join(absent)}."))


class _Spelling:
    """One file's decimal mark and order of dates."""

    def __init__(
        self, layout: Layout, data: bytes, name: str, period: tuple[date, date] | None
    ) -> None:
        dated = [column.key for column in layout.columns if column.kind == "date"]
        figures = [column.key for column in layout.columns if column.kind == "number"]
        date_cells: set[str] = set()
        forms: set[numbers.Form] = set()
        separator = ""
        for grid, places, (_, cells) in _body(layout, data, name, []):
            separator = grid.separator
            date_cells.update(cell_at(cells, places[key]) for key in dated if key in places)
            forms.update(
                numbers.spell(cell_at(cells, places[k]))[2] for k in figures if k in places
            )
        self._days = _read_days(date_cells, name, period)
        self._mark = numbers.shown_mark(forms) or numbers.usual_mark(forms, separator)
        self._misfits = numbers.misfits(forms, self._mark or "point")

    def value(self, row: Row, column: Column, cell: str) -> str | date | Decimal | None:
        key = column.key
        value: str | date | Decimal | None
        if column.kind == "text" or not cell:
            value = cell or None
        elif column.kind == "date":
            value = self._days.get(cell)
            if value is None:
                row.refuse(f"{key} is {quoted(cell)}, which is not a date such as 2026-03-31.", key)
        else:
            value = self._number(row, column, cell)
        if value is None and column.required:
            row.refuse(f"{key} is empty.", key)
        return value

    def _number(self, row: Row, column: Column, cell: str) -> Decimal | None:
        spelling, key = numbers.spell(cell), column.key
        form = spelling[2]
        if form == numbers.Form.GAP:
            return None
        if form in self._misfits or (self._mark is None and form != numbers.Form.WHOLE):
            row.refuse(
                f"{key} is {quoted(cell)}, which is not plainly a number such as 1234.5.", key
            )
        value = numbers.as_decimal(spelling, self._mark or "point")
        if column.kind == "integer" and value != int(value):
            row.refuse(f"{key} is {quoted(cell)}, which is not a whole number.", key)
        return value


def _read_days(
    cells: set[str], name: str, period: tuple[date, date] | None
) -> dict[str, date | None]:
    spelt = {cell: stamp.date for cell in cells if (stamp := parse_stamp(cell)) and stamp.date}
    day_first, month_first = (
        {cell: dates.as_date(each, order) for cell, each in spelt.items()}
        for order in dates.DATE_ORDERS[:2]
    )

    def fit(days: dict[str, date | None]) -> tuple[int, int]:
        real = [day for day in days.values() if day]
        return len(real), sum(period[0] <= day <= period[1] for day in real) if period else 0

    if period and dates.is_half_swapped(spelt.values(), "day-first"):
        message = "A spreadsheet has turned some dates round. Write all as 2026-03-31."
        raise FileRefused(Problem(message, name))
    if fit(day_first) == fit(month_first):
        for cell in sorted(spelt):
            if day_first[cell] != month_first[cell] and _MAYBE_AMERICAN.match(cell):
                message = f"{quoted(cell)} may be day first or month first. Write it as 2026-03-31."
                raise FileRefused(Problem(message, name))
    return max(day_first, month_first, key=fit)

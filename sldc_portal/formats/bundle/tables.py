"""A bundle's tables, as records read a part at a time: a State's month is too long to hold."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from itertools import chain
from typing import Any, NoReturn, TypeVar

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats import dates
from sldc_portal.formats.bundle.files import BundleFiles, misspelt
from sldc_portal.formats.bundle.layout import Layout, Unit
from sldc_portal.formats.cells import Cells
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, quoted, read_grids
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.records import Record, read_records
from sldc_portal.formats.stamps import parse_stamp

Choice = TypeVar("Choice", bound=StrEnum)

# A bundle's percentages may be small, and a filter left on in a spreadsheet drops no row.
_OPTIONS = ReadOptions(accept=("fractions", "hidden"))
#: How an American spreadsheet writes 1 September: 9/1/2018. Others keep the leading zeros.
_MAYBE_AMERICAN = re.compile(r"\d/\d|\d\d/\d/")


@dataclass(slots=True)
class Row:
    record: Record

    def __getitem__(self, key: str) -> Any:
        """None where the cell is empty."""
        value = self.record.values.get(key)
        return None if value == "" else value

    def refuse(self, message: str, key: str = "") -> NoReturn:
        raise FileRefused(self.record.problem(message, key))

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
    dated = [column.key for column in layout.columns if column.kind == "date"]
    days: dict[str, date | None] = {}
    for grid in read_grids(files.read(name), name, files.warnings):
        for records in _parts(grid, layout, files.warnings):
            cells = {*days, *(record[key] for record in records for key in dated)}
            earlier, days = days, _read_days(cells, name, period)
            for cell, _ in earlier.items() - days.items():
                raise _either_way(cell, name)
            for row in map(Row, records):
                for key in dated:
                    if (cell := row[key]) and not days.get(cell):
                        row.refuse(f"{quoted(cell)} is not a date such as 2026-03-31.", key)
                    row.record.values[key] = days.get(cell)
                yield row


def _parts(grid: Grid, layout: Layout, warnings: list[str]) -> Iterator[list[Record]]:
    """Each batch of rows is read under the file's headings. Its dates are left as text."""
    columns = [
        replace(column, kind="text" if column.kind == "date" else column.kind, is_verbatim=True)
        for column in layout.columns
    ]
    headings: list[str] = []

    def is_unread(heading: str) -> str:
        headings.append(heading.lower())
        return heading

    top: list[Cells] = []
    for batch in chain([next(grid.batches, Cells.of([]))], grid.batches):
        top.append(batch)
        part = replace(grid, batches=iter(top))
        read = read_records(part, grid.file, columns, is_unread, options=_OPTIONS)
        warnings += [warning for warning in read.warnings if warning not in warnings]
        if read.records:
            first = read.records[0]
            _check_headings(layout, first, headings)
            top = [each[each.numbers < first.view.first_data_row] for each in top[:1]]
        yield read.records


def _check_headings(layout: Layout, record: Record, headings: list[str]) -> None:
    absent = [key for key in layout.headings if not record.has(key)]
    if needed := [key for key in absent if key not in layout.added]:
        message = f"No column is headed {', '.join(needed)}."
        raise FileRefused(Problem(message, record.file, record.sheet))
    for heading in headings:
        if heading not in layout.headings and (meant := misspelt(heading, absent)):
            message = f"No column is called {quoted(heading)}. Head it {meant}."
            raise FileRefused(Problem(message, record.file, record.sheet))


def _either_way(cell: str, name: str) -> FileRefused:
    message = f"{quoted(cell)} may be day first or month first. Write it as 2026-03-31."
    return FileRefused(Problem(message, name))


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
                raise _either_way(cell, name)
    return max(day_first, month_first, key=fit)

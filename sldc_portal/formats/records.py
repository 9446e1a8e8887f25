"""Plain tables, such as a registry import: a row per record, columns found by their headings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sldc_portal.formats import dates, limits
from sldc_portal.formats.cells import NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem, column_letters, past_limit
from sldc_portal.formats.grids import Content, Grid, read_grids
from sldc_portal.formats.notes import Notes, SheetView
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.record_cells import ColumnValues
from sldc_portal.formats.record_columns import Column, Matcher, heading_key
from sldc_portal.formats.record_tables import TITLE_ROWS, PlainTable

__all__ = ["Column", "Record", "RecordFile", "heading_key", "read_records"]


@dataclass(frozen=True)
class Record:
    values: dict[str, Any]
    file: str
    sheet: str
    row: int
    #: Of the columns that its table has.
    column_letters: dict[str, str]
    date_order: dates.DateOrder = "day-first"
    #: Its table, for a caller's own questions and choices.
    view: SheetView = field(default_factory=SheetView, compare=False, repr=False)
    #: The rows above its table's headings.
    title: Sequence[NumberedRow] = field(default=(), compare=False, repr=False)

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def has(self, key: str) -> bool:
        """Whether the table has that column at all, even with this row's cell empty."""
        return key in self.column_letters

    def problem(self, message: str, key: str = "") -> Problem:
        """A fault that the caller found, placed at this row and the column of `key`."""
        return Problem(message, self.file, self.sheet, self.row, self.column_letters.get(key, ""))


@dataclass(frozen=True)
class RecordFile:
    records: list[Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: With `partial`, those of the rows that are left out of `records`.
    problems: list[Problem] = field(default_factory=list)
    #: Those rows, with an `Unreadable` for each cell that could not be read.
    faulty: list[Record] = field(default_factory=list)


def read_records(
    data: Content,
    filename: str,
    columns: Sequence[Column],
    *,
    options: ReadOptions = NO_OPTIONS,
    daily: bool = False,
    partial: bool = False,
) -> RecordFile:
    """The records of every sheet that has the required columns, or all their problems at once.

    `daily` says that the dates are recent days near one another, as in any table with blocks. With
    `partial`, faulty cells raise nothing, so that the caller can add its own problems to theirs.
    """
    notes = options.notebook()
    file = RecordFile(warnings=notes.warnings)
    with notes.asking(filename):
        grids = read_grids(data, filename, notes.warnings)
        if not (tables := list(_tables(grids, Matcher(columns), notes))):
            raise FileRefused(Problem("The file is empty.", filename))
        nearest = max(tables, key=lambda table: (not table.lacking, len(table.places)))
        for table in tables:
            if table.view.layout == nearest.view.layout:
                table.find_lacking(can_ask=options.notes is not None)
        for table in tables:
            if table.lacking:
                table.pass_over(nearest)
                continue
            is_daily = daily or any("block" in key for key in table.places)
            for record in records_of(table, options, is_daily):
                (file.faulty if record.row in table.faulty_rows else file.records).append(record)
            file.problems.extend(sorted(table.problems, key=lambda each: each.row or 0))
        del file.problems[limits.PROBLEMS :]
        if file.problems and not (partial and (file.records or file.faulty)):
            raise FileRefused(file.problems)
    return file


def _tables(grids: Iterable[Grid], matcher: Matcher, notes: Notes) -> Iterator[PlainTable]:
    room = limits.RECORDS + TITLE_ROWS
    for grid in grids:
        batches = []
        for cells in grid.batches:
            batches.append(cells)
            if (room := room - len(cells)) < 0:
                raise past_limit(limits.RECORDS, "records", grid.file)
        if any(any(cells.rows()) for cells in batches):
            yield PlainTable(grid, batches, matcher, notes)


def records_of(table: PlainTable, options: ReadOptions, daily: bool) -> Iterator[Record]:
    """Those of the batches that the table holds; none where its headings have a fault."""
    table.read_body()
    values = ColumnValues(table, options, daily)
    if table.top[0][0] in table.faulty_rows:
        return
    letters = {key: column_letters(at) for key, at in table.places.items()}
    file, sheet, order = table.grid.file, table.grid.sheet, values.date_order
    for number, *row in zip(table.rows, *values.by_key.values(), strict=True):
        by_key = dict(zip(values.by_key, row, strict=True))
        yield Record(by_key, file, sheet, number, letters, order, table.view, table.title)

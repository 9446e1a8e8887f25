"""Plain tables, such as a registry import: a row per record, columns found by their headings."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from sldc_portal.formats import dates, limits, numbers, quantities, record_cells
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, column_letters, quoted, read_grids
from sldc_portal.formats.hidden import doubt_hidden
from sldc_portal.formats.notes import Notes, SheetView, fingerprint
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.record_cells import Unreadable
from sldc_portal.formats.record_columns import Column, Match, Matcher, heading_key, headings_of
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import SpeltDate, parse_stamp, without_dates

__all__ = ["Column", "NoTable", "Record", "RecordFile", "heading_key", "read_records"]

_TITLE_ROWS = 50
_SUMMARY = re.compile(r"(?:grand |sub ?-?)?totals?:?", re.IGNORECASE)
_IGNORED = "ignored"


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


class NoTable(FileRefused):
    """No sheet has the required headings."""


def read_records(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    warns_of: Callable[[str], object] = bool,
    *,
    options: ReadOptions = NO_OPTIONS,
    daily: bool = False,
    partial: bool = False,
) -> RecordFile:
    """The records of every sheet that has the required columns, or all their problems at once.

    Of the headings that are not read, a warning names those that `warns_of` picks. `daily` says
    that the dates are recent days near one another, as in any table with blocks. With `partial`,
    faulty cells raise nothing, so that the caller can add its own problems to theirs.
    """
    notes, matcher = options.notebook(), Matcher(columns)
    result = RecordFile(warnings=notes.warnings)
    with notes.asking(filename):
        sheets, room = [], limits.RECORDS + _TITLE_ROWS
        for grid in read_grids(data, filename, notes.warnings):
            if rows := list(islice(grid.rows(), room + 1)):
                if (room := room - len(rows)) < 0:
                    message = f"Past the limit of {limits.RECORDS:,} records. Send it in parts."
                    raise FileRefused(grid.problem(message))
                sheets.append(_Table(grid, rows, columns, matcher, options, notes))
        if not sheets:
            raise FileRefused(Problem("The file is empty.", filename))
        nearest = max(sheets, key=lambda table: (not table.lacking, len(table.places)))
        for table in sheets:
            if table.view.layout == nearest.view.layout:
                table.ask_for_lacking()
            if table.lacking:
                table.pass_over(nearest)
            else:
                table.warn_of_unread(warns_of)
                records = table.read(daily)
                faulty = {problem.row for problem in table.problems}
                for record in records:
                    (result.faulty if record.row in faulty else result.records).append(record)
                result.problems.extend(sorted(table.problems, key=lambda each: each.row or 0))
        del result.problems[limits.PROBLEMS :]
        if result.problems and not (partial and (result.records or result.faulty)):
            raise FileRefused(result.problems)
    return result


class _Table:
    def __init__(
        self,
        grid: Grid,
        rows: list[NumberedRow],
        columns: Sequence[Column],
        matcher: Matcher,
        options: ReadOptions,
        notes: Notes,
    ) -> None:
        self.problems: list[Problem] = []
        self._grid, self._options, self._notes = grid, options, notes
        self._columns = {column.key: column for column in columns}
        self._top = matcher.find_top(rows[:_TITLE_ROWS])
        self._title = rows[: rows.index(self._top[0])]
        self._body = rows[rows.index(self._top[-1]) + 1 :]
        self._headings = headings_of(self._top)
        stable = [heading_key(without_dates(each)) + "%" * ("%" in each) for each in self._headings]
        self.view = notes.sheet(
            file=grid.file,
            sheet=grid.sheet,
            layout=fingerprint(*stable, " ".join(self._columns)),
            rows=rows,
            first_data_row=self._top[-1][0] + 1,
            headings=dict(enumerate(stable)),
        )
        self._matches = matcher.roles(self._headings)
        self.places = self._choose_roles()

    def _choose_roles(self) -> dict[str, int]:
        """The place of each column. One that the sender points at beats one that was found."""
        labels = {key: column.title for key, column in self._columns.items()}
        labels[_IGNORED] = "Ignored"
        places: dict[str, int] = {}
        pointed: dict[str, int] = {}
        twins = []
        for at in range(len(self._headings)):
            found = self._matches[at].column.key if at in self._matches else _IGNORED
            role = self._notes.choose(self.view, "role", found, labels, at)
            taken = places if role == found else pointed
            if role != _IGNORED and taken.setdefault(role, at) != at:
                twins.append((role, at, taken is pointed))
        for role, at, is_pointed in twins:
            if is_pointed or role not in pointed:
                message = f"Two columns give {labels[role]}. Keep one, or have the other ignored."
                self._refuse(message, self._top[0][0], at)
        for role in places.keys() & pointed.keys():
            self._show_role(places[role], _IGNORED)
        return places | pointed

    def _show_role(self, at: int, role: str) -> None:
        self.view.choices[:] = [
            replace(each, value=role) if (each.name, each.column) == ("role", at) else each
            for each in self.view.choices
        ]

    @property
    def lacking(self) -> list[Column]:
        absent = [column for key, column in self._columns.items() if key not in self.places]
        return [column for column in absent if column.required] or ([] if self.places else absent)

    def _no_column(self) -> str:
        return f"No column is headed {', '.join(column.title for column in self.lacking)}."

    def ask_for_lacking(self) -> None:
        spare = {
            heading: at
            for at, heading in enumerate(self._headings)
            if heading and at not in self.places.values()
        }
        required = [column for column in self.lacking if column.required]
        for column in required if self._options.notes and len(spare) >= len(required) else ():
            text = f"No column is headed {column.title}. Which column holds it?"
            answer = self._notes.ask(self.view.layout, f"column:{column.key}", text, spare)
            if answer and spare[answer] not in self.places.values():
                self.places[column.key] = spare[answer]
                self._show_role(spare[answer], column.key)
        if self.lacking:
            message = f"{self._no_column()} Add it, or say which column holds it."
            raise NoTable(self._grid.problem(message, self._top[0][0]))

    def pass_over(self, table: "_Table") -> None:
        """A sheet that has most of the columns of the table read was probably meant too."""
        problem = self._grid.problem(f"Not read. {self._no_column()}")
        if self._body and 2 * len(self.places) > len(table.places):
            self._notes.doubt("sheet_not_read", problem)
        else:
            self._notes.warn(problem)

    def warn_of_unread(self, warns_of: Callable[[str], object]) -> None:
        used = self.places.values()
        unread = [
            quoted(h) for at, h in enumerate(self._headings) if warns_of(h) and at not in used
        ]
        if unread:
            self._notes.warn(self._grid.problem(f"Columns not read: {', '.join(unread)}."))

    def read(self, daily: bool) -> list[Record]:
        """There are none where the headings have a fault."""
        self._body = [row for row in self._body if self._is_record(row)]
        self._rows = [number for number, _ in self._body]
        self._cells = {
            key: [cell_at(row, at) for _, row in self._body] for key, at in self.places.items()
        }
        doubt_hidden(self._grid, self._notes, self.places.values(), set(self._rows))
        order = self._date_order(daily or any("block" in key for key in self.places))
        values = [self._values(column, order) for column in self._columns.values()]
        faulty = {problem.row for problem in self.problems}
        letters = {key: column_letters(at) for key, at in self.places.items()}
        file, sheet, keys = self._grid.file, self._grid.sheet, list(self._columns)
        of_table = letters, order, self.view, self._title
        return [
            Record(dict(zip(keys, row, strict=True)), file, sheet, at, *of_table)
            for at, *row in zip(self._rows, *values, strict=True)
            if self._top[0][0] not in faulty
        ]

    def _is_record(self, row: NumberedRow) -> bool:
        number, cells = row
        if any(cells == line for _, line in self._top):
            return False
        filled = [cell for cell in cells if cell]
        is_comment = len(filled) == 1 and filled[0][0] == "#" and not numbers.is_error(filled[0])
        if is_comment or _SUMMARY.fullmatch(filled[0]):
            note = f"Not read, as a total or a comment: {quoted(filled[0])}."
            self._notes.warn(self._grid.problem(note, number))
            return False
        if self._grid.separator and len(cells) > len(self._headings):
            message = "The row has more cells than headings. Quote any cell that holds a separator."
            self._refuse(message, number, len(cells) - 1)
            return False
        return True

    def _keys_of(self, *kinds: str) -> list[str]:
        return [key for key in self.places if self._columns[key].kind in kinds]

    def _place_of(self, key: str, cell: str, message: str) -> Problem:
        row = self._rows[self._cells[key].index(cell)]
        return self._grid.problem(f"{quoted(cell)} {message}", row, self.places[key])

    def _date_order(self, daily: bool) -> dates.DateOrder:
        """One order holds for all the date columns of a table."""
        keys = self._keys_of("date", "date_time")
        spelt: dict[SpeltDate, tuple[str, str]] = {}
        for key in keys:
            for cell in dict.fromkeys(self._cells[key]):
                if (stamp := parse_stamp(cell)) and stamp.date:
                    spelt.setdefault(stamp.date, (key, cell))
        order = dates.settle_order(
            spelt,
            self._notes,
            self.view,
            given=self._options.date_order,
            heading=" ".join(self._headings[self.places[key]] for key in keys),
            daily=daily,
            place=lambda one, message: self._place_of(*spelt[one], message),
        )
        self.view.cover(*(dates.as_date(one, order) for one in spelt))
        return order

    def _values(self, column: Column, order: dates.DateOrder) -> list[Any]:
        empty = "" if column.kind == "text" else None
        if column.key not in self.places:
            return [empty] * len(self._rows)
        at, cells = self.places[column.key], self._cells[column.key]
        meanings = self._meanings(column, order)
        heading = self._headings[at] or column.title
        for number, cell in zip(self._rows, cells, strict=True):
            if cell not in meanings and column.required:
                self._refuse(f"{heading} is empty. Fill it in.", number, at)
            elif isinstance(meanings.get(cell), Unreadable):
                self._refuse(f"{heading}: {quoted(cell)} {meanings[cell].reason}", number, at)
        return [meanings.get(cell, empty) for cell in cells]

    def _meanings(self, column: Column, order: dates.DateOrder) -> dict[str, Any]:
        """Of each cell that is not empty."""
        cells = [cell for cell in dict.fromkeys(self._cells[column.key]) if cell]
        if column.is_logged:
            cells = [cell for cell in cells if cell != "#N/A"]
        errors: dict[str, Any] = dict.fromkeys(filter(numbers.is_error, cells), record_cells.ERROR)
        if column.kind == "text":
            return {cell: unicodedata.normalize("NFC", cell) for cell in cells} | errors
        cells = [cell for cell in cells if numbers.spell(cell)[2] != numbers.Form.GAP]
        if column.kind == "yes_no":
            return {cell: record_cells.truth(cell) for cell in cells} | errors
        if column.kind in ("date", "date_time"):
            timed = column.kind == "date_time"
            return {c: record_cells.moment(c, order, with_time=timed) for c in cells} | errors
        unit = self._unit(column) if cells else ""
        figures = record_cells.figures(column, cells, unit, self._decimal_mark(cells))
        if filler := next((cell for cell, value in figures.items() if value is None), ""):
            note = f"{filler} is a logger's mark for no reading, and was left out."
            self._notes.warn(self._grid.problem(note, column=self.places[column.key]))
        if unit == quantities.PERCENT and (cell := record_cells.may_be_fraction(figures)):
            message = (
                f"is read as {figures[cell]} %, but may mean {figures[cell].scaleb(2):f} %. "
                "Write the figures with a % sign, or say that they are fractions."
            )
            self._notes.doubt("fractions", self._place_of(column.key, cell, message))
        return figures | errors

    def _unit(self, column: Column) -> str:
        """That of the column's figures: from its heading, a convention or the sender."""
        at, factors = self.places[column.key], column.factors
        if not factors:
            return ""
        heading, match = self._headings[at], self._matches.get(at)
        if not match or match.column != column:
            match = Match(column, 1, quantities.split_unit(heading)[1])
        unit = match.unit
        if not unit:
            above = (cell for _, row in self._title for cell in row)
            titled = {each for cell in above for each in quantities.units_among(cell)}
            is_usual = not (match.distance or column.asks_unit) and not (
                titled & factors.keys() - {column.own_unit}
            )
            if is_usual or len(factors) == 1 or column.own_unit == quantities.PERCENT:
                unit = column.own_unit
            elif self._options.unit in factors:
                unit = self._options.unit
            else:
                text = f"The heading {quoted(heading)} names no unit. Which is it?"
                key = f"unit:{column.key}"
                unit = self._notes.ask(self.view.layout, key, text, factors) or column.own_unit
        units = {each: each for each in (unit, *factors)}
        if quantities.FRACTION in units:
            units[quantities.FRACTION] = "fractions (0.8 is 80 %)"
        unit = self._notes.choose(self.view, "unit", unit, units, at)
        if unit not in factors:
            message = (
                f"{quoted(heading)} is not in a unit of {column.title}. Give the figures in "
                f"{column.own_unit} and head them so, or have the column ignored."
            )
            self._refuse(message, self._top[0][0], at)
        return unit

    def _decimal_mark(self, cells: list[str]) -> numbers.DecimalMark | None:
        """The column's own, or else the table's; None where nothing shows it."""
        forms = {record_cells.spell(cell)[0][2] for cell in cells}
        if mark := numbers.shown_mark(forms):
            return mark
        if not forms & {numbers.Form.POINT_OR_GROUP, numbers.Form.COMMA_OR_GROUP}:
            return "point"
        others = {cell for key in self._keys_of("number") for cell in self._cells[key]}
        shown = numbers.shown_mark({record_cells.spell(cell)[0][2] for cell in others})
        mark = numbers.usual_mark(forms, self._grid.separator) or shown
        if mark == "point" and shown == "comma" and numbers.Form.POINT_OR_GROUP in forms:
            mark = None  # Beside 50,5 in another column, 7.500 may be seven and a half thousand.
        marks = {"point": "1,234.5", "comma": "1.234,5"}
        if not (found := self._options.decimal_mark or mark or "") and self._options.notes:
            text = (
                "Figures such as 1,234 may hold decimals or thousands. Which is the decimal mark?"
            )
            found = self._notes.ask(self.view.layout, "decimal_mark", text, marks)
        chosen = found and self._notes.choose(self.view, "decimal_mark", found, marks)
        return "comma" if chosen == "comma" else "point" if chosen else None

    def _refuse(self, message: str, row: int, column: int) -> None:
        self.problems.append(self._grid.problem(message, row, column))

"""Plain tables, such as a registry import: a row per record, columns found by their headings."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product, zip_longest
from typing import Any, Literal

from sldc_portal.formats import dates, limits, numbers
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, column_letters, quoted, read_grids
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import SpeltDate, parse_stamp

_TITLE_ROWS = 50
_SUMMARY = re.compile(r"(?:grand |sub ?-?)?totals?:?", re.IGNORECASE)
_TRUTHS = {"yes": True, "y": True, "true": True, "1": True}
_TRUTHS |= {"no": False, "n": False, "false": False, "0": False}
# These two match a `heading_key`. Formats that would change a reading, such as UTC, are neither.
_UNIT = re.compile(
    r"(?:in)?(?:[kmg]?wh?|mus?|[km]va[rh]?|kv|hz|ms|kmh|k?wm2|deg(?:rees?)?c?|[cf]"
    r"|(?:rs|inr|p|paise)(?:[km]wh)?)"
)
_NO_UNIT = re.compile(r"units?|uom|nos?|ist|hrs|(?:ddmm(?:yy){1,2}|yyyymmdd)?(?:hhmm(?:ss)?)?")
_YEARS = range(1900, limits.LAST_YEAR + 1)


@dataclass(frozen=True)
class Column:
    """A wanted column, headed by its key or a synonym in any case, spacing or punctuation.

    Its values are `str`, `Decimal`, `int`, `date` or `bool` by `kind`. A column that is not
    `required` may be absent or have empty cells, which give "" for text and else None.
    """

    key: str
    synonyms: Sequence[str] = ()
    kind: Literal["text", "number", "integer", "date", "yes_no"] = "text"
    required: bool = True
    #: Whether -9999 and its like are gaps. Elsewhere they are refused.
    is_logged: bool = False


@dataclass(frozen=True)
class Record:
    values: dict[str, Any]
    file: str
    sheet: str
    row: int
    column_letters: dict[str, str]
    date_order: dates.DateOrder = "day-first"

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def problem(self, message: str, key: str = "") -> Problem:
        """A fault that the caller found, placed at this row and the column of `key`."""
        return Problem(message, self.file, self.sheet, self.row, self.column_letters.get(key, ""))


@dataclass(frozen=True)
class RecordFile:
    records: list[Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class NoTable(FileRefused):
    """No sheet has the required headings."""


def read_records(
    data: bytes,
    filename: str,
    columns: Sequence[Column],
    warns_of: Callable[[str], object] = bool,
) -> RecordFile:
    """The records of every sheet that has the required columns, or all their problems at once.

    Of the headings that are not read, a warning names those that `warns_of` picks.
    """
    result = RecordFile()
    problems: list[Problem] = []
    misses: list[tuple[int, Problem]] = []
    tables = 0
    for grid in read_grids(data, filename, result.warnings):
        rows = grid.rows()
        head = list(islice(rows, _TITLE_ROWS))
        top, found = _find_headings(head, columns)
        absent = [column.key for column in columns if column.required and column.key not in found]
        if absent or not found:
            names = ", ".join(absent or [column.key for column in columns])
            misses.append((len(found), grid.problem(f"No column is headed {names}.")))
            continue
        tables += 1
        body = head[head.index(top[-1]) + 1 :] + list(islice(rows, limits.RECORDS + 1))
        if len(result.records) + len(body) > limits.RECORDS:
            raise FileRefused(grid.problem(f"Past the limit of {limits.RECORDS:,} records."))
        table = _Table(grid, top, found, result.warnings, warns_of)
        result.records.extend(table.read(body, columns))
        problems += sorted(table.problems, key=lambda problem: problem.row or 0)
    if not tables:
        nearest = max(misses, key=lambda miss: miss[0], default=None)
        if nearest:
            raise NoTable(nearest[1])
        raise FileRefused(Problem("The file is empty.", filename))
    if problems:
        raise FileRefused(problems[: limits.PROBLEMS])
    for _, miss in misses:
        result.warnings.append(str(replace(miss, message=f"Not read. {miss.message}")))
    return result


def heading_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return "".join(c for c in text if unicodedata.category(c)[0] in "LMN")


def _find_headings(
    head: list[NumberedRow], columns: Sequence[Column]
) -> tuple[list[NumberedRow], dict[str, list[int]]]:
    """The row that names most of the columns, with any row of units, and where each stands."""
    keys = {heading_key(name): column.key for column in columns for name in column.synonyms}
    keys |= {heading_key(column.key): column.key for column in columns}
    best: tuple[list[NumberedRow], dict[str, list[int]]] = ([], {})
    for place, row in enumerate(head):
        top = [row, *(below for below in head[place + 1 : place + 2] if _are_units(below[1]))]
        found: dict[str, list[int]] = {}
        for index, cell in enumerate(_with_units(top)):
            if key := keys.get(heading_key(cell)):
                found.setdefault(key, []).append(index)
        if len(found) > len(best[1]):
            best = (top, found)
    return best


def _are_units(cells: list[str]) -> bool:
    keys = list(map(heading_key, cells))
    return any(map(_UNIT.fullmatch, keys)) and all(
        _UNIT.fullmatch(key) or _NO_UNIT.fullmatch(key) for key in keys
    )


def _with_units(top: list[NumberedRow]) -> list[str]:
    """A unit becomes part of its heading, so one that no column expects is never read past."""
    headings = top[0][1]
    units = top[1][1] if len(top) > 1 else []
    return [
        f"{heading} ({unit.strip('()[]')})"
        if _UNIT.fullmatch(heading_key(unit)) and not _ends_in(heading, unit)
        else heading
        for heading, unit in zip_longest(headings, units[: len(headings)], fillvalue="")
    ]


def _ends_in(heading: str, unit: str) -> bool:
    words = re.findall(r"[^\W_]+", heading)
    return heading_key(unit) in (heading_key("".join(words[-count:])) for count in (1, 2, 3))


class _Table:
    def __init__(
        self,
        grid: Grid,
        top: list[NumberedRow],
        found: dict[str, list[int]],
        warnings: list[str],
        warns_of: Callable[[str], object],
    ) -> None:
        self.problems: list[Problem] = []
        self._has_decimal_commas = False
        self._grid = grid
        self._warnings = warnings
        number, self._headings = top[0][0], _with_units(top)
        self._top_lines = [cells for _, cells in top]
        self._places = {key: indexes[0] for key, indexes in found.items()}
        for key, indexes in found.items():
            if len(indexes) > 1:
                self._refuse(f"Two columns give {key}. Keep one.", number, indexes[1])
        used = {index for indexes in found.values() for index in indexes}
        unused = [
            quoted(h) for at, h in enumerate(self._headings) if warns_of(h) and at not in used
        ]
        if unused:
            warnings.append(str(grid.problem(f"Columns not read: {', '.join(unused)}.")))

    def read(self, body: list[NumberedRow], columns: Sequence[Column]) -> Iterator[Record]:
        body = [row for row in body if self._is_record(row)]
        order = self._date_order(body, columns)
        self._has_decimal_commas = self._shown_mark(body, columns) == "comma"
        values = {column.key: self._values(column, body, order) for column in columns}
        letters = {key: column_letters(index) for key, index in self._places.items()}
        for place, (number, _) in enumerate(body):
            cells = {key: column[place] for key, column in values.items()}
            yield Record(cells, self._grid.file, self._grid.sheet, number, letters, order)

    def _is_record(self, row: NumberedRow) -> bool:
        number, cells = row
        if cells in self._top_lines:
            return False
        filled = [cell for cell in cells if cell]
        if _SUMMARY.fullmatch(filled[0]) or (len(filled) == 1 and filled[0].startswith("#")):
            note = f"Not read, as a total or a comment: {quoted(filled[0])}."
            self._warnings.append(str(self._grid.problem(note, number)))
            return False
        if self._grid.separator and len(cells) > len(self._headings):
            message = "The row has more cells than headings. Quote any cell that holds a separator."
            self._refuse(message, number, len(cells) - 1)
            return False
        return True

    def _date_order(self, body: list[NumberedRow], columns: Sequence[Column]) -> dates.DateOrder:
        """One order holds for all the date columns of a table."""
        places = [
            self._places[c.key] for c in columns if c.kind == "date" and c.key in self._places
        ]
        cells = {cell_at(row, index) for _, row in body for index in places}
        spelt = [stamp.date for stamp in map(parse_stamp, cells) if stamp and stamp.date]
        order = dates.plain_order(spelt)
        doubtful = [one for one in spelt if not one.is_certain and one.day != one.month]
        if doubtful and all(max(one.day, one.month) <= 12 for one in doubtful):
            note = "No date shows which part comes first. They were read day first."
            self._warnings.append(str(self._grid.problem(note)))
        # Dates that are not of blocks may well be long past, or a month apart.
        are_daily = any("block" in key for key in self._places)
        at_fault = dates.possible_slip(spelt, are_daily=are_daily)
        if are_daily and not any(dates.says_day_first(self._headings[at]) for at in places):
            at_fault = at_fault or dates.possibly_year_first(spelt)
        if at_fault:
            self._refuse_date(at_fault, body, places)
        elif order == "month-first":
            self._warnings.append(str(self._grid.problem(dates.MONTH_FIRST_WARNING)))
        return order

    def _refuse_date(self, spelt: SpeltDate, body: list[NumberedRow], places: list[int]) -> None:
        for (number, cells), index in product(body, places):
            cell = cell_at(cells, index)
            if (stamp := parse_stamp(cell)) and stamp.date == spelt:
                self._refuse(dates.doubt_message(quoted(cell)), number, index)
                return

    def _shown_mark(
        self, body: list[NumberedRow], columns: Sequence[Column]
    ) -> numbers.DecimalMark | None:
        places = [
            self._places[c.key] for c in columns if c.kind == "number" and c.key in self._places
        ]
        cells = {cell_at(row, index) for _, row in body for index in places}
        if not any("," in cell for cell in cells):
            return None
        return numbers.shown_mark({numbers.spell(cell)[2] for cell in cells})

    def _values(self, column: Column, body: list[NumberedRow], order: dates.DateOrder) -> list[Any]:
        empty = "" if column.kind == "text" else None
        index = self._places.get(column.key)
        if index is None:
            return [empty] * len(body)
        cells = [cell_at(row, index) for _, row in body]
        distinct = {cell for cell in cells if cell}
        if column.kind != "text":
            distinct = {cell for cell in distinct if numbers.spell(cell)[2] != numbers.Form.GAP}
        meanings: dict[str, Any]
        if column.kind == "text":
            meanings = {cell: unicodedata.normalize("NFC", cell) for cell in distinct}
        elif column.kind == "date":
            meanings = {cell: _date(cell, order) for cell in distinct}
        elif column.kind == "yes_no":
            neither = _Unreadable("is neither yes nor no.")
            meanings = {cell: _TRUTHS.get(cell.lower(), neither) for cell in distinct}
        else:
            meanings = self._numbers(column, distinct, body)
        for (number, _), cell in zip(body, cells, strict=True):
            if cell not in distinct and column.required:
                self._refuse(f"{self._headings[index]} is empty. Fill it in.", number, index)
            elif isinstance(meanings.get(cell), _Unreadable):
                message = f"{self._headings[index]}: {quoted(cell)} {meanings[cell].reason}"
                self._refuse(message, number, index)
        return [meanings.get(cell, empty) for cell in cells]

    def _numbers(self, column: Column, cells: set[str], body: list[NumberedRow]) -> dict[str, Any]:
        spellings = {cell: numbers.spell(cell) for cell in cells}
        forms = {form for _, _, form in spellings.values()}
        mark = numbers.shown_mark(forms) or numbers.usual_mark(forms, self._grid.separator)
        if mark is None:
            mark = numbers.shown_mark({numbers.spell(c)[2] for _, row in body for c in row})
        elif self._has_decimal_commas and mark == "point" and numbers.Form.POINT_OR_GROUP in forms:
            mark = None  # Beside 50,5 in another column, 7.500 may be seven and a half thousand.
        meanings = {
            cell: _number(spelling, forms, mark, whole=column.kind == "integer")
            for cell, spelling in spellings.items()
        }
        fillers = [c for c, value in meanings.items() if value in numbers.FILLERS and "(" not in c]
        if fillers and column.is_logged:
            note = f"{min(fillers)} is a logger's mark for no reading, and was left out."
            self._warnings.append(str(self._grid.problem(note, column=self._places[column.key])))
        return meanings | dict.fromkeys(fillers, None if column.is_logged else _FILLER)

    def _refuse(self, message: str, row: int, column: int) -> None:
        if len(self.problems) < limits.RECORDS:
            self.problems.append(self._grid.problem(message, row, column))


@dataclass(frozen=True)
class _Unreadable:
    reason: str


_FILLER = _Unreadable(
    "is a logger's mark for no reading. Give the figure; if this is it, write it as (9999)."
)


def _date(cell: str, order: dates.DateOrder) -> Any:
    stamp = parse_stamp(cell)
    day = dates.as_date(stamp.date, order) if stamp and stamp.date else None
    if day and day.year in _YEARS:
        return day
    return _Unreadable("is not a date. Write it day first, as 31-03-2026.")


def _number(
    spelling: numbers.Spelling,
    forms: set[numbers.Form],
    mark: numbers.DecimalMark | None,
    *,
    whole: bool,
) -> Any:
    form = spelling[2]
    if form == numbers.Form.BAD:
        return _Unreadable("is not a number.")
    if mark is None and form != numbers.Form.WHOLE:
        return _Unreadable("may hold decimals or thousands. Write it as 1234 or 1.2340.")
    if form in numbers.misfits(forms, mark or "point"):
        return _Unreadable("has another decimal mark than the rest of its column.")
    value = numbers.as_decimal(spelling, mark or "point")
    if not whole:
        return value
    return int(value) if value == int(value) else _Unreadable("is not a whole number.")

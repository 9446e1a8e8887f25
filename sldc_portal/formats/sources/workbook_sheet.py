"""One sheet's cells, from whichever kind of workbook, as the text that a person sees in them."""

import csv
import io
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import IO, NamedTuple

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem, column_letters

XLS_MARK = b"\xd0\xcf\x11\xe0"
DAY_ZERO, DAY_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)

LAST_COLUMN = 16_384
LOCKED = "The workbook is locked with a password. Save it again without one."
DAMAGED = "The workbook is damaged, or too large to open. Save it again, or as CSV."
TOO_LARGE = (
    f"The sheet is past the limit of {limits.WORKBOOK_CELLS:,} cells, counted from A1 to its "
    "last used cell. Clear any stray cells far from the table, or save it as CSV."
)
_UNCALCULATED = (
    "The formula was never calculated, so the cell has no value. Open the workbook in Excel, "
    "press Ctrl+Alt+F9 and save it, or put the values in place of the formulas."
)
_SECONDS_PER_DAY = 86_400
_LAST_SERIAL = 2_900_000
_CHUNK_BYTES = 16 * 1024
_BLANKS = " \t\r\n\xa0"
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_FIGURE = re.compile(r"-?[\d.]+(?:e[+-]\d+)?%?")
_TOTAL = re.compile(
    r"(?i)(?:grand |sub ?-?|day )?(?:total|sum|max|min|av(?:era)?ge?)(?: energy| [km]wh?| for .*)?"
)
_BLANK_OR_TOTAL = re.compile(r'(?i)""|^(?:of:)?=?(?:sum|average|max|min)\(')


class SheetText(NamedTuple):
    name: str
    #: As UTF-8 CSV from A1; None for a hidden sheet.
    content: bytes | None = None
    hidden_columns: frozenset[int] = frozenset()
    hidden_rows: frozenset[int] = frozenset()


@cache
def format_kind(code: str) -> str:
    """What a number format makes of a number, or "" where it stays one."""
    signs = _LITERALS.sub("", code.lower()).partition(";")[0]
    if "%" in signs:
        return "percent"
    if "[" in signs:
        return "elapsed"
    has_time = "h" in signs or "s" in signs
    if re.search("[dy]|mmm", signs):
        return "moment" if has_time else "date"
    return "clock" if has_time else ""


def is_dispensable(formula: str) -> bool:
    """Whether it gives a blank or a total, so that outside the table its result is not needed."""
    return bool(_BLANK_OR_TOTAL.search(formula))


def figure(value: float) -> str:
    """A spreadsheet holds 15 digits; any further ones are noise of the binary form."""
    return f"{value:.15g}"


def serial_of(iso: str, day_zero: date) -> float:
    since = datetime.fromisoformat(iso).replace(tzinfo=None) - datetime.fromisoformat(str(day_zero))
    return since / timedelta(days=1)


def xml_chunks(source: IO[bytes]) -> Iterator[bytes]:
    first = source.read(_CHUNK_BYTES)
    # Entities can be declared nowhere else, so none is expanded.
    if b"<!DOCTYPE" in first.replace(b"\0", b""):
        raise FileRefused("The XML has a DOCTYPE, which no spreadsheet needs. Save it as XLSX.")
    yield first
    yield from iter(lambda: source.read(_CHUNK_BYTES), b"")


class SheetBuilder:
    """Rows count from 1 and columns from 0. Only rows that hold something take any room."""

    def __init__(self, name: str, day_zero: date = DAY_ZERO) -> None:
        self.name, self.day_zero = name, day_zero
        self.rows: dict[int, list[str]] = {}
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        #: First row, last row, first column and last column.
        self.merged: list[tuple[int, int, int, int]] = []
        #: The row and column of each formula without a result, and whether it `is_dispensable`.
        self.uncalculated: list[tuple[int, int, bool]] = []
        self._clocks: dict[int, dict[int, int]] = defaultdict(dict)
        self._dates: dict[int, dict[int, bool]] = defaultdict(dict)

    def put(self, row: int, column: int, *texts: str) -> None:
        """Puts the texts side by side, from that column on."""
        if not texts[0].strip(_BLANKS):
            return
        end = column + len(texts)
        if row * end > limits.WORKBOOK_CELLS:
            raise self._refusal(TOO_LARGE, row, end - 1)
        cells = self.rows.setdefault(row, [])
        if column > len(cells):
            cells += [""] * (column - len(cells))
        cells[column:end] = texts

    def put_number(self, row: int, column: int, value: float, kind: str) -> None:
        if kind == "percent":
            return self.put(row, column, f"{Decimal(figure(value)).scaleb(2):f}%")
        if not kind or not 0 <= value < _LAST_SERIAL:
            return self.put(row, column, figure(value))
        seconds = round(value * _SECONDS_PER_DAY)
        days, clock = divmod(seconds, _SECONDS_PER_DAY)
        if days < 366 and (kind == "clock" or (days < 2 and kind != "elapsed")):
            self._clocks[column][row] = seconds
            return self.put(row, column, _time(clock))
        if days < 366 and kind == "elapsed":
            return self.put(row, column, _time(seconds))
        day = _day(self.day_zero, days)
        if kind == "date":
            self._dates[column][row] = bool(clock)
        self.put(row, column, f"{day} {_time(clock)}" if clock or kind != "date" else day)

    def sheet(self) -> SheetText:
        self._refuse_uncalculated()
        self._show_midnights()
        numbers = sorted(self.rows)
        for area in sorted(self.merged):
            self._fill(numbers, *area)
        width = max(map(len, self.rows.values()), default=0)
        height = numbers[-1] if numbers else 0
        if height * width > limits.WORKBOOK_CELLS:
            raise self._refusal(TOO_LARGE, height, width - 1)
        text = io.StringIO()
        for cells in self.rows.values():
            cells += [""] * (width - len(cells))
        csv.writer(text).writerows(self.rows.get(number, ()) for number in range(1, height + 1))
        return SheetText(
            self.name,
            text.getvalue().encode(errors="replace"),
            frozenset(column for column in self.hidden_columns if column < width),
            frozenset(self.hidden_rows & self.rows.keys()),
        )

    def _refusal(self, message: str, row: int, column: int) -> FileRefused:
        return FileRefused(Problem(message, "", self.name, row, column_letters(column)))

    def _refuse_uncalculated(self) -> None:
        """Only a total, or a formula for blanks outside the table, can be done without."""
        rows = self.rows.values() if self.uncalculated else ()
        used = {column for cells in rows for column, cell in enumerate(cells) if cell}
        for row, column, is_spare in self.uncalculated:
            if not (is_spare and (row not in self.rows or column not in used)):
                label = next(filter(None, self.rows.get(row, ())), "")
                if not _TOTAL.fullmatch(label.partition("(")[0].strip(" :")):
                    raise self._refusal(_UNCALCULATED, row, column)

    def _show_midnights(self) -> None:
        """Writes midnight as 24:00 or 00:00 where the rest of its column shows it is a time."""
        for column, seconds in self._clocks.items():
            # A whole day is 24:00, unless the times start at 00:00 or run on into further days.
            if min(seconds.values()) > 0 and max(seconds.values()) == _SECONDS_PER_DAY:
                for row in (row for row in seconds if seconds[row] == _SECONDS_PER_DAY):
                    self.rows[row][column] = "24:00:00"
        for column, has_time in self._dates.items():
            if 2 * sum(has_time.values()) >= len(has_time):
                for row in (row for row in has_time if not has_time[row]):
                    self.rows[row][column] += " 00:00:00"

    def _fill(self, numbers: list[int], top: int, bottom: int, left: int, right: int) -> None:
        """A merged value holds for each of its cells. A title or a group's heading stays in one."""
        first, last = bisect_left(numbers, top), bisect_right(numbers, bottom)
        cells = self.rows.get(top, [])
        value = cells[left] if left < len(cells) else ""
        above = self.rows[numbers[first - 1]][left : right + 1] if first else []
        is_in_table = (
            len(above) > right - left and all(above) and any(map(_FIGURE.fullmatch, cells))
        )
        is_spread = left == right or is_in_table or _FIGURE.fullmatch(value)
        if (last - first) * (right + 1) > limits.WORKBOOK_CELLS:
            raise self._refusal(TOO_LARGE, bottom, right)
        for number in numbers[first:last]:
            cells = self.rows[number]
            if is_spread and value:
                cells += [""] * (right + 1 - len(cells))
            # Some programs keep what the covered cells held before.
            for column in range(left + (number == top), min(right + 1, len(cells))):
                cells[column] = value if is_spread else ""


@cache
def _day(day_zero: date, days: int) -> str:
    return str(day_zero + timedelta(days=days))


@cache
def _time(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

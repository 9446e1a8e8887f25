"""Many rows of cells at once: their text, and arrays of the places at which its cells end.

Libraries that read CSV as columns want rows of one width, which titles, totals and further
tables are not. Rows of any width are read here by the rules of Python's `csv`.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

NumberedRow = tuple[int, list[str]]
Places = NDArray[np.intp]
Mask = NDArray[np.bool_]

PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x00\x1a"
_QUOTE, _SPACE, _LINE_END = b'" \n'
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_BYTES_COMPARED = 256
#: These follow a text, so that a fixed count of bytes can be read from the start of any cell.
SPARE_BYTES = bytes(_BYTES_COMPARED + 1)
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)
_LOOKS_LIKE_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")


def clean(cell: str) -> str:
    # PostgreSQL cannot keep a NUL in text.
    cell = cell.strip(PADDING).replace("\x00", "\ufffd")
    if cell.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula[1]
    return unguard(cell)


def clean_row(raw_cells: list[str]) -> list[str]:
    """The cells trimmed, without the empty ones at the end."""
    cells = [cell and clean(cell) for cell in raw_cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass(eq=False)
class Cells:
    """Cell `n` of the text lies between `bounds[n]` and `bounds[n + 1]`."""

    text: bytes
    separator: str
    bounds: Places
    # For each row: the number that a spreadsheet shows, its first cell and its count of cells.
    numbers: Places
    firsts: Places
    counts: Places
    _columns: dict[int, tuple[Places, list[str]]] = field(default_factory=dict, init=False)

    @classmethod
    def split(cls, text: bytes, separator: str, first_number: int) -> "Cells":
        """The whole rows of UTF-8 text. They end at `bounds[-1]`."""
        letters = np.frombuffer(text, np.uint8)
        ends = np.flatnonzero((letters == ord(separator)) | (letters == _LINE_END))
        if _QUOTE in text:
            ends = ends[~_are_quoted(letters, ends, separator)]
        rows = np.append(0, np.flatnonzero(letters[ends] == _LINE_END) + 1)
        numbers = np.arange(len(rows) - 1) + first_number
        bounds = np.append(-1, ends[: rows[-1]])
        return cls(text + SPARE_BYTES, separator, bounds, numbers, rows[:-1], np.diff(rows))

    @classmethod
    def of(cls, rows: Sequence[NumberedRow]) -> "Cells":
        csv.writer(text := io.StringIO()).writerows(cells for _, cells in rows)
        cells = cls.split(text.getvalue().replace("\r\n", "\n").encode(), ",", 0)
        return replace(cells, numbers=np.array([number for number, _ in rows], np.intp))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | Mask) -> "Cells":
        numbers, firsts, counts = self.numbers[rows], self.firsts[rows], self.counts[rows]
        if len(numbers) == len(self):
            return self
        return Cells(self.text, self.separator, self.bounds, numbers, firsts, counts)

    def raw_row(self, place: int) -> list[str]:
        first, bound = self.firsts.item(place), self.bounds.item
        end = bound(first + self.counts.item(place))
        return _parsed(self.text[bound(first) + 1 : end], self.separator)

    def rows(self) -> Iterator[NumberedRow]:
        """One by one, trimmed, and only those that hold anything."""
        for place in range(len(self)):
            if cells := clean_row(self.raw_row(place)):
                yield self.numbers.item(place), cells

    def reaching(self, column: int) -> "Cells":
        """The rows that have any text in this column or a later one."""
        rows = self[self.counts > column]
        size = rows.bounds[rows.firsts + rows.counts] - rows.bounds[rows.firsts + column]
        return rows[size > rows.counts - column]

    def column(self, column: int) -> tuple[Places, list[str]]:
        """Row `n` holds `texts[codes[n]]`. The texts are trimmed, and a few may repeat."""
        if column not in self._columns:
            self._columns[column] = self.distinct(*self.spans([column]))
        return self._columns[column]

    def where(self, column: int, test: Callable[[str], bool]) -> Mask:
        codes, texts = self.column(column)
        return np.array(list(map(test, texts)), bool)[codes]

    def spans(self, columns: Sequence[int] | Places) -> tuple[Places, Places]:
        """The start and length of these columns' cells, row by row. A missing cell is empty."""
        wanted, counts = np.asarray(columns, np.intp), self.counts[:, None]
        cells = self.firsts[:, None] + np.minimum(wanted, counts - 1)
        starts = self.bounds[cells] + 1
        return starts.ravel(), ((self.bounds[1:][cells] - starts) * (wanted < counts)).ravel()

    def distinct(self, starts: Places, lengths: Places) -> tuple[Places, list[str]]:
        """Codes and texts, as `column` gives them, for any cells.

        Cells are matched by a hash, and share a code only if their bytes are the same.
        """
        words_at = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        words = []
        hashes: NDArray[Any] = lengths.astype(np.uint64)
        for offset in range(0, min(lengths.max(initial=0), _BYTES_COMPARED), 8):
            words.append(
                words_at[starts + offset] & _FIRST_BYTES.take(lengths - offset, mode="clip")
            )
            hashes = (hashes ^ hashes >> 29 ^ words[-1]) * _SCRAMBLER
        bits, own = len(starts).bit_length() + 1, np.arange(len(starts))
        slots, table = (hashes >> 64 - bits).view(np.intp), np.empty(1 << bits, np.intp)
        table[slots[::-1]] = own[::-1]
        twins = table[slots]
        is_same = (lengths == lengths[twins]) & (lengths <= _BYTES_COMPARED)
        for word in words:
            is_same &= word == word[twins]
        twins = np.where(is_same, twins, own)
        kept = np.flatnonzero(twins == own)
        table[kept] = np.arange(len(kept))
        spans = zip(starts[kept].tolist(), (starts[kept] + lengths[kept]).tolist(), strict=True)
        return table[twins], [_cell(self.text[start:end], self.separator) for start, end in spans]


def _parsed(raw: bytes, separator: str) -> list[str]:
    if b'"' not in raw:
        return raw.decode().split(separator)
    return next(csv.reader([raw.decode()], delimiter=separator, skipinitialspace=True))


def _cell(raw: bytes, separator: str) -> str:
    """The same stamps and names come in batch after batch, so short cells are remembered."""
    return (_remembered if len(raw) < _BYTES_COMPARED else _remembered.__wrapped__)(raw, separator)


@lru_cache(maxsize=16_384)
def _remembered(raw: bytes, separator: str) -> str:
    return clean(_parsed(raw, separator)[0])


def _are_quoted(letters: NDArray[np.uint8], places: Places, separator: str) -> Mask:
    """Which of these places lie inside quotation marks.

    Doubled marks stand for one, so only odd runs of them matter. At a cell's start, such a run
    opens a quotation or closes the open one. Elsewhere it closes one or is text, as in 5" pipe.
    """
    edges = np.flatnonzero(np.diff(letters == _QUOTE, prepend=False, append=False))
    runs = edges[::2][(edges[1::2] - edges[::2]) & 1 == 1]
    before = runs - 1
    if (letters[before] == _SPACE).any():
        solid = np.append(-1, np.flatnonzero(letters != _SPACE))
        before = solid[np.searchsorted(solid, runs) - 1]
    may_open = (letters[before] == ord(separator)) | (letters[before] == _LINE_END) | (before < 0)
    order = np.arange(len(runs))
    is_open = (order - np.maximum.accumulate(np.where(may_open, -1, order))) & 1 == 1
    lengths = np.diff(runs, prepend=0, append=len(letters))
    return np.repeat(np.append(False, is_open), lengths)[places]


def guard(text: str) -> str:
    """Keeps a CSV's text from running as a formula in a spreadsheet. `clean` undoes it."""
    return f"'{text}" if _LOOKS_LIKE_FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _LOOKS_LIKE_FORMULA.match(text) else text

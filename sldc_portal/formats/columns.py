"""A long table as columns, which the writer spells many rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import scaled

Cell = str | int | Decimal | date | datetime | bool | None
#: The UTF-8 of many cells: a column for each cell, and a row for each of its bytes.
Letters = NDArray[np.uint8]

#: Fills out the shorter cells. No UTF-8 has this byte.
_FILLER = 0xFF
_ROWS_AT_ONCE, _CELLS_AT_ONCE = 30_000, 600_000


@dataclass(frozen=True, eq=False)
class FixedPointColumn:
    """Row `n` holds `values[n] / 10**places`, and is empty where that is MISSING."""

    values: Series
    places: int = 0

    def cells(self, rows: slice) -> list[Cell]:
        wholes = self.values[rows].tolist()
        return [None if it == MISSING else scaled(it, self.places) for it in wholes]

    def letters(self, rows: slice) -> Letters:
        values = self.values[rows]
        is_missing = values == MISSING
        rest = np.abs(np.where(is_missing, 0, values))
        most = int(rest.max())
        rest = rest.astype(np.min_scalar_type(most))
        spelt: list[NDArray[Any]] = []
        for place in range(max(len(str(most)), self.places + 1)):
            if place and place == self.places:
                spelt.append(np.full(len(values), ord("."), np.uint8))
            higher = rest // 10
            digits = (rest - higher * 10).astype(np.uint8) + ord("0")
            spelt.append(digits if place <= self.places else digits | _filler_where(rest == 0))
            rest = higher
        spelt.append(ord("-") | _filler_where(values >= 0))
        return np.array(spelt[::-1]) | _filler_where(is_missing)


@dataclass(frozen=True, eq=False)
class ChoiceColumn:
    """Row `n` holds `choices[values[n]]`."""

    values: NDArray[Any]
    choices: Sequence[Cell]

    @classmethod
    def of(cls, values: Series, cell_of: Callable[[int], Cell]) -> "ChoiceColumn":
        """For values that lie close together, such as the ordinals of days."""
        least, most = (int(values.min()), int(values.max())) if len(values) else (0, -1)
        return cls(values - least, [cell_of(value) for value in range(least, most + 1)])

    @classmethod
    def repeating(cls, cells: Sequence[Cell], times: int) -> "ChoiceColumn":
        """Each cell fills that many rows, as a day does those of its blocks."""
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return cls(np.array([places[cell] for cell in cells], np.int32).repeat(times), list(places))

    def cells(self, rows: slice) -> list[Cell]:
        return [self.choices[place] for place in self.values[rows].tolist()]

    def letters(self, rows: slice, spelt_choices: Letters) -> Letters:
        return spelt_choices.take(self.values[rows], axis=1)


@dataclass(frozen=True)
class Columns:
    """Serves as the rows of a `Sheet`."""

    columns: Sequence[FixedPointColumn | ChoiceColumn]

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        for rows in self.batches():
            yield from zip(*(column.cells(rows) for column in self.columns), strict=True)

    def __getitem__(self, rows: slice) -> "Columns":
        columns: Sequence[Any] = self.columns
        return Columns([replace(column, values=column.values[rows]) for column in columns])

    def batches(self) -> Iterator[slice]:
        size = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // max(1, len(self.columns)))
        return (slice(first, first + size) for first in range(0, len(self), size))


def choice_columns(rows: Iterable[Sequence[Cell]], times: int = 1) -> list[ChoiceColumn]:
    """Of rows that name something, each standing for so many rows of the table."""
    return [ChoiceColumn.repeating(cells, times) for cells in zip(*rows, strict=True)]


def letters_of(texts: Sequence[str]) -> Letters:
    encoded = [text.encode(errors="replace") for text in texts]
    width = max(map(len, encoded), default=0)
    padded = b"".join(each.ljust(width, bytes([_FILLER])) for each in encoded)
    return np.frombuffer(padded, np.uint8).reshape(len(encoded), width).T


def joined(parts: Sequence[Letters]) -> bytes:
    """Row after row, each with its parts side by side. A part of one cell serves every row."""
    count = max(part.shape[1] for part in parts)
    letters = np.concatenate([np.broadcast_to(part, (len(part), count)) for part in parts])
    return np.ascontiguousarray(letters.T).tobytes().translate(None, bytes([_FILLER]))


def _filler_where(is_blank: NDArray[np.bool_]) -> Letters:
    return is_blank.view(np.uint8) * np.uint8(_FILLER)

"""The columns that a plain table is to have, and how its headings are matched to them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Literal

from sldc_portal.formats import quantities
from sldc_portal.formats.cells import NumberedRow

# Formats that would change a reading, such as UTC, are not among these.
_NO_UNIT = re.compile(r"units?|uom|nos?|ist|hrs|(?:ddmm(?:yy){1,2}|yyyymmdd)?(?:hhmm(?:ss)?)?")
_BRACKETED = re.compile(r"\s*[(\[]([^(\[]*)[)\]]\W*$")


@dataclass(frozen=True)
class Column:
    """A wanted column, headed by its key, label or a synonym in any case, spacing or punctuation.

    Its values are `str`, `Decimal`, `int`, `date` or `bool` by `kind`. A "date_time" is a
    `datetime` in IST where the cell has a time, and else a `date`. A "stamp" is left as text, to
    be read in the record's `date_order`. A column that is not `required` may be absent or have
    empty cells, which give "" for text and else None.
    """

    key: str
    synonyms: Sequence[str] = ()
    kind: Literal["text", "number", "integer", "date", "date_time", "stamp", "yes_no"] = "text"
    required: bool = True
    #: Whether -9999, #N/A and their like are gaps. Elsewhere they are refused.
    is_logged: bool = False
    label: str = ""
    #: That of its values, to which a heading's unit is converted. Where the key ends in the unit
    #: instead, as rate_rs_per_kwh does, each synonym is taken to be in it, whatever it says.
    unit: str = ""
    #: Whether a heading with no unit is asked about even where it is the key or a synonym.
    asks_unit: bool = False
    #: As a program wrote it, so that Total may be a code and -9999 a figure.
    is_verbatim: bool = False

    @property
    def title(self) -> str:
        return self.label or self.key

    @cached_property
    def own_unit(self) -> str:
        return self.unit or (quantities.split_unit(self.key)[1] if self.kind == "number" else "")

    @cached_property
    def factors(self) -> dict[str, Fraction]:
        """What one of each unit that it may come in is worth in its own."""
        return quantities.factors_to(self.own_unit) if self.own_unit else {}


def heading_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", heading).casefold()
    return "".join(c for c in text if unicodedata.category(c)[0] in "LMN")


@dataclass(frozen=True)
class Match:
    column: Column
    #: 0 for a heading that is listed in full, 1 with another unit or none, 2 with a foreign one.
    distance: int
    #: As the heading gives it; empty where it gives none.
    unit: str


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.key: column for column in columns}
        names = [(name, each) for each in columns for name in (*each.synonyms, each.label) if name]
        names += [(each.key, each) for each in columns]
        self._listed = {heading_key(name): column for name, column in names}
        self._stems: dict[str, list[Column]] = {}
        for name, column in names:
            if column.own_unit and (stem := quantities.split_unit(name)[0]):
                self._stems.setdefault(stem, []).append(column)

    def match(self, heading: str) -> Match | None:
        stem, unit = quantities.split_unit(heading)
        if column := self._listed.get(heading_key(heading)):
            is_own = unit in column.factors and not column.unit
            return Match(column, 0, column.own_unit if is_own else unit)
        if stem not in self._stems and (remark := _BRACKETED.search(heading)):
            stem = quantities.split_unit(heading[: remark.start()])[0]
            unit = remark[1].strip() or "?"
        matches = [
            Match(column, 1 if not unit or unit in column.factors else 2, unit)
            for column in self._stems.get(stem, ())
        ]
        return min(matches, key=lambda match: match.distance, default=None)

    def roles(self, headings: Sequence[str]) -> dict[int, Match]:
        """By place. Of several headings for one column, only the nearest are kept."""
        found = {at: match for at, each in enumerate(headings) if (match := self.match(each))}
        nearest: dict[str, int] = {}
        for match in found.values():
            nearest[match.column.key] = min(match.distance, nearest.get(match.column.key, 2))
        return {at: it for at, it in found.items() if it.distance == nearest[it.column.key]}

    def find_top(self, head: list[NumberedRow]) -> list[NumberedRow]:
        """The row that names most columns, or else the first of the fullest, with any units."""
        tops = [
            [row, *(below for below in head[at + 1 : at + 2] if _continues(row[1], below[1]))]
            for at, row in enumerate(head)
        ]

        def merit(top: list[NumberedRow]) -> tuple[int, int]:
            named = len({match.column.key for match in self.roles(headings_of(top)).values()})
            return named, sum(map(bool, top[0][1]))

        return max(tops, key=merit)


def _continues(headings: list[str], below: list[str]) -> bool:
    """Whether a row holds only units, and what is merged with the headings above it."""
    cells = [cell for cell, above in zip_longest(below, headings) if cell and cell != above]
    others = [cell for cell in cells if not quantities.unit_named(cell)]
    return len(others) < len(cells) and all(_NO_UNIT.fullmatch(heading_key(c)) for c in others)


def headings_of(top: list[NumberedRow]) -> list[str]:
    """A unit becomes part of its heading, so one that no column expects is never read past."""
    headings = top[0][1]
    units = top[1][1] if len(top) > 1 else []
    return [
        f"{heading} ({unit.strip('()[]')})"
        if quantities.unit_named(unit) not in ("", quantities.split_unit(heading)[1])
        else heading
        for heading, unit in zip_longest(headings, units[: len(headings)], fillvalue="")
    ]

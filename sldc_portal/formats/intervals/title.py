"""What the lines above a header say: a name, a date, a unit, a kind of sale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sldc_portal.formats.grids import cell_at
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.vocabulary import Label
from sldc_portal.formats.stamps import SpeltDate, find_dates, parse_stamp

_LONGEST_CELL = 300
_INLINE_LABEL = re.compile(r"([^:=]+?)\s*(?::-?|=|\s-\s)\s*(.+)", re.DOTALL)
_SIZE_WORDS = vocab.word_set("capacity installed contracted rating avc total rate tariff")
_NAMES = (Label.METER, Label.STATION, Label.PLANT, Label.OWNER)


@dataclass(frozen=True)
class _Fact:
    label: Label
    # By column. More than one where the line says something of each column below it.
    values: dict[int, str]


@dataclass(frozen=True)
class Title:
    lines: list[list[str]]
    # What the titles of earlier tables on the sheet said, which holds until it is said anew.
    _earlier_facts: Sequence[_Fact] = ()
    _earlier_dates: Sequence[SpeltDate] = ()
    _earlier_units: frozenset[str] = frozenset()

    def followed_by(self, lines: list[list[str]]) -> "Title":
        """The title of the next table on the sheet."""
        replaced = {fact.label for fact in Title(lines)._own_facts}
        if replaced & set(_NAMES):
            replaced.update(_NAMES)
        kept = [fact for fact in self._facts if fact.label not in replaced]
        return Title(lines, kept, self.dates(), self.unit_words)

    @cached_property
    def _facts(self) -> list[_Fact]:
        return [*self._own_facts, *self._earlier_facts]

    @cached_property
    def _own_facts(self) -> list[_Fact]:
        facts = []
        for cells, below in zip(self.lines, [*self.lines[1:], []], strict=False):
            filled = [cell for cell in cells if cell]
            is_heading_line = len(filled) > 1 and all(
                vocab.label_of(cell) or vocab.is_time_heading(cell) or vocab.is_clerical(cell)
                for cell in filled
            )
            if is_heading_line and below and not any(map(vocab.label_of, below)):
                labels = {column: vocab.label_of(cell) for column, cell in enumerate(cells)}
                facts += [
                    _Fact(label, {c: cell_at(below, c)}) for c, label in labels.items() if label
                ]
            else:
                facts += _facts_along(cells)
        return [fact for fact in facts if any(fact.values.values())]

    @property
    def tells_anything(self) -> bool:
        """Whether these lines name a party or a day, as the title of a further table would."""
        return any(fact.label in _NAMES for fact in self._own_facts) or bool(self._own_dates())

    def value(self, label: Label, column: int | None = None) -> str:
        """The first value under a label, or with `column` the one that stands over that column."""
        for fact in self._facts:
            if fact.label == label:
                over = [place for place in fact.values if column is not None and place <= column]
                return fact.values[max(over, default=min(fact.values))]
        return ""

    def name(self, column: int | None = None) -> str:
        return next(filter(None, (self.value(label, column) for label in _NAMES)), "")

    def dates(self) -> list[SpeltDate]:
        return self._own_dates() or list(self._earlier_dates)

    def _own_dates(self) -> list[SpeltDate]:
        """Those labelled as the date, or else any that are not of the paperwork."""
        labelled: list[SpeltDate] = []
        others: list[SpeltDate] = []
        for cells in self.lines:
            filled = [cell[:_LONGEST_CELL] for cell in cells if cell]
            for before, cell in zip(["", *filled], filled, strict=False):
                stamp = parse_stamp(cell)
                label = before if stamp else cell
                if vocab.is_clerical(label) and "for" not in vocab.words(label):
                    continue
                found = [stamp.date] if stamp and stamp.date else find_dates(cell)
                if vocab.words(label) & {"date", "day", "for", "from", "to"}:
                    labelled += found
                elif not cell.isdecimal() and not vocab.label_of(re.split("[:=]", label)[0]):
                    others += found
        return list(dict.fromkeys(labelled or others))

    @cached_property
    def unit_words(self) -> frozenset[str]:
        """The units that the title gives the figures, and not those of a plant's size."""
        if stated := self.value(Label.UNIT):
            return vocab.words(stated) & vocab.UNIT_WORDS
        found: set[str] = set()
        for cells in self.lines:
            line = vocab.phrase(" ".join(cells))
            if not vocab.word_set(line) & _SIZE_WORDS and not _facts_along(cells):
                found |= vocab.word_set(re.sub(r"\d [km]?w\b|\b(?:w|mu)\b", "", line))
        return frozenset(found & vocab.UNIT_WORDS) or self._earlier_units


def _facts_along(cells: list[str]) -> list[_Fact]:
    facts: list[_Fact] = []
    values: dict[int, str] = {}
    for column, cell in enumerate(cells):
        inline = _INLINE_LABEL.fullmatch(cell[:_LONGEST_CELL])
        awaits_value = bool(facts) and facts[-1].values is values and not values
        if inline and (label := vocab.label_of(inline[1])):
            facts.append(_Fact(label, {column: inline[2]}))
            values = {}
        elif (label := vocab.label_of(cell)) and not awaits_value:
            facts.append(_Fact(label, values := {}))
        elif cell.endswith(":") and cell != ":":
            values = {}
        elif cell.strip(":-"):
            values[column] = cell.lstrip(": ")
    return facts

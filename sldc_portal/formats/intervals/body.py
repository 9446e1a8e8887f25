"""A table's cells as arrays, with a row per interval however the file lays them out."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.series import Series
from sldc_portal.formats.cells import Cells
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Grid, quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.figures import FigurePacker
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header, Heading
from sldc_portal.formats.intervals.vocabulary import Label
from sldc_portal.formats.stamps import find_dates, without_dates

Indexes = NDArray[np.int32]
# A number is the place of a column of text that has no part in the table's shape.
Role = Label | str | int

_TIME_ROLES = ("date", "block", "clock", "end", "length")
_MOST_ASIDES = 6
_PART_DATE = re.compile(
    r"\bday \d\d?\b|\b\d\d? (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b"
)
_ROW_LABELS = set(Label) - {Label.CONTRACT, Label.ZONE}


@dataclass(frozen=True)
class TextColumn:
    """Row `n` holds `texts[codes[n]]`."""

    codes: Indexes
    texts: list[str]
    heading: str = ""
    column: int | None = None

    def filled_down(self) -> "TextColumn":
        """Where most cells are empty, as under merged cells, each repeats the one above."""
        is_filled = self.codes != (self.texts.index("") if "" in self.texts else -1)
        if 2 * np.count_nonzero(is_filled) > len(is_filled):
            return self
        above = np.maximum.accumulate(np.where(is_filled, np.arange(len(is_filled)), 0))
        return TextColumn(self.codes[above], self.texts, self.heading, self.column)


@dataclass
class Body:
    rows: Indexes
    texts: dict[Role, TextColumn]
    figures: dict[Heading, Series]
    bad_cells: list[str]
    # Where columns were folded into rows, the sheet's column of each figure, in turn.
    folded_columns: list[int] = field(default_factory=list)

    @property
    def asides(self) -> list[TextColumn]:
        """The columns of text that are neither a time nor a known label, such as Status."""
        return [column for role, column in self.texts.items() if isinstance(role, int)]

    def column_of(self, heading: Heading, index: int) -> int:
        folded = self.folded_columns
        return folded[index % len(folded)] if folded else heading.column


class _Coder:
    """Gathers a column of text from its batches, in the fewest bytes that its codes fit."""

    def __init__(self, heading: Heading, *, of_names: bool) -> None:
        self._heading, self._of_names = heading, of_names
        self._known: dict[str, int] = {}
        self._spellings: dict[str, str] = {}
        self._codes: list[Indexes] = []

    def add(self, cells: Cells) -> None:
        codes, texts = cells.column(self._heading.column)
        if self._of_names:
            # A name that is typed again in another case, or with a full stop, is the same name.
            keys = (" ".join(normalize("NFKC", t).casefold().split()).rstrip(".") for t in texts)
            texts = list(map(self._spellings.setdefault, keys, texts))
        known = [self._known.setdefault(text, len(self._known)) for text in texts]
        self._codes.append(np.array(known, np.min_scalar_type(-len(self._known) - 1))[codes])

    def column(self) -> TextColumn:
        codes, heading = np.concatenate(self._codes), self._heading
        return TextColumn(codes, list(self._known), heading.text, heading.column)


def read_body(
    grid: Grid,
    header: Header,
    batches: Iterator[Cells],
    is_wanted: Callable[[Heading], bool],
    findings: Findings,
) -> Body | None:
    """None if the table has no row of data."""
    places = _text_places(header)
    headings = _figure_headings(header, {*header.time.every, *header.labels}, is_wanted)
    places |= {column: column for column in _aside_columns(header, places, headings)}
    packer = FigurePacker()
    units = [unit.symbol if (unit := heading.unit) else "" for heading in headings]
    coders = {
        role: _Coder(header.headings[column], of_names=role in vocab.NAMES)
        for role, column in places.items()
    }
    # These grow in place, where joining the batches would hold each twice.
    numbers, packed = bytearray(), bytearray()
    for cells in batches:
        findings.spend("figures", len(cells) * len(headings))
        numbers += cells.numbers.astype(np.int32).data
        packed += packer.pack(cells, [heading.column for heading in headings], units).data
        for coder in coders.values():
            coder.add(cells)
    if not numbers:
        return None
    texts = {role: coders.pop(role).column() for role in places}
    for role in ("date", Label.METER, Label.STATION, Label.METER_ROLE):
        if role in texts:
            texts[role] = texts[role].filled_down()
    body = Body(np.frombuffer(numbers, np.int32), texts, {}, packer.bad_cells)
    matrix = np.frombuffer(packed, np.int64).reshape(len(body.rows), len(headings))
    if header.slots and headings:
        return _fold_slots(body, matrix, headings, header)
    if "date" not in texts and headings and any(find_dates(h.text) for h in headings):
        return _fold_days(body, matrix, headings)
    if "date" not in texts:
        _refuse_part_dates(grid, headings)
    body.figures = {heading: matrix[:, place] for place, heading in enumerate(headings)}
    return body


def _figure_headings(
    header: Header, taken: set[int], is_wanted: Callable[[Heading], bool]
) -> list[Heading]:
    if header.slots:
        return [header.headings[column] for column in header.slots]
    return [h for h in header.headings if h.lines and h.column not in taken and is_wanted(h)]


def _text_places(header: Header) -> dict[Role, int]:
    places: dict[Role, int] = {
        role: column for role in _TIME_ROLES if (column := getattr(header.time, role)) is not None
    }
    for column, label in header.labels.items():
        if label in _ROW_LABELS and column not in header.time.every:
            places.setdefault(label, column)
    if header.slots and min(header.slots) and not places:
        # Something must tell the rows apart, whatever it is headed.
        places[Label.MEASURE] = 0
    return places


def _aside_columns(header: Header, places: dict[Role, int], figures: list[Heading]) -> list[int]:
    taken = {*places.values(), *header.time.every, *header.slots}
    flags = [h.column for h in header.headings if h.words & vocab.FLAG_WORDS and h not in figures]
    asides = dict.fromkeys([*flags, *header.wordy, *header.labels])
    return [column for column in asides if column not in taken][:_MOST_ASIDES]


def _refuse_part_dates(grid: Grid, headings: list[Heading]) -> None:
    days = {found[0]: h for h in headings if (found := _PART_DATE.search(vocab.phrase(h.text)))}
    if len(days) > 1:
        heading = next(iter(days.values()))
        message = f"{quoted(heading.text)} gives no whole date. Head each day as 31-03-2026."
        raise FileRefused(grid.problem(message, column=heading.column))


def _fold(body: Body, matrix: Series, columns: list[int], new: dict[Role, list[str]]) -> Body:
    """One row per figure; `new` gives, for each column, the texts that its heading stood for."""
    row_count, count = matrix.shape
    texts = {
        role: TextColumn(np.repeat(old.codes, count), old.texts, old.heading, old.column)
        for role, old in body.texts.items()
    }
    for role, column_texts in new.items():
        distinct = {text: code for code, text in enumerate(dict.fromkeys(column_texts))}
        codes = np.array([distinct[text] for text in column_texts], dtype=np.int32)
        texts[role] = TextColumn(np.tile(codes, row_count), list(distinct))
    figures = {Heading((), columns[0]): matrix.ravel()}
    return Body(np.repeat(body.rows, count), texts, figures, body.bad_cells, columns)


def _fold_slots(body: Body, matrix: Series, headings: list[Heading], header: Header) -> Body:
    slots = [header.slots[heading.column] for heading in headings]
    units = [" ".join(sorted(heading.words & vocab.UNIT_WORDS)) for heading in headings]
    role = "clock" if ":" in slots[0] else "block"
    columns = [heading.column for heading in headings]
    return _fold(body, matrix, columns, {role: slots, "heading": units})


def _fold_days(body: Body, matrix: Series, headings: list[Heading]) -> Body:
    """An AvC under no date holds for every day. Other undated columns are totals, and go."""
    dated = [(place, h.text) for place, h in enumerate(headings) if find_dates(h.text)]
    days = {find_dates(text)[0]: text for _, text in dated}.values()
    for place, heading in enumerate(headings):
        if heading.words & vocab.AVC_WORDS and not find_dates(heading.text):
            dated += [(place, text) for text in days]
    kept = [headings[place] for place, _ in dated]
    new: dict[Role, list[str]] = {
        "date": [text for _, text in dated],
        "heading": [" ".join(without_dates(heading.text).split()) for heading in kept],
    }
    figures = matrix[:, [place for place, _ in dated]]
    return _fold(body, figures, [heading.column for heading in kept], new)

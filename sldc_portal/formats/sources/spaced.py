"""Text whose columns are parted by spaces alone.

Nothing marks an empty cell there, so it is read only where each row has a cell for each heading.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from sldc_portal.formats.cells import NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem

_Splitter = Callable[[str], list[str]]

_TITLE_LINES = 30
# Headings that are figures are block numbers.
_FEWEST_NUMBERED_HEADINGS = 24
_OTHER_SEPARATOR = re.compile(r"[;|\t]|(?<!\d),|,(?!\d)")
_RULE = re.compile(r"[-=_*\s]*")
_LABELLED = re.compile(r"[^\W\d][.)]? ?:(?:\s|$)")
_FIGURE = re.compile(r"(?<!\S)[+-]?\d[\d.,]*(?!\S)")
_SUMMARY = re.compile(r"(?i)\s*(?:grand |sub ?)?(?:total|sum|max|min|average|avg|mean)")
_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: [ap]m\b)?"
_TIME = rf"{_CLOCK}(?: (?:-|to) {_CLOCK})?(?!\S)"


def _finder(pattern: str) -> _Splitter:
    return re.compile(pattern, re.IGNORECASE).findall


_by_wide_gaps = _finder(r"\S+(?: \S+)*")
# A unit, a word in brackets and "No" belong to the heading before them.
_HEADING_SPLITTERS = (
    _by_wide_gaps,
    _finder(r"\S+(?: (?:\([^()]{1,40}\)|(?:[km]?wh|[km]w|kvah|no\.?)(?!\S)))*"),
    _finder(r"\S+(?: \([^()]{1,40}\))*"),
)
_ROW_SPLITTERS = (
    _by_wide_gaps,
    _finder(rf"{_TIME}|\S+"),
    _finder(rf"\d+[-/.]\w+[-/.]\d+ {_TIME}|{_TIME}|\S+"),
)


@dataclass(frozen=True)
class Spacing:
    heading_line: str
    split_headings: _Splitter
    split: _Splitter

    @cached_property
    def width(self) -> int:
        return len(self.split_headings(self.heading_line))

    def fits(self, line: str) -> bool:
        is_spaced = _FIGURE.search(line) and not _OTHER_SEPARATOR.search(line)
        return bool(is_spaced) and len(self.split(line)) == self.width


def find_layout(sample: list[str]) -> Spacing | None:
    """The first line that gives a heading to each cell of most lines below it."""
    lines = [line.strip() for line in sample if not _RULE.fullmatch(line)]
    for place, line in enumerate(lines[:_TITLE_LINES]):
        below = lines[place + 1 :]
        if not below or _OTHER_SEPARATOR.search(line) or _LABELLED.search(line):
            continue
        for split_headings, split in product(_HEADING_SPLITTERS, _ROW_SPLITTERS):
            layout = Spacing(line, split_headings, split)
            fewest = _FEWEST_NUMBERED_HEADINGS if _FIGURE.search(line) else 2
            # A row of units may come first.
            first = below[1:2] if _is_units_row(below[0], layout) else below[:1]
            if (
                layout.width >= fewest
                and any(map(layout.fits, first))
                and 2 * sum(map(layout.fits, below)) > len(below)
            ):
                return layout
    return None


def _is_units_row(line: str, layout: Spacing) -> bool:
    has_unit = re.search(r"(?i)\b[km]wh?\b", line) and not re.search(r"(?i)block|time|date", line)
    return bool(has_unit) and not _FIGURE.search(line) and len(line.split()) == layout.width


def split_rows(lines: Iterator[str], layout: Spacing, file: str) -> Iterator[NumberedRow]:
    is_title = True
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line == layout.heading_line:
            is_title = False
            yield number, layout.split_headings(line)
        elif _RULE.fullmatch(line):
            continue
        elif is_title or _LABELLED.search(line):
            # A line of several cells could pass for upper headings, over the wrong columns.
            cells = _by_wide_gaps(line)
            yield number, cells if len(cells) == 2 or _LABELLED.search(line) else [line]
        elif len(cells := layout.split(line)) == layout.width and re.search(r"\d", line):
            yield number, cells
        elif _is_units_row(line, layout) or _SUMMARY.match(line):
            yield number, line.split()
        elif not _FIGURE.search(line):
            # The headings of a further table, or a note.
            cells = layout.split_headings(line)
            yield number, cells if len(cells) == layout.width else [line]
        else:
            message = (
                f"The row has {len(cells)} cells and the headings {layout.width}. With "
                "spaces between the columns, write NA in an empty cell, or save the file as CSV."
            )
            raise FileRefused(Problem(message, file, row=number))

"""In a text file, a row with a cell more or less than the others may have its figures moved."""

import re
from itertools import pairwise

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Grid
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header
from sldc_portal.formats.numbers import is_number
from sldc_portal.formats.sources.text import NumberedRow

_SPLIT_FIGURE = re.compile(r"-?[1-9]\d{0,2},\d{3}(?:\.\d+)?")


class RaggedRows:
    def __init__(self, header: Header, grid: Grid, findings: Findings) -> None:
        self._header, self._grid, self._findings = header, grid, findings
        self.first_count = 0
        self._first_has_figure_last = self._has_warned = False

    def check(self, row: NumberedRow, count: int) -> None:
        number, cells = row
        if not self.first_count:
            self.first_count = count
            self._first_has_figure_last = count > 0 and is_number(cells[count - 1].strip())
        fewer, more = sorted((count, self.first_count))
        if fewer == more or fewer >= len(self._header.headings) or self._header.slots:
            return
        last = cells[count - 1].strip()
        if not self._grid.separator or not is_number(last):
            return
        figures = [cell for c, cell in enumerate(cells) if c not in self._header.time.every]
        is_split = any(_SPLIT_FIGURE.fullmatch(f"{a},{b}") for a, b in pairwise(figures))
        if count == more and self._grid.separator == "," and is_split:
            message = (
                "The row has more cells than the first. If a figure holds a comma, as 1,250 can, "
                "put it in quotes; if not, give every row as many commas as the headings have."
            )
            raise FileRefused(self._grid.problem(message, number))
        note = f"The row has {count} cells and the first {self.first_count}."
        could_be_moved = fewer - 1 not in self._header.time.every
        if could_be_moved and (count == more or self._first_has_figure_last):
            message = f"{note} Give every row a cell for each heading, with NA for no figure."
            raise FileRefused(self._grid.problem(message, number))
        if not self._has_warned:
            self._has_warned = True
            self._findings.warn(self._grid.problem(f"{note} Check its columns.", number))

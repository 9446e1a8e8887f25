"""Cuts a grid into tables, and tells their rows of data from totals, notes and further headers."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np

from sldc_portal.formats import limits
from sldc_portal.formats.cells import Cells, Mask, NumberedRow, clean_row
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header, find_header
from sldc_portal.formats.intervals.ragged import RaggedRows
from sldc_portal.formats.intervals.title import Title, is_dated_total, is_total_row
from sldc_portal.formats.numbers import is_number
from sldc_portal.formats.stamps import find_dates, parse_stamp

_TITLE_ROWS = 100
_SAMPLE_ROWS = 70
_SAMPLE_CELLS = 500_000
_FIRST_BATCH_ROWS = 200
_MOST_BATCH_CELLS = 1_000_000
_MOST_INTERVALS_IN_DAY = 24 * 60
_SUMMED_WORDS = vocab.UNIT_WORDS | vocab.word_set("energy cuf plf")
_DISTINCT_STAMPS = limits.SPAN_DAYS * _MOST_INTERVALS_IN_DAY


@dataclass(frozen=True)
class HeadedPart:
    header: Header
    title: Title


class SectionReader:
    """`section` is the table whose rows `data_rows` gives next; None when there is no more."""

    def __init__(self, grid: Grid, findings: Findings) -> None:
        self._grid = grid
        self._findings = findings
        # The batches in hand, and the place of the next row, counted from the first one's start.
        self._ahead: deque[Cells] = deque()
        self._place = 0
        # Whether no row of data has come since the last headings.
        self._is_top = True
        self._problems: list[Problem] = []
        self._notes_left = limits.TABLES
        rows = self.peek(_TITLE_ROWS + _SAMPLE_ROWS)
        self.is_empty = not rows
        self.section: HeadedPart | None = None
        self.footnotes: list[list[str]] = []
        if header := find_header(rows, _TITLE_ROWS):
            self.section = HeadedPart(header, Title([cells for _, cells in rows[: header.top]]))
            self.skip(header.first_data)

    def data_rows(self) -> Iterator[Cells]:
        """The current table's rows of data, many at a time."""
        assert self.section
        section = self.section
        test = _RowTest(section.header, self._grid)
        ragged = RaggedRows(section.header, self._grid, self._findings)
        # A short table should not pay for testing all the rows of the tables below it.
        size = _FIRST_BATCH_ROWS
        while self.section is section:
            if (cells := self._next_rows(size)) is None:
                self.section = None
                break
            start, is_data = self._place, test.rows_of_data(cells)
            for place in np.flatnonzero(~is_data).tolist():
                if start + place >= self._place and clean_row(cells.raw_row(place)):
                    self._is_top &= start + place == self._place
                    self._place = start + place
                    self._pass_other_rows(section, test)
                    is_data[place : self._place - start] = False
                    if self.section is not section:
                        is_data[place:] = False
                        break
            else:
                self._is_top &= start + len(cells) <= self._place
                self._place = max(self._place, start + len(cells))
            if data := cells[is_data]:
                ragged.check(data)
                yield data
            size = min(8 * size, _MOST_BATCH_CELLS // len(section.header.headings))
        FileRefused.raise_any(self._problems)

    def _next_rows(self, count: int) -> Cells | None:
        while self._ahead and self._place >= len(self._ahead[0]):
            self._place -= len(self._ahead.popleft())
        if not self._ahead:
            self._ahead.extend(islice(self._grid.batches, 1))
        return self._ahead[0][self._place : self._place + count] if self._ahead else None

    def _rows_ahead(self) -> Iterator[tuple[int, NumberedRow]]:
        """The coming rows that hold anything, trimmed, each with the place of the next."""
        start = 0
        for index in itertools.count():
            if index == len(self._ahead):
                self._ahead.extend(islice(self._grid.batches, 1))
            if index == len(self._ahead):
                return
            cells = self._ahead[index]
            for place in range(max(self._place - start, 0), len(cells)):
                if row := clean_row(cells.raw_row(place)):
                    yield start + place + 1, (int(cells.numbers[place]), row)
            start += len(cells)

    def peek(self, count: int) -> list[NumberedRow]:
        """The next rows, which stay to be read."""
        rows, cell_count = [], 0
        for _, row in islice(self._rows_ahead(), count):
            rows.append(row)
            if (cell_count := cell_count + len(row[1])) > _SAMPLE_CELLS:
                break
        return rows

    def skip(self, count: int) -> None:
        places = (place for place, _ in islice(self._rows_ahead(), count))
        self._place = max(places, default=self._place)

    def _pass_other_rows(self, section: HeadedPart, test: "_RowTest") -> None:
        """Deals with the rows up to the next row of data, which may open another table."""
        cells = self.peek(1)[0][1]
        # A total may be all that dates the rows below it, if the totals stand above their rows.
        may_date = self._is_top or any(map(is_dated_total, section.title.lines))
        if is_dated_total(cells):
            is_total = not may_date
        else:
            is_total = is_total_row(cells) and not any(map(vocab.is_time_heading, cells))
        if is_total or cells == [f"({number})" for number in range(1, len(cells) + 1)]:
            self.footnotes += [cells] if is_dated_total(cells) else []
            self.skip(1)
            return
        rows = self.peek(_TITLE_ROWS + _SAMPLE_ROWS)
        count = next((n for n, row in enumerate(rows) if n and test.is_data(row[1])), len(rows))
        self._notes_left -= 1
        if self._notes_left < 0:
            raise FileRefused(self._grid.problem("Too many rows are not rows of data.", rows[0][0]))
        header = find_header(rows, min(count, _TITLE_ROWS))
        is_last = count == len(rows) and not header
        others = rows[: header.top if header else min(count, _TITLE_ROWS)]
        self.skip(header.first_data if header else len(others))
        may_date &= count < len(rows) and not any(map(find_dates, rows[count][1]))
        lines = [
            cells
            for number, cells in others
            if (may_date and is_dated_total(cells))
            or (not is_total_row(cells) and self._is_note(number, cells, section.header, is_last))
        ]
        self._is_top |= header is not None
        if is_last:
            self.footnotes += lines
        title = section.title.followed_by(lines)
        is_repeat = all(line in section.title.lines for line in lines)
        opens_table = title.tells_anything and not is_last and not is_repeat
        if opens_table or (header and header.headings != section.header.headings):
            self.section = replace(section, header=header or section.header, title=title)
        elif not is_repeat:
            first = next(cell for cell in lines[0] if cell)
            note = f"Not read, as it names no block: {quoted(first)}."
            self._findings.warn(self._grid.problem(note, others[0][0]))

    def _is_note(self, number: int, cells: list[str], header: Header, is_last: bool) -> bool:
        """Refuses a row that has figures and should have had a time."""
        figures = [
            c for c, cell in enumerate(cells) if c not in header.time.every and is_number(cell)
        ]
        times = "".join(cell_at(cells, column) for column in header.time.every)
        has_digits = any(map(str.isdecimal, times))
        first = next(cell for cell in cells if cell)
        is_labelled = vocab.label_of(first) or vocab.is_clerical(first) or first.endswith(":")
        anchor = header.time.anchor or 0
        # A figure for the whole day, such as its energy, has words in the place of a time.
        caption = cell_at(cells, anchor) or first
        is_summary = self._is_top or vocab.words(caption) & _SUMMED_WORDS
        if (
            not figures
            or is_labelled
            or (is_summary and not any(map(str.isdecimal, caption)))
            or (not has_digits and (is_last or len(cells) < len(header.headings)))
        ):
            return True
        what = "block number" if anchor == header.time.block else "date or time"
        message = f"{quoted(cell_at(cells, anchor))} is not a {what}. Mend it, or remove the row."
        self._problems.append(self._grid.problem(message, number, anchor))
        if len(self._problems) >= limits.PROBLEMS:
            raise FileRefused(self._problems)
        return False


class _RowTest(dict[str, bool]):
    """Whether a cell of the anchor column marks a row of data. Each text is judged once."""

    def __init__(self, header: Header, grid: Grid) -> None:
        super().__init__()
        self._header = header
        self._grid = grid
        self._is_summary = cache(vocab.mentions_summary)
        time = header.time
        self.anchor = min(header.slots) if time.anchor is None else time.anchor
        self.date = time.date if time.date != self.anchor else None
        if time.anchor is None and self.anchor:
            self.date = 0  # No date column: a total is known by the row's first cell.

    def rows_of_data(self, cells: Cells) -> Mask:
        is_data = cells.where(self.anchor, self.__getitem__)
        if self.date is not None:
            is_data &= ~cells.where(self.date, self._is_summary)
        if self._header.slots:
            for place in np.flatnonzero(~is_data).tolist():
                is_data[place] = self._continues_day(clean_row(cells.raw_row(place)))
        return is_data

    def is_data(self, cells: list[str]) -> bool:
        is_summary = self.date is not None and self._is_summary(cell_at(cells, self.date))
        return self[cell_at(cells, self.anchor)] and not is_summary

    def _continues_day(self, cells: list[str]) -> bool:
        """Whether this is a further meter or channel of a day whose date is given once."""
        slots = self._header.slots
        if cell_at(cells, self.anchor) or not any(is_number(cell_at(cells, c)) for c in slots):
            return False
        labels = clean_row(cells[: min(slots)])
        return bool(labels) and not is_total_row(labels)

    def __missing__(self, text: str) -> bool:
        if len(self) + self._is_summary.cache_info().currsize > _DISTINCT_STAMPS:
            message = f"The table is past the limit of {_DISTINCT_STAMPS:,} different times."
            raise FileRefused(self._grid.problem(message))
        time = self._header.time
        if time.anchor is None:
            is_data = True
        elif time.block is not None:
            # A totals row may add up the block numbers too.
            number = vocab.block_number(text)
            is_data = number is not None and number <= _MOST_INTERVALS_IN_DAY
        else:
            is_data = bool(parse_stamp(text)) or (time.clock is not None and is_number(text))
        self[text] = is_data
        return is_data

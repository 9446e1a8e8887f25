"""Cuts a grid into tables, and tells their rows of data from totals, notes and further headers."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, clean, clean_row, quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header, find_header
from sldc_portal.formats.intervals.ragged import RaggedRows
from sldc_portal.formats.intervals.title import Title
from sldc_portal.formats.numbers import is_number
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import parse_stamp

_TITLE_ROWS = 100
_SAMPLE_ROWS = 70
_SAMPLE_CELLS = 500_000
_MOST_INTERVALS_IN_DAY = 24 * 60
_DISTINCT_STAMPS = limits.SPAN_DAYS * _MOST_INTERVALS_IN_DAY


@dataclass(frozen=True)
class Section:
    header: Header
    title: Title


class SectionReader:
    """`section` is the table whose rows `data_rows` gives next; None when there is no more."""

    def __init__(self, grid: Grid, findings: Findings) -> None:
        self._grid = grid
        self._findings = findings
        self._ahead: deque[NumberedRow] = deque()
        self._problems: list[Problem] = []
        self._notes_left = limits.TABLES
        rows = self._peek(_TITLE_ROWS + _SAMPLE_ROWS)
        self.is_empty = not rows
        self.section: Section | None = None
        self.footnotes: list[list[str]] = []
        if header := find_header(rows, _TITLE_ROWS):
            self.section = Section(header, Title([cells for _, cells in rows[: header.top]]))
            self._skip(header.first_data)

    def data_rows(self) -> Iterator[NumberedRow]:
        """The current table's rows, untrimmed, each as wide as the header or wider."""
        assert self.section
        section = self.section
        width = len(section.header.headings)
        test = _RowTest(section.header, self._grid)
        anchor, date = test.anchor, test.date
        ragged = RaggedRows(section.header, self._grid, self._findings)
        while self.section is section:
            for row in chain(self._drain(), self._grid.raw_rows):
                cells = row[1]
                if (count := len(cells)) < width:
                    if not cells:
                        continue
                    cells += [""] * (width - count)
                if (
                    test[cells[anchor]] and (date is None or not test.is_summary[cells[date]])
                ) or test.continues_day(cells):
                    if count != ragged.first_count:
                        ragged.check(row, count)
                    yield row
                elif clean_row(cells):
                    self._ahead.appendleft(row)
                    self._pass_other_rows(section, test)
                    break
            else:
                self.section = None
        if self._problems:
            raise FileRefused(self._problems)

    def _drain(self) -> Iterator[NumberedRow]:
        while self._ahead:
            yield self._ahead.popleft()

    def _peek(self, count: int) -> list[NumberedRow]:
        """The next rows that hold anything, trimmed. They stay to be read."""
        rows: list[NumberedRow] = []
        cell_count = 0
        for number, raw_cells in chain(self._drain(), self._grid.raw_rows):
            if cells := clean_row(raw_cells):
                rows.append((number, raw_cells))
                cell_count += len(cells)
                if len(rows) == count or cell_count > _SAMPLE_CELLS:
                    break
        self._ahead.extendleft(reversed(rows))
        return [(number, clean_row(cells)) for number, cells in rows]

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self._ahead.popleft()

    def _pass_other_rows(self, section: Section, test: "_RowTest") -> None:
        """Deals with the rows up to the next row of data, which may open another table."""
        cells = self._peek(1)[0][1]
        is_total = _is_total(cells) and not any(map(vocab.is_time_heading, cells))
        if is_total or cells == [f"({number})" for number in range(1, len(cells) + 1)]:
            self._skip(1)
            return
        rows = self._peek(_TITLE_ROWS + _SAMPLE_ROWS)
        count = next((n for n, row in enumerate(rows) if n and test.is_data(row[1])), len(rows))
        self._notes_left -= 1
        if self._notes_left < 0:
            raise FileRefused(self._grid.problem("Too many rows are not rows of data.", rows[0][0]))
        header = find_header(rows, min(count, _TITLE_ROWS))
        is_last = count == len(rows) and not header
        others = rows[: header.top if header else min(count, _TITLE_ROWS)]
        self._skip(header.first_data if header else len(others))
        lines = [
            cells
            for number, cells in others
            if not _is_total(cells) and self._is_note(number, cells, section.header, is_last)
        ]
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
        if (
            not figures
            or is_labelled
            or (not has_digits and (is_last or len(cells) < len(header.headings)))
        ):
            return True
        anchor = header.time.anchor or 0
        what = "block number" if anchor == header.time.block else "date or time"
        message = f"{quoted(cell_at(cells, anchor))} is not a {what}. Mend it, or remove the row."
        self._problems.append(self._grid.problem(message, number, anchor))
        if len(self._problems) >= limits.PROBLEMS:
            raise FileRefused(self._problems)
        return False


def _is_total(cells: list[str]) -> bool:
    texts = [cell for cell in cells if cell and not is_number(cell) and not parse_stamp(cell)]
    if not texts or vocab.label_of(texts[0].partition(":")[0]):
        return False
    return any(map(vocab.mentions_summary, texts))


class _SummaryTest(dict[str, bool]):
    def __missing__(self, cell: str) -> bool:
        self[cell] = is_summary = vocab.mentions_summary(cell)
        return is_summary


class _RowTest(dict[str, bool]):
    """Whether a cell of the anchor column marks a row of data. Each text is judged once."""

    def __init__(self, header: Header, grid: Grid) -> None:
        super().__init__()
        self._header = header
        self._grid = grid
        self.is_summary = _SummaryTest()
        time = header.time
        self.anchor = min(header.slots) if time.anchor is None else time.anchor
        self.date = time.date if time.date != self.anchor else None
        if time.anchor is None and self.anchor:
            self.date = 0  # No date column: a total is known by the row's first cell.

    def is_data(self, cells: list[str]) -> bool:
        is_summary = self.date is not None and self.is_summary[cell_at(cells, self.date)]
        return self[cell_at(cells, self.anchor)] and not is_summary

    def continues_day(self, cells: list[str]) -> bool:
        """Whether this is a further meter or channel of a day whose date is given once."""
        slots = self._header.slots
        if not slots or clean(cells[self.anchor]) or not any(is_number(cells[c]) for c in slots):
            return False
        labels = clean_row(cells[: min(slots)])
        return bool(labels) and not _is_total(labels)

    def __missing__(self, cell: str) -> bool:
        if len(self) + len(self.is_summary) > _DISTINCT_STAMPS:
            message = f"The table is past the limit of {_DISTINCT_STAMPS:,} different times."
            raise FileRefused(self._grid.problem(message))
        text, time = clean(cell), self._header.time
        if time.anchor is None:
            is_data = True
        elif time.block is not None:
            # A totals row may add up the block numbers too.
            number = vocab.block_number(text)
            is_data = number is not None and number <= _MOST_INTERVALS_IN_DAY
        else:
            is_data = bool(parse_stamp(text)) or (time.clock is not None and is_number(text))
        self[cell] = is_data
        return is_data

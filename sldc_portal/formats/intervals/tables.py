"""Every table of an upload, as traces: the figures of one column and one party."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.series import Series
from sldc_portal.formats import limits, numbers
from sldc_portal.formats.cells import clean
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content, Grid, quoted, read_grids
from sldc_portal.formats.intervals import figures, roles
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.axis import MINUTES_PER_DAY, Axis, AxisReader
from sldc_portal.formats.intervals.body import Body, Indexes, Role, read_body
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.header import Header, Heading, bare_header
from sldc_portal.formats.intervals.sections import HeadedPart, SectionReader
from sldc_portal.formats.intervals.title import Title
from sldc_portal.formats.intervals.vocabulary import Label
from sldc_portal.formats.notes import ROWS_SHOWN
from sldc_portal.formats.numbers import Form
from sldc_portal.formats.options import STAMPS

_NO_TABLE = (
    "No table by time block was found. It needs a row of headings, with a Block or Time column "
    "or a column for each block, and rows of figures below. In a text file, commas, semicolons or "
    "tabs are surest between the columns; with spaces, each column needs one heading."
)
_PART_OF_HEADING: tuple[Role, ...] = ("heading", Label.MEASURE, Label.DIRECTION, Label.UNIT)
_TERMS = (Label.SALE, Label.COLLECTIVE, Label.METER_ROLE, Label.TECHNOLOGY, Label.VINTAGE)
_PARTIES = (*vocab.NAMES, *_TERMS)
# Sorting takes several times the memory of what is sorted.
_ROWS_SORTED_AT_ONCE = 500_000
_PLAIN_LABEL = re.compile(
    r"\b(?:sheet|table|page|part|week|day|data|book|file|jan|feb|mar|apr|may|jun|jul|aug|sep|oct"
    r"|nov|dec)(?:uary|ruary|ch|il|e|y|ust|tember|ober|ember)?[ _-]?\d*\b|\(\d+\)$|^\d{1,2}$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class DayFault:
    """A problem that spoils one day of one series, and nothing else."""

    on: date
    problem: Problem


@dataclass(frozen=True, eq=False)
class Trace:
    # With what a Parameter or Unit column says of these rows as further lines.
    heading: Heading
    labels: dict[Label, str]
    indexes: Indexes
    source: Heading
    # The sheet's columns in which the figures stand.
    columns: list[int]
    # Which of the rows stand for no energy, whatever their cell holds.
    is_nil: NDArray[np.bool_] | None = None

    def label(self, *labels: Label) -> str:
        """The first of these that the rows give."""
        return next(filter(None, (self.labels.get(label) for label in labels)), "")


@dataclass
class IntervalTable:
    grid: Grid
    header: Header
    title: Title
    body: Body
    axis: Axis
    findings: Findings
    # The traces of each party: those whose rows name the same meter, station, plant and sale.
    parties: list[list[Trace]]

    def __post_init__(self) -> None:
        self._latest: dict[Trace, figures.ExactColumn] = {}
        self._forms = {h: figures.forms_among(packed) for h, packed in self.body.figures.items()}
        self._all_forms = set[Form]().union(*self._forms.values())

    def take(self, trace: Trace, role: str) -> None:
        """Shows the sender what a trace was read as. Those not taken are shown as ignored."""
        for column in trace.columns:
            roles.take(self.findings.view, column, role)
        if self.grid.hidden_columns or self.grid.hidden_rows:
            texts = [text.column for key, text in self.body.texts.items() if isinstance(key, str)]
            columns = [column for column in (*trace.columns, *texts) if column is not None]
            rows = set(self.body.rows[trace.indexes].tolist())
            self.grid.doubt_hidden(self.findings.notes, columns, rows)

    def called(self, traces: Sequence[Trace], answer: str) -> list[Trace]:
        """The traces whose heading an answer gives, with or without its unit."""
        found = [trace for trace in traces if trace.heading.text == answer]
        found = found or [trace for trace in traces if trace.heading.is_called(answer)]
        bare = {t: vocab.phrase(vocab.name_within(t.heading.text, frozenset())) for t in traces}
        if found := found or [trace for trace in traces if bare[trace] == vocab.phrase(answer)]:
            return found
        raise FileRefused(self.grid.problem(f"No column of figures is headed {quoted(answer)}."))

    def only(self, traces: Sequence[Trace], key: str, what: str) -> Trace:
        """The one trace, or the one to which the sender has given a role; of several, asks."""
        traces = [trace for trace in traces if trace.heading.role] or traces
        if len(traces) == 1:
            return traces[0]
        counts, text = Counter(t.heading.text for t in traces), f"Which column holds {what}?"
        choices = {
            t.heading.lettered if counts[t.heading.text] > 1 else t.heading.text: t for t in traces
        }
        answer = self.findings.ask(key, text, choices)
        if answer and answer not in choices:
            # That was the answer for another meter or station of the table.
            answer = self.findings.ask(f"{key} {next(iter(choices))}", text, choices)
        return choices.get(answer, traces[0])

    @cached_property
    def stamps_are_ends(self) -> bool:
        axis, findings, answer = self.axis, self.findings, self.findings.options.stamp
        if axis.has_intervals:
            return False
        if axis.edge and answer and answer != axis.edge:
            message = f"The heading says that each stamp is the {axis.edge}, not the {answer}."
            raise FileRefused(self.grid.problem(message))
        text = "Is each stamp the start or the end of its interval?"
        found = axis.edge or answer or axis.edge_by_midnight or findings.ask("stamp", text, STAMPS)
        edge = findings.choose("stamp", found, STAMPS) or "start"
        findings.explain(f"Each stamp is the {edge} of its interval.")
        return edge == "end"

    def starts_of(self, trace: Trace) -> Indexes:
        """The minute at which the interval of each of its rows starts."""
        rows = trace.indexes
        return self.axis.minutes[rows] - self.axis.lengths_of(rows) * self.stamps_are_ends

    def has_figures(self, trace: Trace) -> bool:
        """A spreadsheet's errors count, so that they are refused and not passed over as text."""
        if self._forms[trace.source] - {Form.GAP, Form.BAD}:
            return True
        packed = self._packed(trace)
        first = packed[figures.forms_of(packed) == Form.BAD][:1]
        return bool(len(first)) and numbers.is_error(self._bad_cell(first))

    def _bad_cell(self, packed: Series) -> str:
        return clean(self.body.bad_cells[figures.digits_of(packed)[0]])

    def name_from_label(self, common_words: frozenset[str]) -> str:
        """The sheet's or file's name, unless it only tells a part or a period."""
        name = vocab.name_within(self.grid.label, frozenset())
        return vocab.name_within(_PLAIN_LABEL.sub(" ", name), common_words)

    def problem(self, message: str, trace: Trace, position: int | None = None) -> Problem:
        """Placed at the trace's column, and at its row of that position."""
        if position is None:
            return self.grid.problem(message, column=trace.source.column)
        index = int(trace.indexes[position])
        column = self.body.column_of(trace.source, index)
        return self.grid.problem(message, int(self.body.rows[index]), column)

    def figures_of(self, trace: Trace) -> figures.ExactColumn:
        """Kept for the latest trace, which is looked at several times in turn."""
        if trace not in self._latest:
            self._latest = {trace: self._settled(trace)}
        return self._latest[trace]

    def _settled(self, trace: Trace) -> figures.ExactColumn:
        findings, separator, forms = self.findings, self.grid.separator, self._forms[trace.source]
        given = findings.options.decimal_mark
        notation = numbers.settle_notation(
            forms, self._all_forms, separator, findings.notes, findings.view, given
        )
        if notation.mark == "comma":
            findings.explain("The decimal mark is a comma.")
        elif Form.COMMA_OR_GROUP in forms:
            findings.explain("Commas in figures mark thousands.")
        elif not (separator or given) and forms - {Form.GAP} == {Form.WHOLE, Form.POINT_OR_GROUP}:
            # A workbook drops trailing zeros, so three decimals throughout suggests typed text.
            findings.warn("Figures such as 1.234 are read with a decimal point, not as 1,234.")
        read = figures.settle(self._packed(trace), notation)
        if trace.is_nil is not None:
            read.counts[trace.is_nil] = 0
        return read

    def faults_of(
        self, trace: Trace, read: figures.ExactColumn, minutes: Indexes
    ) -> list[DayFault]:
        """The trace's unreadable figures and blocks."""
        problems = {}
        for position in read.unreadable[: limits.PROBLEMS].tolist():
            packed = self._packed(trace)[position : position + 1]
            if figures.forms_of(packed)[0] == Form.BAD:
                cell = self._bad_cell(packed)
                message = f"{quoted(cell)} {numbers.why_unreadable(cell)}"
            else:
                message = "The figure has another decimal mark than the rest of its column."
            problems[position] = self.problem(message, trace, position)
        if self.axis.faults:
            for position in np.flatnonzero(np.isin(trace.indexes, list(self.axis.faults))).tolist():
                problems[position] = self.axis.faults[int(trace.indexes[position])]
        return [
            DayFault(date.fromordinal(minutes[position] // MINUTES_PER_DAY), problem)
            for position, problem in problems.items()
        ]

    def _packed(self, trace: Trace) -> Series:
        return self.body.figures[trace.source][trace.indexes]


def read_tables(
    data: Content, findings: Findings, is_wanted: Callable[[Heading], bool]
) -> Iterator[IntervalTable]:
    """`is_wanted` spares the work of reading columns that the caller would never use."""

    def is_read(heading: Heading) -> bool:
        return heading.role in findings.roles if heading.role else is_wanted(heading)

    files: dict[str, bool] = {}
    for grid in read_grids(data, findings.filename, findings.warnings):
        files.setdefault(grid.file, False)
        for table in _tables(grid, findings, is_read):
            files[grid.file] = True
            if table:
                yield table
    unread = [file for file, has_table in files.items() if not has_table]
    FileRefused.raise_any(Problem(_NO_TABLE, f) for f in (unread if files else [findings.filename]))


def _tables(
    grid: Grid, upload: Findings, is_wanted: Callable[[Heading], bool]
) -> Iterator[IntervalTable | None]:
    """None for a header with no row of data."""
    reader, header = SectionReader(grid, upload), None
    if not reader.section and not reader.is_empty:
        bare = bare_header(reader.peek(ROWS_SHOWN))
        reader.section = HeadedPart(bare, Title([cells for _, cells in bare.sample[: bare.top]]))
        reader.skip(bare.first_data)
    while section := reader.section:
        upload.spend("tables", 1)
        if section.header is not header:
            layout = section.header.layout
            header, findings = roles.show(section.header, grid, upload)
        if header.time.fault:
            raise FileRefused(grid.problem(header.time.fault))
        if header.time.is_date_only and not header.slots:
            upload.warn(grid.problem("Not read, as it holds no table by time block."))
            return
        upload.layouts.add(layout)
        reader.section = replace(section, header=header)
        if not (body := read_body(grid, header, reader.data_rows(), is_wanted, findings)):
            yield None
            continue
        groups = _groups(body, findings)
        section = HeadedPart(header, section.title.with_footnotes(reader.footnotes))
        axis = AxisReader(grid, section, body, findings).read(groups)
        parties = _parties(grid, header, body, groups)
        yield IntervalTable(grid, header, section.title, body, axis, findings, parties)


def _groups(body: Body, findings: Findings) -> list[Indexes]:
    """The rows of each series, in the order in which the series first appear."""
    columns = [body.texts[r].codes for r in (*_PARTIES, *_PART_OF_HEADING) if r in body.texts]
    groups: dict[bytes, bytearray] = {}
    for start in range(0, len(body.rows), _ROWS_SORTED_AT_ONCE):
        part = slice(start, start + _ROWS_SORTED_AT_ONCE)
        keys = np.array([codes[part] for codes in columns] or [0 * body.rows[part]])
        order = np.lexsort(keys)
        keys, rows = keys[:, order], (order + start).astype(np.int32)
        for first, end in pairwise([0, *np.flatnonzero(np.diff(keys).any(axis=0)) + 1, len(rows)]):
            if (key := keys[:, first].tobytes()) not in groups:
                findings.spend("series", max(len(body.figures), 1))
            groups.setdefault(key, bytearray()).extend(rows[first:end].data)
    return sorted((np.frombuffer(rows, np.int32) for rows in groups.values()), key=lambda r: r[0])


def _parties(
    grid: Grid, header: Header, body: Body, groups: Sequence[Indexes]
) -> list[list[Trace]]:
    parties: dict[tuple[str, ...], list[Trace]] = {}
    names = next((body.texts[role] for role in _PARTIES[:2] if role in body.texts), None)
    for rows in groups:
        texts = {role: column.texts[column.codes[rows[0]]] for role, column in body.texts.items()}
        labels = {role: text for role, text in texts.items() if isinstance(role, Label)}
        if any(vocab.is_summary(labels.get(label, "")) for label in (*_PARTIES, Label.MEASURE)):
            continue
        for label in (each for each in labels if numbers.is_error(labels[each])):
            message = f"{quoted(labels[label])} {numbers.why_unreadable(labels[label])}"
            raise FileRefused(
                grid.problem(message, int(body.rows[rows[0]]), body.texts[label].column)
            )
        if names and len(names.texts) > 1 and not any(labels.get(role) for role in vocab.NAMES):
            message = f"{names.heading} is empty in this row but not in others. Fill it in."
            raise FileRefused(grid.problem(message, int(body.rows[rows[0]]), names.column))
        lines = tuple(
            vocab.direction_in_full(texts[role]) for role in _PART_OF_HEADING if texts.get(role)
        )
        traces = parties.setdefault(tuple(labels.get(label, "") for label in _PARTIES), [])
        for source in body.figures:
            folded = rows[: len(body.folded_columns) or 1].tolist()
            columns = list(dict.fromkeys(body.column_of(source, index) for index in folded))
            role = max(header.headings[column].role for column in columns)
            if role != roles.IGNORED:
                heading = Heading(source.lines + lines, source.column, role)
                traces.append(Trace(heading, labels, rows, source, columns))
    return list(parties.values())

"""Which columns of a schedule file are the schedule and the AvC, and for which line."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NoReturn

from sldc_portal.engine.terms import Sale
from sldc_portal.formats import record_cells
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.header import Heading
from sldc_portal.formats.intervals.tables import IntervalTable, Trace
from sldc_portal.formats.intervals.vocabulary import Label, word_set
from sldc_portal.formats.numbers import is_number

_AVC, _SCHEDULE = vocab.AVC_WORDS, vocab.SCHEDULE_WORDS
_FORECAST = word_set("forecast forecasted fcst predicted prediction")
_INTER = word_set("inter interstate ists")
_INTRA = word_set("intra intrastate")
_EXCHANGES = word_set("iex pxil hpx gdam rtm")
_COLLECTIVE = _EXCHANGES | word_set("collective exchange px")
_UNRELATED = word_set(
    "actual metered freq frequency hz rate price remark remarks reason revision rev installed "
    "contracted speed irradiance radiation ghi temperature temp humidity direction pressure cloud "
    "curtailment sras dsm status act dev nc charge charges record"
)
# Not a schedule or an AvC even beside those words, as in "Schedule deviation" or "WTGs available".
_NEVER = re.compile(
    r"\b(?:deviation|error|difference|rs|not|unavailable|wtgs|turbines|machines|inverters|count"
    r"|(?:no|number) of|rev(?:ision)? (?:no|number)$)\b|%"
)
_REVISED = re.compile(r"\b(?:revised|(?:revision|rev|r) ?\d+|intra ?day|new|final|proposed)\b")
_FORMER = word_set("previous prev old earlier existing prior original")
_DECLARED = word_set("declared seller")
_MISLEADING = re.compile(r"intra day|inter connect\w*|non collective")
COMMON_WORDS = (_AVC | _SCHEDULE | _FORECAST | _INTER | _INTRA | _COLLECTIVE) | word_set(
    "declared capacity day ahead dayahead intraday week da revised final implemented proposed "
    "station total net generation gen power energy in of the for state sale value values data ex "
    "bus injection av c dc sg"
)
ROLES = {
    "schedule": "Schedule",
    "avc": "AvC",
    Label.SALE: "Sale",
    Label.COLLECTIVE: "Collective, yes or no",
}
_UNSTATED = "unstated"
_SALES = {
    _UNSTATED: "Sale not stated",
    "intra": "Intra-State",
    "inter": "Inter-State",
    "collective": "Collective",
    "intra collective": "Intra-State, collective",
    "inter collective": "Inter-State, collective",
}


class _Role(IntEnum):
    """Of two that could serve, the higher is taken."""

    CAPACITY = -2
    AVC = -1
    UNNAMED = 1
    FORECAST = 2
    SCHEDULE = 3
    TOTAL_SCHEDULE = 4


@dataclass(frozen=True)
class LineName:
    name: str
    plant: str
    sale: Sale | None
    collective: bool


@dataclass(frozen=True)
class LineColumns:
    line: LineName
    # More than one where the schedule is given contract by contract; none on a sheet of AvC.
    schedules: list[Trace]
    avc: Trace | None


@dataclass(frozen=True)
class _Column:
    trace: Trace
    role: _Role
    line: LineName


def may_be_schedule(heading: Heading) -> bool:
    found, wording = heading.words, vocab.phrase(heading.text)
    if _NEVER.search(wording):
        return False
    return bool(found & (_SCHEDULE | _AVC) or not word_set(_REVISED.sub("", wording)) & _UNRELATED)


def schedule_columns(table: IntervalTable, traces: list[Trace]) -> list[LineColumns]:
    """The lines among one party's traces."""
    columns = _columns(table, traces)
    totals = [column for column in columns if "total" in column.trace.heading.words]
    parts = {_own_name(c.trace.heading).lower() for c in columns if c not in totals}
    if parts == {"wind", "solar"} and {c.role for c in totals} >= {_Role.AVC, _Role.TOTAL_SCHEDULE}:
        columns = totals  # One hybrid station.
    names = _names(table, columns)
    columns = [
        replace(column, line=replace(column.line, name=name))
        for column, name in zip(columns, names, strict=True)
    ]
    stations: dict[str, list[_Column]] = {}
    for column in columns:
        stations.setdefault(column.line.name, []).append(column)
    return [
        line
        for name, own in stations.items()
        if len(stations) == 1 or not (name == "" or vocab.is_summary(name)) or not _is_sum(own)
        for line in _lines(table, own)
    ]


def _is_sum(columns: list[_Column]) -> bool:
    return all("total" in c.trace.heading.words or c.line.name for c in columns)


def _role(heading: Heading) -> _Role:
    if heading.role:
        return _Role.AVC if heading.role == "avc" else _Role.SCHEDULE
    for line in (*reversed(heading.lines), heading.text):
        found = vocab.words(line)
        is_declared = "capacity" in found and found & _DECLARED
        if found & _AVC or "av c" in vocab.phrase(line) or is_declared:
            return _Role.AVC
        # The regional load despatch centres' declared capacity and scheduled generation.
        if short := {"dc": _Role.CAPACITY, "sg": _Role.SCHEDULE}.get(
            " ".join(found - vocab.UNIT_WORDS)
        ):
            return short
        if found & _SCHEDULE:
            return _Role.TOTAL_SCHEDULE if found & {"total", "station"} else _Role.SCHEDULE
        if found & _FORECAST:
            return _Role.FORECAST
        if "capacity" in found:
            return _Role.CAPACITY
    return _Role.UNNAMED


def _columns(table: IntervalTable, traces: list[Trace]) -> list[_Column]:
    options = table.findings.options
    headed = {_role(trace.heading) for trace in traces}
    is_avc_sheet = _is_avc_sheet(table) and all(role < _Role.FORECAST for role in headed)
    # With the two on separate sheets, an answer holds for one of them.
    lacks_avc = table.grid.label and not is_avc_sheet and all(role > 0 for role in headed)
    schedules, avcs = (
        table.called(traces, answer) if answer and not is_elsewhere else []
        for answer, is_elsewhere in (
            (options.column, is_avc_sheet),
            (options.avc_column, lacks_avc),
        )
    )
    roles = {}
    for trace in traces:
        role = _role(trace.heading)
        if trace.heading.role:
            roles[trace] = role
        elif trace in schedules or trace in avcs:
            roles[trace] = _Role.SCHEDULE if trace in schedules else _Role.AVC
        elif (
            not (avcs if role < 0 else schedules)
            and may_be_schedule(trace.heading)
            # An empty Schedule is refused for its gaps: a Forecast does not stand in for it.
            and (role not in (_Role.UNNAMED, _Role.FORECAST) or table.has_figures(trace))
        ):
            roles[trace] = role
    if set(roles.values()) == {_Role.UNNAMED} and is_avc_sheet:
        roles = dict.fromkeys(roles, _Role.AVC)
    return [_Column(trace, role, _line(table, trace)) for trace, role in roles.items()]


def _is_avc_sheet(table: IntervalTable) -> bool:
    label = Heading((table.grid.label,), 0)
    return _role(label) == _Role.AVC and not label.words & (_SCHEDULE | _FORECAST)


def _line(table: IntervalTable, trace: Trace) -> LineName:
    stated, flag = trace.label(Label.SALE), trace.label(Label.COLLECTIVE)
    if stated and not vocab.words(stated) & (_INTER | _INTRA | _COLLECTIVE):
        _refuse_label(table, trace, Label.SALE, "is no sale. Write intra, inter or collective.")
    if flag and isinstance(record_cells.truth(flag), record_cells.Unreadable):
        _refuse_label(table, trace, Label.COLLECTIVE, "is neither yes nor no.")
    in_title = table.title.value(Label.SALE, trace.source.column)
    for text in (f"{stated} {trace.heading.text}", in_title):
        found = vocab.word_set(_MISLEADING.sub("", vocab.phrase(text)))
        if found & (_INTER | _INTRA | _COLLECTIVE):
            break
    # A contract's buyer or kind, in the lines over its column, may be a power exchange.
    on_exchange = vocab.words(table.title.over(trace.source.column)) & _EXCHANGES
    marks = {"inter": found & _INTER, "intra": found & _INTRA}
    marks["collective"] = found & _COLLECTIVE or on_exchange
    sale = " ".join(word for word, is_marked in marks.items() if is_marked) or _UNSTATED
    if marks["inter"] and marks["intra"]:
        raise FileRefused(table.problem("The sale is given as both inter and intra.", trace))
    if Label.SALE not in table.body.texts and trace.heading == trace.source:
        sale = table.findings.choose("sale", sale, _SALES, trace.columns[0])
    return LineName(
        "",
        trace.label(Label.PLANT, Label.OWNER),
        next((each for each in Sale if each in sale), None),
        "collective" in sale or bool(flag and record_cells.truth(flag)),
    )


def _refuse_label(table: IntervalTable, trace: Trace, label: Label, reason: str) -> NoReturn:
    row, column = int(table.body.rows[trace.indexes[0]]), table.body.texts[label].column
    raise FileRefused(table.grid.problem(f"{quoted(trace.label(label))} {reason}", row, column))


def _names(table: IntervalTable, columns: list[_Column]) -> list[str]:
    """The station of each column. A file holds several only if it has an AvC for each."""
    if not columns:
        return []
    if row_name := columns[0].trace.label(Label.STATION, Label.METER):
        return [row_name] * len(columns)
    own = [_own_name(column.trace.heading) for column in columns]
    avcs = [place for place, column in enumerate(columns) if column.role == _Role.AVC]
    if len(avcs) > 1 or (not avcs and len(columns) > 1):
        over = [table.title.name(column.trace.source.column) for column in columns]
        for names in (over, own):
            if len({names[place] for place in avcs or range(len(columns))} - {""}) > 1:
                return names
        if len(columns) == 2 * len(avcs) and [place // 2 for place in avcs] == list(
            range(len(avcs))
        ):
            paired = [own[place] or own[place ^ 1] for place in range(len(columns))]
            if all(paired):
                return paired
    best = max(column.role for column in columns)
    in_heading = {name for name, c in zip(own, columns, strict=True) if c.role == best}
    name = table.title.name() or (in_heading.pop() if len(in_heading) == 1 else "")
    return [name or table.name_from_label(COMMON_WORDS)] * len(columns)


def _own_name(heading: Heading) -> str:
    return "" if is_number(heading.text) else vocab.name_within(heading.text, COMMON_WORDS)


def _lines(table: IntervalTable, columns: list[_Column]) -> list[LineColumns]:
    avcs = [column for column in columns if column.role == _Role.AVC]
    if not avcs and (avcs := [column for column in columns if column.role == _Role.CAPACITY]):
        table.findings.warn(f"No column is headed AvC, so {avcs[0].trace.heading} is taken for it.")
    offers = [column for column in columns if column.role > 0]
    if not offers:
        own = list(dict.fromkeys(column.line for column in avcs))
        return [LineColumns(line, [], _avc(table, line, avcs, own)) for line in own]
    # Where the schedule is split by sale, a column with no sale is their total or the forecast.
    best = min(max(column.role for column in offers), _Role.SCHEDULE)
    is_split = any(column.line.sale and column.role >= best for column in offers)
    lines: dict[LineName, list[_Column]] = {}
    for column in offers:
        if column.line.sale or column.line.collective or not is_split:
            lines.setdefault(column.line, []).append(column)
    if len({line.sale for line in lines}) == 1 == len({column.line.sale for column in avcs}):
        sale = next(iter(lines)).sale or avcs[0].line.sale
        lines = {replace(line, sale=sale): rivals for line, rivals in lines.items()}
    avc_of = {line: _avc(table, line, avcs, list(lines)) for line in lines}
    # An account's AvC is the sum of its lines', so a column that two share must count once.
    counted = [avc for line, avc in avc_of.items() if not line.collective]
    avc_of |= {line: None for line, avc in avc_of.items() if line.collective and avc in counted}
    return [
        LineColumns(line, _schedules(table, rivals), avc_of[line]) for line, rivals in lines.items()
    ]


def _schedules(table: IntervalTable, rivals: list[_Column]) -> list[Trace]:
    rivals = [column for column in rivals if column.trace.heading.role] or rivals
    best = max(column.role for column in rivals)
    traces = [column.trace for column in rivals if column.role == best]
    lesser = [column for column in rivals if column.role < best]
    if doubts := [c.trace for c in lesser if _may_supersede(c, traces[0].heading)]:
        return [table.only(traces + doubts, "column", "the schedule")]
    for column in lesser:
        if column.role == _Role.UNNAMED and best != _Role.TOTAL_SCHEDULE:
            table.findings.warn(f"The column {column.trace.heading} is not read.")
    if len({trace.heading.words - vocab.UNIT_WORDS for trace in traces}) == 1:
        # The same schedule as power and as energy.
        traces = [trace for trace in traces if "mw" in trace.heading.words] or traces
    contracts = {table.title.value(Label.CONTRACT, trace.source.column) for trace in traces}
    is_alike = len({vocab.phrase(trace.heading.text) for trace in traces}) == 1
    if best == _Role.SCHEDULE and is_alike and len(contracts) == len(traces):
        return traces
    return [table.only(traces, "column", "the schedule")]


def _may_supersede(other: _Column, best: Heading) -> bool:
    """A Revised or a Total beside a Schedule may be the one meant, though it lacks the word."""
    heading, wording = other.trace.heading, vocab.phrase(best.text)
    is_later = bool(_REVISED.search(vocab.phrase(heading.text)) and not _REVISED.search(wording))
    is_former = bool(best.words & _FORMER)
    if other.role == _Role.FORECAST:
        return is_later and (is_former or "day ahead" in wording)
    is_total = heading.words - vocab.UNIT_WORDS == {"total"} and "total" not in best.words
    return is_later or is_former or is_total


def _avc(
    table: IntervalTable, line: LineName, avcs: list[_Column], lines: list[LineName]
) -> Trace | None:
    own = [c for c in avcs if (c.line.sale, c.line.collective) == (line.sale, line.collective)]
    own = own or [column for column in avcs if column.line.sale == line.sale]
    if not own and (line.collective or sum(not other.collective for other in lines) == 1):
        own = avcs
    if not own and avcs:
        message = (
            "The inter and intra schedules need an AvC each. Head them Inter AvC and Intra AvC."
        )
        raise FileRefused(table.grid.problem(message))
    return table.only([c.trace for c in own], "avc_column", "the AvC") if own else None

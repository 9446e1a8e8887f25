"""Meter files: each meter's energy by day and block, with its gaps left as gaps."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.units import Exact
from sldc_portal.formats import limits, meter_doubts, meter_parts
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.intervals import registers
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.days import Days, block_list, to_days
from sldc_portal.formats.intervals.exact import ExactDay, stacked
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.remarks import says_factor_is_applied
from sldc_portal.formats.intervals.tables import Table, Trace, read_tables
from sldc_portal.formats.intervals.units import unit_of
from sldc_portal.formats.intervals.vocabulary import PRODUCED_WORDS, Label
from sldc_portal.formats.meter_columns import (
    ROLES,
    Channel,
    MeterColumn,
    counts_import_positive,
    may_be_energy,
    may_hide_energy,
    meter_columns,
)
from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.options import NO_OPTIONS, READINGS, ReadOptions

__all__ = ["Channel", "MeterFile", "MeterSeries", "read_meters"]

_ABSENT = ExactDay(missing_day(), Fraction(1))
_FACTOR_STATES = {"applied": "Already multiplied", "recorded": "As the meter recorded them"}


@dataclass
class _Meter:
    channels: dict[Channel, Days] = field(default_factory=dict)
    # What each of its columns says.
    is_multiplied: set[bool] = field(default_factory=set)
    stated_factors: set[Decimal] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class MeterSeries:
    name: str
    plant: str
    factor: Exact
    # The figures before any factor: always the net, and the other channels that the file has.
    exact: dict[Channel, dict[date, ExactDay]]
    #: The file says that its figures are multiplied already, so no factor is applied to them.
    is_multiplied: bool = False
    #: The multiplying factors that the file mentions.
    stated_factors: frozenset[Decimal] = frozenset()

    @cached_property
    def days(self) -> dict[date, Series]:
        """Net Wh, export less import, multiplied by the factor of the options."""
        return _in_wh(self.exact[Channel.NET], self.factor)

    def scaled(self, on: date, factor: Exact, channel: Channel = Channel.NET) -> Series:
        """A day in whole Wh (VAh if apparent), by this factor in place of that of the options."""
        day = self.exact.get(channel, {}).get(on)
        return missing_day() if day is None else day.scaled(1 if self.is_multiplied else factor)


@dataclass(frozen=True)
class MeterFile:
    series: list[MeterSeries]
    warnings: list[str]
    understood: list[str]
    layout: str


def read_meters(
    data: bytes, filename: str, options: ReadOptions = NO_OPTIONS, *, warn_of_gaps: bool = True
) -> MeterFile:
    """Raises `Unclear` with what to ask, or `FileRefused` with every problem found.

    A caller that knows which gaps its record already fills reports them itself.
    """
    findings = Findings("meter", filename, options, ROLES)
    meters: dict[tuple[str, str], _Meter] = {}
    with findings.asking():
        for table in read_tables(
            data, findings, lambda h: bool(options.column) or may_be_energy(h)
        ):
            _read_table(table, meters)
        faults = [
            f for meter in meters.values() for days in meter.channels.values() for f in days.faults
        ]
        if faults:
            raise FileRefused(list(dict.fromkeys(f.problem for f in faults))[: limits.PROBLEMS])
        series = [_series(*key, meter, findings, warn_of_gaps) for key, meter in meters.items()]
        series = [one for one in series if one.exact[Channel.NET]]
        if not series:
            message = (
                "The file holds no reading for a whole block. An empty cell or a dash is a gap, "
                "in export and import alike: write 0 where there was no energy."
            )
            raise FileRefused(Problem(message, filename))
    if options.factor and not all(one.is_multiplied for one in series):
        findings.explain(f"The figures are multiplied by {options.factor:f}.")
    return MeterFile(series, findings.warnings, findings.understood, findings.layout)


def _read_table(table: Table, meters: dict[tuple[str, str], _Meter]) -> None:
    columns = meter_columns(table)
    if not columns:
        message = "No column holds metered energy or power. Head it with its unit, as Export kWh."
        raise FileRefused(table.grid.problem(message))
    read = {place for column in columns for place in column.trace.columns}
    for heading in table.header.headings:
        if heading.column not in read and may_hide_energy(heading):
            table.findings.warn(f"The column {heading} is not read.")
    by_meter: dict[tuple[str, str], list[MeterColumn]] = {}
    for column in columns:
        key = (column.name, column.trace.label(Label.PLANT, Label.OWNER))
        by_meter.setdefault(key, []).append(column)
    for key, own in by_meter.items():
        meter = meters.setdefault(key, _Meter())
        for column in own:
            _note_factor(table, column.trace, meter)
        # Parties of one name, such as its sales, are read apart and must agree.
        for party in dict.fromkeys(column.party for column in own):
            _read_party(table, [column for column in own if column.party == party], meter)


def _read_party(table: Table, columns: list[MeterColumn], meter: _Meter) -> None:
    traces: dict[Channel, list[Trace]] = {}
    for column in columns:
        traces.setdefault(column.channel, []).append(column.trace)
    ways = [traces[way] for way in (Channel.EXPORT, Channel.IMPORT) if way in traces]
    # An empty cell beside the other direction's is a gap. A row that gives its direction is whole.
    is_by_row = len({trace.source for way in ways for trace in way}) == 1
    totals: dict[Channel, Days] = {}
    for column in columns:
        table.take(column.trace, column.channel)
        whole = meter_parts.completed(table, column.trace, [[t] for t in traces[column.channel]])
        if is_by_row and traces[column.channel] in ways:
            whole = meter_parts.completed(table, whole, ways)
        read = _read_column(table, column, whole)
        if counts_import_positive(table, column):
            heading = column.trace.heading
            table.findings.warn(
                f"The file counts import as positive, so {heading} is turned round."
            )
            read.days = {on: day.negated() for on, day in read.days.items()}
        elif column.channel == Channel.EXPORT or column.trace.heading.words & PRODUCED_WORDS:
            _doubt_sign(table, column.trace, read)
        if (total := totals.setdefault(column.channel, read)) is not read:
            total.faults += read.faults
            total.days = _added(total.days, read.days)
    for channel, total in totals.items():
        meter.channels.setdefault(channel, Days()).absorb(total, table, traces[channel][0])


def _added(first: dict[date, ExactDay], second: dict[date, ExactDay]) -> dict[date, ExactDay]:
    return {on: first.get(on, _ABSENT).plus(second.get(on, _ABSENT)) for on in first | second}


def _doubt_sign(table: Table, trace: Trace, read: Days) -> None:
    if meter_doubts.runs_backwards([day.counts for day in read.days.values()]):
        message = (
            f"{trace.heading} is mostly far below zero, as if its sign were reversed. Give what "
            "is sent to the grid above zero."
        )
        table.findings.doubt("sign", table.problem(message, trace))


def _read_column(table: Table, column: MeterColumn, whole: Trace) -> Days:
    """`whole` has the intervals too in which another zone or direction had the energy."""
    findings, trace = table.findings, column.trace
    unit = unit_of(table, trace)
    found = findings.options.readings or ("cumulative" if column.is_cumulative else "")
    if not found and registers.looks_cumulative(table, trace):
        text = (
            f"The figures of {trace.heading} only ever rise. Are they each interval's own, or "
            "the readings of a cumulative register?"
        )
        if not (found := findings.ask("readings", text, READINGS)):
            return Days()  # What else there is to ask depends on the answer.
    is_cumulative = findings.choose("readings", found or "interval", READINGS) == "cumulative"
    manner = (
        "a cumulative register" if is_cumulative else "an average" if unit.is_power else "given"
    )
    findings.explain(f"The {column.channel} energy is {trace.heading}, {manner} in {unit.symbol}.")
    if not is_cumulative:
        return to_days(table, whole, unit)
    if unit.is_power and column.is_cumulative:
        message = f"{trace.heading} is cumulative, so its unit cannot be {unit.symbol}."
        raise FileRefused(table.problem(message, trace))
    may_fall = column.channel == Channel.NET and "net" in trace.heading.words
    return registers.register_to_days(table, trace, unit, may_fall=may_fall)


def _note_factor(table: Table, trace: Trace, meter: _Meter) -> None:
    findings = table.findings
    factor = findings.options.factor
    stated = parse_number(trace.label(Label.FACTOR) or table.title.value(Label.FACTOR))
    beside = [
        f"{aside.heading} {aside.texts[aside.codes[trace.indexes[0]]]}"
        for aside in table.body.asides
    ]
    is_said = any(
        map(says_factor_is_applied, (trace.heading.text, *table.title.free_text, *beside))
    )
    is_multiplied = (
        findings.choose("factor", "applied" if is_said else "", _FACTOR_STATES) == "applied"
    )
    meter.is_multiplied.add(is_multiplied)
    meter.stated_factors |= {stated} if stated else set()
    if stated and factor and stated != factor and not (is_multiplied and factor == 1):
        message = f"The file gives a multiplying factor of {stated:f}, not {factor:f}. Check both."
        findings.doubt("factor", table.problem(message, trace))
    elif stated and stated < 1 and not factor:
        message = f"The file gives a scale of {stated:f}. Put it in the unit, as in (0.1 kWh)."
        findings.doubt("factor", table.problem(message, trace))
    if is_multiplied:
        findings.warn(
            "The file says that its figures are already multiplied, so they are not again."
        )
    elif not factor and stated not in (None, 1):
        findings.warn(
            f"The file mentions a multiplying factor of {stated:f}. A factor in a file is never "
            "applied: it comes from the meter's record."
        )
    elif not factor and "secondary" in trace.heading.words:
        findings.warn("The figures are secondary, and need the meter's multiplying factor.")


def _series(
    name: str, plant: str, meter: _Meter, findings: Findings, warn_of_gaps: bool
) -> MeterSeries:
    who = " ".join(filter(None, (name, plant))) or "The meter"
    if len(meter.is_multiplied) > 1:
        message = f"{who}: only some figures are said to be multiplied already. Send them apart."
        raise FileRefused(Problem(message, findings.filename))
    exact = {channel: dict(sorted(days.days.items())) for channel, days in meter.channels.items()}
    net = dict(sorted(_net(who, exact, findings).items()))
    if warn_of_gaps:
        _report_gaps(who, net, findings)
    exact[Channel.NET] = {on: day for on, day in net.items() if not day.is_gap.all()}
    (is_multiplied,) = meter.is_multiplied
    factor = 1 if is_multiplied else findings.options.factor or 1
    days = _in_wh(exact[Channel.NET], factor)
    if days and (where := next(meter_doubts.unit_steps(days), "")):
        message = (
            f"{who}: at {where} the figures change about 1,000-fold, as if in another unit. "
            "Give them all in one."
        )
        findings.doubt("unit_step", Problem(message, findings.filename))
    return MeterSeries(name, plant, factor, exact, is_multiplied, frozenset(meter.stated_factors))


def _in_wh(days: dict[date, ExactDay], factor: Exact) -> dict[date, Series]:
    return dict(zip(days, stacked(days.values()).scaled(factor), strict=True)) if days else {}


def _net(
    who: str, exact: dict[Channel, dict[date, ExactDay]], findings: Findings
) -> dict[date, ExactDay]:
    given = exact.get(Channel.NET, {})
    exports, imports = exact.get(Channel.EXPORT), exact.get(Channel.IMPORT)
    if imports is not None:
        _refuse_negative(who, Channel.IMPORT, imports, findings)
        imports = {on: day.negated() for on, day in imports.items()}
    if exports is not None and imports is not None:
        _refuse_negative(who, Channel.EXPORT, exports, findings)
        findings.explain("Net energy is export less import.")
        net = _added(exports, imports)
        if where := meter_doubts.disagreement(net, given):
            message = f"{who}: in {where} the net figure is not export less import, which is used."
            findings.doubt("net_differs", Problem(message, findings.filename))
        return given | net
    if (one_way := imports if exports is None else exports) is not None:
        if imports and not given:
            findings.warn(f"{who} has import alone, so its net energy is below zero.")
        if meter_doubts.is_opposite(one_way, given):
            findings.warn(f"{who}: the net figures count import as positive, and are turned round.")
            given = {on: day.negated() for on, day in given.items()}
        return one_way | given
    if Channel.NET not in exact:
        message = f"{who} has apparent energy (kVAh) alone. Add its active energy in kWh."
        raise FileRefused(Problem(message, findings.filename))
    return given


def _refuse_negative(
    who: str, channel: Channel, days: dict[date, ExactDay], findings: Findings
) -> None:
    for on, day in days.items():
        blocks = np.flatnonzero((day.counts < 0) & (day.counts != MISSING)) + 1
        if len(blocks):
            message = (
                f"{who}: {channel} is below zero in {block_list(blocks.tolist())} of {shown(on)}, "
                "so its sign is unclear. Give export and import unsigned, or one net column."
            )
            raise FileRefused(Problem(message, findings.filename))


def _report_gaps(who: str, days: dict[date, ExactDay], findings: Findings) -> None:
    before: date | None = None
    for on, day in days.items():
        if before and (on - before).days > 1:
            findings.warn(f"{who}: gap, no readings between {shown(before)} and {shown(on)}.")
        if day.is_gap.any():
            blocks = block_list((np.flatnonzero(day.is_gap) + 1).tolist())
            findings.warn(f"{who}: gap, readings missing for {blocks} of {shown(on)}.")
        before = on

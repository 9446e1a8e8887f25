"""Meter files: each meter's energy by day and block, with its gaps left as gaps."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.units import Exact
from sldc_portal.formats import meter_doubts, meter_parts
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content
from sldc_portal.formats.intervals import registers
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.days import ABSENT, Days, block_list, to_days
from sldc_portal.formats.intervals.exact import ExactDay, stacked
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.remarks import says_factor_is_applied
from sldc_portal.formats.intervals.tables import IntervalTable, Trace, read_tables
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
        net = self.exact[Channel.NET]
        return dict(zip(net, stacked(net.values()).scaled(self.factor), strict=True))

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
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS, *, warn_of_gaps: bool = True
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
        read = (days for meter in meters.values() for days in meter.channels.values())
        FileRefused.raise_any(fault.problem for days in read for fault in days.faults)
        # Each is let go as its series is made, so that no reading is held twice.
        series = [_series(*key, meters.pop(key), findings, warn_of_gaps) for key in list(meters)]
        series = [one for one in series if one.exact.get(Channel.NET)]
        if not series:
            message = (
                "The file holds no reading for a whole block. An empty cell or a dash is a gap, "
                "in export and import alike: write 0 where there was no energy."
            )
            raise FileRefused(Problem(message, filename))
    if options.factor and not all(one.is_multiplied for one in series):
        findings.explain(f"The figures are multiplied by {options.factor:f}.")
    return MeterFile(series, findings.warnings, findings.understood, findings.layout)


def _read_table(table: IntervalTable, meters: dict[tuple[str, str], _Meter]) -> None:
    if not (found := [columns for columns in meter_columns(table) if columns]):
        message = "No column holds metered energy or power. Head it with its unit, as Export kWh."
        raise FileRefused(table.grid.problem(message))
    read = {place for columns in found for column in columns for place in column.trace.columns}
    for heading in table.header.headings:
        if heading.column not in read and may_hide_energy(heading):
            table.findings.warn(f"The column {heading} is not read.")
    for columns in found:
        for name in dict.fromkeys(column.name for column in columns):
            key = (name, columns[0].trace.label(Label.PLANT, Label.OWNER))
            own = [column for column in columns if column.name == name]
            _read_meter(table, own, meters.setdefault(key, _Meter()))


def _read_meter(table: IntervalTable, columns: list[MeterColumn], meter: _Meter) -> None:
    traces: dict[Channel, list[Trace]] = {}
    for column in columns:
        traces.setdefault(column.channel, []).append(column.trace)
    ways = [traces[way] for way in (Channel.EXPORT, Channel.IMPORT) if way in traces]
    # An empty cell beside the other direction's is a gap. A row that gives its direction is whole.
    is_by_row = len({trace.source for way in ways for trace in way}) == 1
    totals: dict[Channel, Days] = {}
    for column in columns:
        table.take(column.trace, column.channel)
        _note_factor(table, column.trace, meter)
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
            total.add(read)
    for channel, total in totals.items():
        meter.channels.setdefault(channel, Days()).absorb(total, table, traces[channel][0])


def _doubt_sign(table: IntervalTable, trace: Trace, read: Days) -> None:
    if meter_doubts.runs_backwards([day.counts for day in read.days.values()]):
        message = (
            f"{trace.heading} is mostly far below zero, as if its sign were reversed. Give what "
            "is sent to the grid above zero."
        )
        table.findings.doubt("sign", table.problem(message, trace))


def _read_column(table: IntervalTable, column: MeterColumn, whole: Trace) -> Days:
    """`whole` is its trace, with zeros where another zone or direction had the energy."""
    findings, trace = table.findings, column.trace
    unit = unit_of(table, trace)
    found: str = findings.options.readings or ("cumulative" if column.is_cumulative else "")
    was_register = findings.notes.remembered(findings.view.layout, "readings") == "cumulative"
    if not found and registers.looks_cumulative(table, trace, was_before=was_register):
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


def _note_factor(table: IntervalTable, trace: Trace, meter: _Meter) -> None:
    findings = table.findings
    factor = findings.options.factor
    stated = parse_number(trace.label(Label.FACTOR) or table.title.value(Label.FACTOR))
    texts, row = [trace.heading.text, *table.title.free_text], trace.indexes[0]
    texts += [f"{aside.heading} {aside.texts[aside.codes[row]]}" for aside in table.body.asides]
    found = "applied" if any(map(says_factor_is_applied, texts)) else ""
    is_multiplied = findings.choose("factor", found, _FACTOR_STATES) == "applied"
    meter.is_multiplied.add(is_multiplied)
    meter.stated_factors |= {stated} if stated else set()
    if stated and factor and stated != factor and not (is_multiplied and factor == 1):
        message = f"The file gives a multiplying factor of {stated:f}, not {factor:f}. Check both."
        findings.doubt("factor", table.problem(message, trace))
    elif stated and stated < 1 and not factor:
        message = f"The file gives a scale of {stated:f}. Put it in the unit, as in (0.1 kWh)."
        findings.doubt("factor", table.problem(message, trace))
    if is_multiplied:
        findings.warn("The file's figures are already multiplied, so no factor is applied.")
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
    (is_multiplied,) = meter.is_multiplied
    factor = 1 if is_multiplied else findings.options.factor or 1
    exact = {channel: dict(sorted(days.days.items())) for channel, days in meter.channels.items()}
    if dates := sorted({on for way in exact.keys() - {Channel.APPARENT} for on in exact[way]}):
        net = _net(who, dates, exact, findings)
        if warn_of_gaps:
            _report_gaps(who, dates, net, findings)
        if where := next(meter_doubts.unit_steps(dates, net.scaled(factor)), ""):
            message = (
                f"{who}: at {where} the figures change about 1,000-fold. Give all in one unit."
            )
            findings.doubt("unit_step", Problem(message, findings.filename))
        days = zip(dates, net.counts, np.all(net.is_gap, axis=1).tolist(), strict=True)
        exact[Channel.NET] = {
            on: ExactDay(day, net.wh_per_count) for on, day, is_gap in days if not is_gap
        }
    elif exact.keys() == {Channel.APPARENT}:
        message = f"{who} has apparent energy (kVAh) alone. Add its active energy in kWh."
        raise FileRefused(Problem(message, findings.filename))
    return MeterSeries(name, plant, factor, exact, is_multiplied, frozenset(meter.stated_factors))


def _net(
    who: str, dates: list[date], exact: dict[Channel, dict[date, ExactDay]], findings: Findings
) -> ExactDay:
    """The net energy, with a row for each of the dates."""
    stacks = {way: stacked([days.get(on, ABSENT) for on in dates]) for way, days in exact.items()}
    given, exports, imports = map(stacks.get, (Channel.NET, Channel.EXPORT, Channel.IMPORT))
    for way in stacks.keys() & {Channel.EXPORT, Channel.IMPORT} if imports else ():
        if (is_negative := (stacks[way].counts < 0) & ~stacks[way].is_gap).any():
            message = (
                f"{who}: {way} is below zero in {meter_doubts.first_block(dates, is_negative)}, "
                "so its sign is unclear. Give export and import unsigned, or one net column."
            )
            raise FileRefused(Problem(message, findings.filename))
    if exports and imports:
        findings.explain("Net energy is export less import.")
        known = exports.plus(imports.negated())
    elif imports:
        known = imports.negated()
        if not given:
            findings.warn(f"{who} has import alone, so its net energy is below zero.")
    else:
        known = exports or stacks[Channel.NET]
    if not given or known is given:
        return known
    if meter_doubts.is_opposite(known, given):
        findings.explain("The net column counts import as positive, and is turned round.")
        given = given.negated()
    if exports and imports and (is_other := meter_doubts.differs(known, given)).any():
        where = meter_doubts.first_block(dates, is_other)
        message = f"{who}: in {where} the net figure is not export less import, which is used."
        findings.doubt("net_differs", Problem(message, findings.filename))
    # The second choice fills only whole days that the first lacks, as from another file.
    better, lesser = (known, given) if exports and imports else (given, known)
    counts = np.where(better.is_gap.all(axis=1, keepdims=True), lesser.counts, MISSING)
    return better.merged(ExactDay(counts, lesser.wh_per_count))[0]


def _report_gaps(who: str, dates: list[date], net: ExactDay, findings: Findings) -> None:
    if not net.is_gap.any() and (dates[-1] - dates[0]).days < len(dates):
        return
    for before, on, is_gap in zip([dates[0], *dates], dates, net.is_gap, strict=False):
        if (on - before).days > 1:
            findings.warn(f"{who}: gap, no readings between {shown(before)} and {shown(on)}.")
        if is_gap.any():
            blocks = block_list((np.flatnonzero(is_gap) + 1).tolist())
            findings.warn(f"{who}: gap, readings missing for {blocks} of {shown(on)}.")

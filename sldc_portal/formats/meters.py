"""Meter files: each meter's energy by day and block, with its gaps left as gaps."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np

from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.units import Exact
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals import days as day_maker
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.days import Days, block_list
from sldc_portal.formats.intervals.exact import ExactDay
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.remarks import says_factor_is_applied
from sldc_portal.formats.intervals.tables import Table, read_tables
from sldc_portal.formats.intervals.units import unit_of
from sldc_portal.formats.intervals.vocabulary import Label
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

_Channels = dict[Channel, Days]


@dataclass(frozen=True, eq=False)
class MeterSeries:
    name: str
    plant: str
    # Net Wh, export less import, multiplied by the factor of the options.
    days: dict[date, Series]
    # The figures before any factor: always the net, and the other channels that the file has.
    exact: dict[Channel, dict[date, ExactDay]]

    def scaled(self, on: date, factor: Exact, channel: Channel = Channel.NET) -> Series:
        """A day in whole Wh (VAh if apparent), by this factor in place of that of the options."""
        day = self.exact.get(channel, {}).get(on)
        return missing_day() if day is None else day.scaled(factor)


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
    meters: dict[tuple[str, str], _Channels] = {}
    with findings.asking():
        for table in read_tables(
            data, findings, lambda h: bool(options.column) or may_be_energy(h)
        ):
            _read_table(table, meters)
        faults = [
            f for channels in meters.values() for days in channels.values() for f in days.faults
        ]
        if faults:
            raise FileRefused(list(dict.fromkeys(f.problem for f in faults))[: limits.PROBLEMS])
        series = [
            _series(*key, channels, findings, warn_of_gaps) for key, channels in meters.items()
        ]
        series = [one for one in series if one.days]
        if not series:
            message = (
                "The file holds no reading for a whole block. An empty cell or a dash is a gap, "
                "in export and import alike: write 0 where there was no energy."
            )
            raise FileRefused(Problem(message, filename))
    if options.factor:
        findings.explain(f"The figures are multiplied by {options.factor:f}.")
    return MeterFile(series, findings.warnings, findings.understood, findings.layout)


def _read_table(table: Table, meters: dict[tuple[str, str], _Channels]) -> None:
    columns = meter_columns(table)
    if not columns:
        message = "No column holds metered energy or power. Head it with its unit, as Export kWh."
        raise FileRefused(table.grid.problem(message))
    for heading in table.header.headings:
        if may_hide_energy(heading):
            table.findings.warn(f"The column {heading} is not read.")
    for column in columns:
        key = (column.name, column.trace.label(Label.PLANT, Label.OWNER))
        days = meters.setdefault(key, {}).setdefault(column.channel, Days())
        table.take(column.trace, column.channel)
        read = _read_column(table, column)
        if counts_import_positive(table, column):
            heading = column.trace.heading
            table.findings.warn(
                f"The file counts import as positive, so {heading} is turned round."
            )
            read.days = {on: day.negated() for on, day in read.days.items()}
        days.absorb(read, table, column.trace)
        _note_factor(table, column)


def _read_column(table: Table, column: MeterColumn) -> Days:
    findings, trace = table.findings, column.trace
    unit = unit_of(table, trace)
    found = findings.options.readings or ("cumulative" if column.is_cumulative else "")
    if not found and day_maker.looks_cumulative(table, trace):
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
        return day_maker.to_days(table, trace, unit)
    if unit.is_power and column.is_cumulative:
        message = f"{trace.heading} is cumulative, so its unit cannot be {unit.symbol}."
        raise FileRefused(table.problem(message, trace))
    may_fall = column.channel == Channel.NET and "net" in trace.heading.words
    return day_maker.register_to_days(table, trace, unit, may_fall=may_fall)


def _note_factor(table: Table, column: MeterColumn) -> None:
    factor = table.findings.options.factor
    stated = column.trace.label(Label.FACTOR) or table.title.value(Label.FACTOR)
    if stated and parse_number(stated) != (factor or 1):
        table.findings.warn(
            f"The file mentions a multiplying factor of {quoted(stated)}. A factor in a file is "
            "never applied: it comes from the meter's record."
        )
    elif factor != 1 and (
        "primary" in column.trace.heading.words
        or any(map(says_factor_is_applied, (column.trace.heading.text, *table.title.free_text)))
    ):
        table.findings.warn(
            "The file says that its figures are already multiplied. Unless the meter's multiplying "
            "factor is 1, send them as the meter recorded them."
        )
    elif not factor and "secondary" in column.trace.heading.words:
        table.findings.warn("The figures are secondary, and need the meter's multiplying factor.")


def _series(
    name: str, plant: str, channels: _Channels, findings: Findings, warn_of_gaps: bool
) -> MeterSeries:
    who = " ".join(filter(None, (name, plant))) or "The meter"
    exact = {channel: dict(sorted(days.days.items())) for channel, days in channels.items()}
    net = dict(sorted(_net(who, exact, findings).items()))
    if warn_of_gaps:
        _report_gaps(who, net, findings)
    exact[Channel.NET] = {on: day for on, day in net.items() if not day.is_gap.all()}
    factor = findings.options.factor or 1
    days = {on: day.scaled(factor) for on, day in exact[Channel.NET].items()}
    return MeterSeries(name, plant, days, exact)


def _net(
    who: str, exact: dict[Channel, dict[date, ExactDay]], findings: Findings
) -> dict[date, ExactDay]:
    given = exact.get(Channel.NET, {})
    exports, imports = exact.get(Channel.EXPORT), exact.get(Channel.IMPORT)
    if exports is not None and imports is not None:
        findings.explain("Net energy is export less import.")
        return given | _export_less_import(who, exports, imports, given, findings)
    if exports is not None:
        return exports | given
    if imports is not None:
        _refuse_negative(who, Channel.IMPORT, imports, findings)
        if not given:
            findings.warn(f"{who} has import alone, so its net energy is below zero.")
        return {on: day.negated() for on, day in imports.items()} | given
    if Channel.NET not in exact:
        message = f"{who} has apparent energy (kVAh) alone. Add its active energy in kWh."
        raise FileRefused(Problem(message, findings.filename))
    return given


def _export_less_import(
    who: str,
    exports: dict[date, ExactDay],
    imports: dict[date, ExactDay],
    given: dict[date, ExactDay],
    findings: Findings,
) -> dict[date, ExactDay]:
    _refuse_negative(who, Channel.EXPORT, exports, findings)
    _refuse_negative(who, Channel.IMPORT, imports, findings)
    absent = ExactDay(missing_day(), Fraction(1))
    net = {}
    for on in exports.keys() | imports.keys():
        net[on] = exports.get(on, absent).plus(imports.get(on, absent).negated())
        if on in given and net[on].merged(given[on])[1]:
            findings.warn(
                f"{who}: the file's net figures differ from export less import, which is used."
            )
    return net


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

"""Schedule files: for each station, line and day, a schedule and an AvC for every block."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import NoReturn

import numpy as np

from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.units import mw_from_wh
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.days import Days, block_list, to_days
from sldc_portal.formats.intervals.exact import ExactDay
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.tables import Table, Trace, read_tables
from sldc_portal.formats.intervals.units import MW, Unit, stated_unit, unit_of
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.schedule_columns import (
    Line,
    LineColumns,
    may_be_schedule,
    schedule_columns,
)

_ABSENT = ExactDay(missing_day(), Fraction(1))


@dataclass(frozen=True, eq=False)
class ScheduleDay:
    name: str
    plant: str
    sale: Sale | None
    collective: bool
    on: date
    schedule_wh: Series
    avc_wh: Series


@dataclass(frozen=True)
class RefusedDay:
    name: str
    on: date
    problems: list[Problem]


@dataclass(frozen=True)
class ScheduleFile:
    days: list[ScheduleDay]
    refused: list[RefusedDay]
    warnings: list[str]
    understood: list[str]
    layout: str


@dataclass
class _LineDays:
    # The file and sheet in which the line was first met.
    place: Problem
    schedule: Days = field(default_factory=Days)
    avc: Days = field(default_factory=Days)
    has_schedule: bool = False
    has_avc: bool = False
    # Of the tables that hold only one of the two: their units, or None where MW was assumed.
    units: set[Unit | None] = field(default_factory=set)


def read_schedules(
    data: bytes,
    filename: str,
    options: ReadOptions = NO_OPTIONS,
    *,
    partial: bool = False,
    need_avc: bool = True,
) -> ScheduleFile:
    """Raises `Unclear` with what to ask, or `FileRefused` with every problem found.

    With `partial`, a station's day that has a fault in any of its lines goes to `refused`, and
    the others are returned. Without `need_avc`, as for a forecast, an absent AvC is MISSING.
    So it is for a collective sale, which needs none.
    """
    findings = Findings("schedule", filename, options)
    is_answered = bool(options.column or options.avc_column)
    lines: dict[Line, _LineDays] = {}
    with findings.asking():
        for table in read_tables(data, findings, lambda h: is_answered or may_be_schedule(h)):
            for traces in table.parties:
                for columns in schedule_columns(table, traces):
                    line = lines.setdefault(columns.line, _LineDays(table.grid.problem("")))
                    _read_line(table, columns, line)
        _join_avc_sheets(lines, findings)
        _require_both(lines, need_avc)
        days, refused = _judge(lines)
        if not days and not refused:
            raise FileRefused(Problem("The file holds no schedule.", filename))
    if refused and not partial:
        raise FileRefused([p for day in refused for p in day.problems][: limits.PROBLEMS])
    return ScheduleFile(days, refused, findings.warnings, findings.understood, findings.layout)


def _read_line(table: Table, columns: LineColumns, line: _LineDays) -> None:
    traces = [*columns.schedules, *filter(None, [columns.avc])]
    stated = {stated_unit(table, trace, usually_power=True) for trace in traces}
    if not (columns.schedules and columns.avc):
        line.units |= stated if table.findings.options.unit is None else stated - {None}

    def read(trace: Trace, what: str) -> Days:
        unit = stated_unit(table, trace, usually_power=True)
        if unit is None or None not in stated:
            # Schedules are filed in MW, unless another column shows that this file's may not be.
            default = MW if stated <= {MW, None} else None
            unit = unit_of(table, trace, default, usually_power=True)
        table.findings.explain(f"The {what} is {trace.heading}, in {unit.symbol}.")
        return to_days(table, trace, unit)

    if parts := [read(trace, "schedule") for trace in columns.schedules]:
        line.has_schedule = True
        line.schedule.absorb(_added(parts, table.findings), table, columns.schedules[0])
    if columns.avc:
        line.has_avc = True
        line.avc.absorb(read(columns.avc, "AvC"), table, columns.avc)


def _added(parts: list[Days], findings: Findings) -> Days:
    total, *others = parts
    for part in others:
        findings.explain("A station's schedules under several contracts are added up.")
        total.faults += part.faults
        total.days = {on: day.plus(part.days.get(on, _ABSENT)) for on, day in total.days.items()}
    return total


def _join_avc_sheets(lines: dict[Line, _LineDays], findings: Findings) -> None:
    """An AvC that names less than its schedule does goes to the one line that it can be of."""
    wanting = [line for line, read in lines.items() if not read.has_avc and not line.collective]
    alone = [line for line, read in lines.items() if not read.has_schedule]
    if len(wanting) * len(alone) > limits.SERIES:
        return  # So many must be named alike on both sheets.
    for line in alone:
        fits = [
            other
            for other in wanting
            if line.name in ("", other.name)
            and line.plant == other.plant
            and (line.sale == other.sale or None in (line.sale, other.sale))
        ]
        if len(fits) != 1:
            continue
        whole = replace(fits[0], sale=fits[0].sale or line.sale)
        if whole not in lines or whole in (line, fits[0]):
            wanting.remove(fits[0])
            schedule, avc = lines.pop(fits[0]), lines.pop(line)
            units = schedule.units | avc.units
            lines[whole] = replace(schedule, avc=avc.avc, has_avc=True, units=units)
            findings.explain("The AvC is taken from a table of its own.")


def _require_both(lines: dict[Line, _LineDays], need_avc: bool) -> None:
    def refuse(read: _LineDays, message: str) -> NoReturn:
        raise FileRefused(replace(read.place, message=message))

    for read in lines.values():
        if not read.has_schedule:
            refuse(
                read,
                "No column holds the schedule for this AvC. Head one Schedule (MW). If it is on "
                "another sheet, name the same station and sale on both.",
            )
    for line, read in lines.items():
        if need_avc and not read.has_avc and not line.collective:
            refuse(read, "No column holds the available capacity. Add one headed AvC (MW).")
        if read.has_avc and None in read.units and not read.units <= {MW, None}:
            refuse(read, "Only one of the schedule and the AvC names its unit. Head both with it.")


def _judge(lines: dict[Line, _LineDays]) -> tuple[list[ScheduleDay], list[RefusedDay]]:
    days = []
    problems: dict[tuple[str, date], list[Problem]] = {}
    for line, read in lines.items():
        faults = defaultdict(list)
        for fault in read.schedule.faults + read.avc.faults:
            faults[fault.on].append(fault.problem)
        for on in sorted(read.schedule.days.keys() | read.avc.days.keys()):
            schedule_wh = read.schedule.days.get(on, _ABSENT).scaled()
            avc_wh = read.avc.days.get(on, _ABSENT).scaled()
            day = ScheduleDay(
                line.name, line.plant, line.sale, line.collective, on, schedule_wh, avc_wh
            )
            days.append(day)
            who = ", ".join(filter(None, (line.name, line.plant, line.sale, shown(on))))
            found = list(dict.fromkeys(faults[on])) or [
                Problem(f"{who}: {flaw}", read.place.file, read.place.sheet)
                for flaw in _flaws(day, read.has_avc)
            ]
            if found:
                problems.setdefault((line.name, on), []).extend(found)
    good = [day for day in days if (day.name, day.on) not in problems]
    return good, [RefusedDay(name, on, found) for (name, on), found in problems.items()]


def _flaws(day: ScheduleDay, has_avc: bool) -> list[str]:
    def blocks(mask: np.ndarray) -> str:
        return block_list((np.flatnonzero(mask) + 1).tolist())

    flaws = []
    for what, wh in [("schedule", day.schedule_wh), ("AvC", day.avc_wh)][: 1 + has_avc]:
        if (is_gap := wh == MISSING).any():
            flaws.append(f"the {what} is missing for {blocks(is_gap)}. Give every block, 0 if nil.")
        if (is_negative := (wh < 0) & ~is_gap).any():
            flaws.append(f"the {what} is below zero in {blocks(is_negative)}. Give 0 or more.")
    if (is_above := (day.schedule_wh > day.avc_wh) & (day.avc_wh >= 0)).any():
        first = int(is_above.argmax())
        schedule, avc = (mw_from_wh(wh[first]).normalize() for wh in (day.schedule_wh, day.avc_wh))
        flaws.append(
            f"the schedule is above the AvC in {blocks(is_above)} ({schedule:f} MW against "
            f"{avc:f} MW). Lower the schedule or mend the AvC."
        )
    return flaws

"""A trace as days of blocks: repeats checked, registers differenced, short intervals added."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.wording import runs
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.intervals.axis import MINUTES_PER_DAY
from sldc_portal.formats.intervals.body import Indexes
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.exact import ExactDay
from sldc_portal.formats.intervals.figures import Figures
from sldc_portal.formats.intervals.flags import flagged_bad
from sldc_portal.formats.intervals.tables import Fault, Table, Trace
from sldc_portal.formats.intervals.units import Unit
from sldc_portal.formats.numbers import FILLERS
from sldc_portal.formats.options import STAMPS

_RUNS_SHOWN = 12
# A register has rolled over only if the step across its top is like its other steps.
_ROLL_OVER_STEPS = 5
_HOURS_OF_DAYLIGHT = 10


@dataclass
class Days:
    """A block with a fault is a gap, so a fault past those listed still spoils its day."""

    days: dict[date, ExactDay] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def absorb(self, other: "Days", table: Table, trace: Trace) -> None:
        """Takes in the same series from another sheet or file."""
        self.faults += other.faults
        for on, day in other.days.items():
            differing: list[int] = []
            if on in self.days:
                day, differing = self.days[on].merged(day)
            self.days[on] = day
            if differing:
                message = (
                    f"Another part of the upload has different values for {block_list(differing)} "
                    f"of {shown(on)}. Keep one of them, or name each table's station or meter."
                )
                self.faults.append(Fault(on, table.problem(message, trace)))


def block_list(blocks: Iterable[int]) -> str:
    """As in "blocks 3, 40 to 43"."""
    numbers = list(blocks)
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in runs(numbers)]
    more = " and more" if len(texts) > _RUNS_SHOWN else ""
    return f"block{'s' * (len(numbers) > 1)} {', '.join(texts[:_RUNS_SHOWN])}{more}"


def to_days(table: Table, trace: Trace, unit: Unit, *, fillers: bool = True) -> Days:
    """For figures that are each interval's own energy or average power.

    Without `fillers`, as for rupees, -9999 is a figure like any other.
    """
    step = table.axis.step_minutes
    is_end = table.axis.edge_of_stamps(table.grid, table.findings) == "end"
    run = _Run(table, trace, -step if is_end else 0, fillers=fillers)
    return run.days(run.minutes, run.counts, step, unit.wh(step))


def register_to_days(table: Table, trace: Trace, unit: Unit, *, may_fall: bool) -> Days:
    """For the readings of a cumulative register. Only a net register `may_fall`."""
    shift = 0
    if table.axis.has_intervals:
        findings, text = (
            table.findings,
            "Was the register read at the start or the end of each block?",
        )
        edge = findings.options.stamp or findings.ask("stamp", text, STAMPS)
        shift = table.axis.step_minutes if findings.choose("stamp", edge, STAMPS) == "end" else 0
    run = _Run(table, trace, shift)
    kept = np.flatnonzero((run.minutes % BLOCK_MINUTES == 0) & (run.counts != MISSING))
    minutes, readings = run.minutes[kept], run.counts[kept]
    steps = np.diff(readings)
    lengths = np.diff(minutes) // BLOCK_MINUTES
    usual = int((steps // lengths).max(initial=0))
    for place in np.flatnonzero(steps < 0).tolist():
        before = int(readings[place])
        rolled = int(steps[place]) + 10 ** len(str(before))
        most = _ROLL_OVER_STEPS * usual * int(lengths[place])
        if before > 0 and 0 <= rolled <= min(most, before // 4):
            steps[place] = rolled
            note = "The register rolled over here."
            table.findings.warn(table.problem(note, trace, run.positions[kept[place + 1]]))
        elif not may_fall or -steps[place] > max(most, before // 2):
            steps[place] = MISSING
            reason = "The register falls in {}, and not by rolling over. If the meter was reset or "
            reason += "replaced, send the readings before and after as two files."
            run.add_fault(int(minutes[place + 1]) - BLOCK_MINUTES, kept[place + 1], reason)
    steps[lengths != 1] = MISSING
    return run.days(minutes[:-1], steps, BLOCK_MINUTES, unit.wh(BLOCK_MINUTES))


def looks_cumulative(table: Table, trace: Trace) -> bool:
    """Whether figures only ever climb, by uneven steps, as no plant's output does for long."""
    figures = table.figures_of(trace)
    counts = np.where(_are_fillers(figures), MISSING, figures.counts)
    counts = counts[np.argsort(table.axis.minutes[trace.indexes])]
    counts = counts[counts != MISSING]
    steps = np.diff(counts)
    days = len(counts) // (BLOCKS_PER_DAY - 6)
    if len(counts) < 4 or np.count_nonzero(steps < 0) > days:
        return False
    kinds = len(np.unique(steps))
    # One fall a day is allowed for a register that is reset each night.
    climbs_daily = days and kinds >= 8 and np.count_nonzero(steps > 0) >= 8 * days
    return bool(climbs_daily or (kinds >= 3 and counts[0] > 20 * steps.max() > 0))


def _are_fillers(figures: Figures) -> NDArray[np.bool_]:
    marks = [figures.counts == filler * 10**figures.places for filler in FILLERS]
    return np.asarray(np.any(marks, axis=0))


class _Run:
    """A trace's figures in order of time, one for each instant."""

    def __init__(
        self, table: Table, trace: Trace, shift_minutes: int, *, fillers: bool = True
    ) -> None:
        self._table, self._trace = table, trace
        figures = table.figures_of(trace)
        minutes = table.axis.minutes[trace.indexes] + shift_minutes
        self._places = figures.places
        self._faults = table.faults_of(trace, figures, minutes)
        self.minutes, self.counts = minutes, figures.counts
        self.counts[flagged_bad(table, trace)] = MISSING
        if fillers:
            self._leave_gaps_at(np.flatnonzero(_are_fillers(figures)))
        self.positions = np.arange(len(minutes))
        if not (np.diff(minutes) > 0).all():
            # A gap sorts after a figure of the same instant, and so gives way to it.
            self._keep(np.lexsort((self.counts == MISSING, minutes)))
            self._drop_repeats()

    def _leave_gaps_at(self, fillers: Series) -> None:
        if len(fillers):
            mark = int(self.counts[fillers[0]]) // 10**self._places
            note = (
                f"{mark} is a logger's mark for no reading, so it is a gap wherever it stands. "
                "If it is a true reading, send it in another unit."
            )
            self._table.findings.warn(self._table.problem(note, self._trace, fillers[0]))
            self.counts[fillers] = MISSING

    def _keep(self, places: Series) -> None:
        self.minutes, self.counts = self.minutes[places], self.counts[places]
        self.positions = self.positions[places]

    def _drop_repeats(self) -> None:
        is_repeat = np.append(False, np.diff(self.minutes) == 0)
        differs = np.append(False, self.counts[1:] != self.counts[:-1]) & (self.counts != MISSING)
        self._refuse_two_series(is_repeat)
        clashes = np.flatnonzero(is_repeat & differs)
        for place in clashes[: limits.PROBLEMS].tolist():
            row = self._table.problem("", self._trace, self.positions[place - 1]).row
            reason = f"There are two different values for {{}}, here and in row {row}. Keep one."
            self.add_fault(int(self.minutes[place]), place, reason)
        self.counts[np.isin(self.minutes, self.minutes[clashes])] = MISSING
        if is_repeat.any() and not len(clashes):
            self._table.findings.warn(self._table.grid.problem("Repeated rows were counted once."))
        self._keep(np.flatnonzero(~is_repeat))

    def _refuse_two_series(self, is_repeat: NDArray[np.bool_]) -> None:
        """Rows that another column tells apart are no repeats, even with equal figures."""
        indexes = self._trace.indexes[self.positions]
        for column in self._table.body.asides:
            codes = column.codes[indexes]
            apart = np.flatnonzero(is_repeat[1:] & (codes[1:] != codes[:-1]))
            if len(apart) > len(codes) / 4:
                texts = (quoted(column.texts[code]) for code in codes[apart[0] : apart[0] + 2])
                message = (
                    f"Each block has several rows, told apart by {quoted(column.heading)} "
                    f"({', '.join(texts)}). Add them up, or send each on its own, or make that "
                    "the one column headed Meter, Station or Plant."
                )
                raise FileRefused(self._table.grid.problem(message, column=column.column))

    def add_fault(self, minute: int, place: int, reason: str) -> None:
        """The braces in `reason` take the block and its date."""
        if len(self._faults) < limits.PROBLEMS:
            on = date.fromordinal(minute // MINUTES_PER_DAY)
            block = f"block {minute % MINUTES_PER_DAY // BLOCK_MINUTES + 1} of {shown(on)}"
            problem = self._table.problem(reason.format(block), self._trace, self.positions[place])
            self._faults.append(Fault(on, problem))

    def _check_spacing(self, ordinals: Indexes, is_read: NDArray[np.bool_], step: int) -> None:
        """A day of half-hours among days of blocks would pass for doubled blocks with gaps."""
        has_neighbours = (is_read[:, 1:] & is_read[:, :-1]).any(axis=1)
        for ordinal in ordinals[~has_neighbours & (is_read.sum(axis=1) >= _HOURS_OF_DAYLIGHT)]:
            on = date.fromordinal(ordinal)
            message = (
                f"The figures of {shown(on)} are all more than {step} minutes apart, unlike the "
                "rest. Send intervals of one length in a table, and none longer than a block."
            )
            self._faults.append(Fault(on, self._table.problem(message, self._trace)))

    def days(self, starts: Indexes, counts: Series, step: int, wh_per_unit: Fraction) -> Days:
        ordinals, day_places = np.unique(starts // MINUTES_PER_DAY, return_inverse=True)
        self._table.findings.spend("days of series", len(ordinals))
        if not self._table.findings.notes.open_questions:
            self._table.findings.view.cover(*map(date.fromordinal, [*ordinals[:1], *ordinals[-1:]]))
        parts = np.full((len(ordinals), MINUTES_PER_DAY // step), MISSING, dtype=np.int64)
        parts[day_places, starts % MINUTES_PER_DAY // step] = counts
        self._check_spacing(ordinals, parts != MISSING, step)
        by_block = parts.reshape(len(ordinals), BLOCKS_PER_DAY, BLOCK_MINUTES // step)
        blocks = np.where((by_block == MISSING).any(axis=2), MISSING, by_block.sum(axis=2))
        rate = wh_per_unit / 10**self._places
        days = zip(map(date.fromordinal, ordinals.tolist()), blocks, strict=True)
        return Days({on: ExactDay(day, rate) for on, day in days}, self._faults)

"""The time axis: when each row's interval starts, and how long the intervals are."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, quoted
from sldc_portal.formats.intervals import calendar
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.body import Body, Indexes, TextColumn
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.sections import HeadedPart
from sldc_portal.formats.intervals.time_columns import minutes_in, read_clocks
from sldc_portal.formats.stamps import IST_OFFSET_SECONDS, Stamp, find_dates, parse_stamp

MINUTES_PER_DAY = 24 * 60
Edge = Literal["start", "end"]
# Minutes of a day and block numbers, which fit 16 bits.
_Small = NDArray[Any]

_SHORT_BLOCK_MINUTES = 5
_HOURS_OR_HALVES = (24, 48)
_EVENING_MINUTES = 23 * 60
# Loggers stamp a few seconds late, and write the end of a range as 00:14:59.
_SLACK_SECONDS = 5
_OF_STAMPS = r"(?i)\b(?:times?|timestamps?|stamps?)\b[a-z :(]{0,25}?\b"
_STAMP_REMARK = re.compile(
    rf"{_OF_STAMPS}((?:interval|block|period)[ -](?:ending|beginning|starting)"
    r"|(?:start|end) of (?:the |each |its )?(?:interval|block))\b"
)
_ZONE_REMARK = re.compile(rf"{_OF_STAMPS}((?:utc|gmt).*)")
_LENGTH_REMARK = re.compile(
    r"(?i)(?<!demand )\b(?:integration|log|logging|survey|capture|block|profile) "
    r"(?:period|interval|duration|length)\W*(?:min[a-z]*\W*)?(\d\d)\b(?!:)"
)
_ZONE_WORDS = vocab.word_set("zone timezone tz")
_STATED_OFFSET = re.compile(r"\+ ?0?5[:.]?30")


@dataclass(frozen=True)
class Axis:
    """`minutes` count in IST, so that `minutes // MINUTES_PER_DAY` is a date's ordinal."""

    minutes: Indexes
    step_minutes: int
    # Which edge of its interval each of `minutes` is, where the file says.
    edge: Edge | None
    # Whether rows name intervals, as blocks and ranges do, and not instants.
    has_intervals: bool
    # Faults that spoil one row's day alone, by the row's index.
    faults: dict[int, Problem]
    # Each row's own minutes, where the file gives them. All are multiples of the step.
    lengths: Indexes | None = None

    def lengths_of(self, rows: Indexes) -> Indexes:
        if self.lengths is None:
            return np.full(len(rows), self.step_minutes, dtype=np.int32)
        return self.lengths[rows]

    @property
    def edge_by_midnight(self) -> Edge | None:
        """Starts open a day at 00:00, and ends close it at 24:00."""
        opens = int(self.minutes.min()) % MINUTES_PER_DAY == 0
        closes = int(self.minutes.max()) % MINUTES_PER_DAY == 0
        return None if opens == closes else "start" if opens else "end"


class AxisReader:
    def __init__(self, grid: Grid, section: HeadedPart, body: Body, findings: Findings) -> None:
        self._grid = grid
        self._section = section
        self._body = body
        self._findings = findings

    def read(self, groups: list[Indexes]) -> Axis:
        """`groups` lists the rows of each series, in the file's order."""
        clock, block = self._body.texts.get("clock"), self._body.texts.get("block")
        if clock is None:
            assert block
            axis = self._by_blocks(block, self._days(None, []))
        else:
            axis = self._by_clock(clock, block, groups)
        self._check_span(axis.minutes)
        if axis.step_minutes != BLOCK_MINUTES:
            step = axis.step_minutes
            self._findings.explain(f"Intervals of {step} minutes are combined into blocks.")
        return axis

    def _refuse_where(self, is_bad: NDArray[np.bool_], column: TextColumn, reason: str) -> None:
        places = np.flatnonzero(is_bad)[: limits.PROBLEMS]
        FileRefused.raise_any(self._problem(place, column, reason) for place in places)

    def _problem(self, index: int, column: TextColumn, reason: str) -> Problem:
        message = f"{quoted(column.texts[column.codes[index]])} {reason}"
        row = None if column.column is None else int(self._body.rows[index])
        return self._grid.problem(message, row, column.column)

    def _days(self, clock: TextColumn | None, stamps: list[Stamp | None]) -> Indexes:
        """Each row's date as an ordinal. A stamp's own date comes before a date column's."""
        if clock and any(stamp and stamp.date for stamp in stamps):
            column, spelt = clock, [stamp.date if stamp else None for stamp in stamps]
        elif self._section.header.time.part_date is not None and not self._findings.options.date:
            message = "The column gives no whole date. Write each as 31-03-2026."
            place = self._section.header.time.part_date
            raise FileRefused(self._grid.problem(message, int(self._body.rows[0]), place))
        elif "date" in self._body.texts:
            column = self._body.texts["date"]
            if column.column is None:
                spelt = [find_dates(text)[0] for text in column.texts]
            else:
                spelt = [stamp.date if stamp else None for stamp in map(parse_stamp, column.texts)]
        else:
            day = calendar.table_day(self._section.title, self._grid, self._findings)
            return np.full(len(self._body.rows), day.toordinal(), dtype=np.int32)
        read = calendar.read_dates(
            set(filter(None, spelt)), self._grid, self._findings, heading=column.heading
        )
        days = [read[one] if one else None for one in spelt]
        ordinals = np.array([day.toordinal() if day else 0 for day in days], np.int32)[column.codes]
        reason = f"is not a date of the years {calendar.YEARS}. Write it as 31-03-2026."
        self._refuse_where(ordinals == 0, column, reason)
        answer = self._findings.options.date
        if answer and answer not in days:
            first = date.fromordinal(ordinals[0])
            raise FileRefused(self._grid.problem(calendar.other_date_message(answer, first)))
        return ordinals

    def _by_blocks(self, column: TextColumn, days: Indexes) -> Axis:
        blocks = _block_numbers(column)
        highest = int(blocks.max())
        if self._section.header.time.block_is_serial and highest != BLOCKS_PER_DAY:
            message = "No column gives the block or the time. Head one Block or Time."
            raise FileRefused(self._grid.problem(message))
        are_called_blocks = vocab.words(column.heading) & vocab.BLOCK_WORDS
        is_whole_day = highest in _HOURS_OR_HALVES and blocks.min() <= 1
        # A title may give the length of the file's blocks.
        said = [int(length) for length in self._remarks(_LENGTH_REMARK)]
        if any(BLOCK_MINUTES < length <= MINUTES_PER_DAY // max(highest, 1) for length in said):
            message = f"The blocks are of {max(said)} minutes. Send blocks of {BLOCK_MINUTES}."
            raise FileRefused(self._grid.problem(message))
        if is_whole_day and (not are_called_blocks or np.ptp(days)):
            message = (
                f"Each day has {highest} blocks, not {BLOCKS_PER_DAY}. Send whole days of those."
            )
            raise FileRefused(self._grid.problem(message))
        is_short = highest == MINUTES_PER_DAY // _SHORT_BLOCK_MINUTES
        step = (
            _SHORT_BLOCK_MINUTES if is_short and len(column.texts) > highest / 2 else BLOCK_MINUTES
        )
        count = MINUTES_PER_DAY // step
        if (lengths := self._stated_lengths()) is not None:
            reason = f"is not the {step} minutes of a block."
            self._refuse_where(lengths != step, self._body.texts["length"], reason)
        reason = f"is not a block. Blocks are numbered from 1 to {count}."
        is_outside = (blocks < 1) | (blocks > count)
        if np.count_nonzero(is_outside) > limits.PROBLEMS:
            self._refuse_where(is_outside, column, reason)
        faults = {i: self._problem(i, column, reason) for i in np.flatnonzero(is_outside).tolist()}
        minutes = np.multiply(days, MINUTES_PER_DAY, out=days)
        minutes += (np.clip(blocks, 1, count) - 1) * step
        return Axis(minutes, step, "start", True, faults)

    def _by_clock(self, clock: TextColumn, block: TextColumn | None, groups: list[Indexes]) -> Axis:
        stamps = read_clocks(clock.texts)
        if block and "" in clock.texts:
            return self._by_blocks(block, self._days(None, []))
        times = self._times(clock, stamps)
        days = self._days(clock, stamps)
        edge = _edge_in(clock.heading) or _edge_in(" ".join(self._remarks(_STAMP_REMARK)))
        spans = self._spans(clock, stamps, times)
        if spans is None:
            times, edge = _with_whole_ends(times, edge)
        elif (times % _SHORT_BLOCK_MINUTES == 1).all() and (spans > 1).all():
            times = times - 1  # As in 00:01-00:15.
        if edge != "start" and spans is None:
            _move_closing_midnights(times, days, groups)
        minutes = days * MINUTES_PER_DAY + times + self._shifts_to_ist(clock, stamps)
        lengths = self._stated_lengths() if spans is None else spans
        step = _step(np.diff(np.unique(minutes)), 4) if lengths is None else _step(lengths, 1)
        if block and lengths is None and (step > BLOCK_MINUTES or len(clock.texts) == 1):
            step = BLOCK_MINUTES
        if not step or BLOCK_MINUTES % step:
            message = (
                f"The intervals are {step} minutes long, and cannot be made into blocks of "
                f"{BLOCK_MINUTES} minutes. Send figures for every 15, 5, 3 or 1 minutes."
            )
            raise FileRefused(self._grid.problem(message, column=clock.column))
        grain: Indexes | int = step
        if lengths is not None:
            grain = np.clip(lengths, 1, BLOCK_MINUTES)
            is_odd = (lengths < 1) | (lengths % step != 0) | (BLOCK_MINUTES % grain != 0)
            reason = (
                f"is of an interval that cannot be made into blocks of {BLOCK_MINUTES} minutes."
            )
            self._refuse_where(is_odd | (lengths > MINUTES_PER_DAY // 2), clock, reason)
        self._refuse_where(minutes % grain != 0, clock, f"is off the steps of {step} minutes.")
        if block:
            back = 0 if spans is not None else step if lengths is None else lengths
            minutes = self._agreed_starts([minutes, minutes - back], step, block)
        has_intervals = block is not None or spans is not None
        return Axis(minutes, step, "start" if has_intervals else edge, has_intervals, {}, lengths)

    def _stated_lengths(self) -> Indexes | None:
        if not (column := self._body.texts.get("length")):
            return None
        minutes = [minutes_in(text, column.heading) for text in column.texts]
        lengths = np.array(minutes, np.int32)[column.codes]
        self._refuse_where(lengths == 0, column, "is not an interval's length in minutes.")
        return lengths

    def _times(self, column: TextColumn, stamps: list[Stamp | None]) -> _Small:
        """Minutes from midnight, as written."""
        seconds = [(stamp.seconds or 0) if stamp else None for stamp in stamps]
        minutes = [-1 if count is None else _whole_minutes(count) for count in seconds]
        times = np.array(minutes, np.int16)[column.codes]
        self._refuse_where(times < 0, column, "is not a time in whole minutes, such as 13:45.")
        return times

    def _shifts_to_ist(self, column: TextColumn, stamps: list[Stamp | None]) -> _Small:
        beside = [c.texts[0] for c in self._body.asides if vocab.words(c.heading) & _ZONE_WORDS]
        zone = " ".join([column.heading, self._section.title.value(vocab.Label.ZONE), *beside])
        if "ist" not in vocab.words(zone):
            zone += " ".join(["", *self._remarks(_ZONE_REMARK)])
        is_utc = vocab.words(zone) & vocab.UTC_WORDS and not _STATED_OFFSET.search(zone)
        usual = 0 if is_utc else IST_OFFSET_SECONDS
        offsets = [
            usual if not stamp or stamp.utc_offset_seconds is None else stamp.utc_offset_seconds
            for stamp in stamps
        ]
        if set(offsets) != {IST_OFFSET_SECONDS}:
            self._findings.explain("The stamps are of another time zone, and were moved to IST.")
        return np.array([(IST_OFFSET_SECONDS - o) // 60 for o in offsets], np.int16)[column.codes]

    def _remarks(self, pattern: re.Pattern[str]) -> list[str]:
        """What the title says of all the stamps, and not of one date."""
        lines = [line for line in self._section.title.free_text if not find_dates(line)]
        return [found[1] for line in lines if (found := pattern.search(line))]

    def _spans(
        self, clock: TextColumn, stamps: list[Stamp | None], times: Indexes
    ) -> Indexes | None:
        if any(stamp and stamp.span_seconds for stamp in stamps):
            lengths = [round((stamp.span_seconds or 0) / 60) if stamp else 0 for stamp in stamps]
            spans = np.array(lengths, np.int32)[clock.codes]
        elif end := self._body.texts.get("end"):
            spans = (self._times(end, read_clocks(end.texts)) - times) % MINUTES_PER_DAY
        else:
            return None
        # An end written as the last minute inside the interval: 00:00-00:14, or 23:45-23:59.
        return np.where(spans % 5 == 4, spans + 1, spans)

    def _agreed_starts(self, edges: list[Indexes], step: int, column: TextColumn) -> Indexes:
        """With block numbers beside them, the stamps are whichever edge agrees with those."""
        blocks = _block_numbers(column)
        tries = []
        for starts in edges:
            for length in {BLOCK_MINUTES, step}:
                differs = starts % MINUTES_PER_DAY // length + 1 != blocks
                tries.append((np.count_nonzero(differs), differs, starts))
        _, differs, starts = min(tries, key=lambda attempt: attempt[0])
        self._refuse_where(
            differs, column, "is not the block of this row's time. Mend one of them."
        )
        return starts

    def _check_span(self, minutes: Indexes) -> None:
        span = limits.SPAN_DAYS * MINUTES_PER_DAY
        if np.ptp(minutes) > span and np.diff(np.unique(minutes)).max() > span:
            index = int(np.abs(minutes - int(np.median(minutes))).argmax())
            day = calendar.shown(date.fromordinal(minutes[index] // MINUTES_PER_DAY))
            message = f"The date {day} is far from the others. Check its year."
            raise FileRefused(self._grid.problem(message, int(self._body.rows[index])))


def _block_numbers(column: TextColumn) -> _Small:
    return np.array([vocab.block_number(t) or 0 for t in column.texts], np.int16)[column.codes]


def _whole_minutes(seconds: int) -> int:
    minutes, rest = divmod(seconds + _SLACK_SECONDS, 60)
    return minutes if rest <= 2 * _SLACK_SECONDS else -1


def _edge_in(heading: str) -> Edge | None:
    found = vocab.words(heading)
    is_start, is_end = bool(found & vocab.START_WORDS), bool(found & vocab.END_WORDS)
    return None if is_start == is_end else "start" if is_start else "end"


def _with_whole_ends(times: Indexes, edge: Edge | None) -> tuple[Indexes, Edge | None]:
    """Ends written as the last minute inside: every stamp as 00:14, or 23:59 alone for 24:00."""
    is_short = times % _SHORT_BLOCK_MINUTES == _SHORT_BLOCK_MINUTES - 1
    is_whole = times % _SHORT_BLOCK_MINUTES == 0
    if edge == "start" or not is_short.any():
        return times, edge
    if is_short.all() or (is_whole.any() and (is_whole | (times == MINUTES_PER_DAY - 1)).all()):
        return times + is_short, "end"
    return times, edge


def _step(lengths: NDArray[Any], fewest: int) -> int:
    """The commonest length, or a shorter part of a block that the `fewest` rows or more have."""
    distinct, counts = np.unique(lengths, return_counts=True)
    parts = distinct[
        np.isin(distinct, (1, 3, 5, 15)) & (counts >= min(fewest, counts.max(initial=0)))
    ]
    if len(parts):
        return int(np.gcd.reduce(parts))
    return int(distinct[counts.argmax()]) if len(distinct) else BLOCK_MINUTES


def _move_closing_midnights(times: Indexes, days: Indexes, groups: list[Indexes]) -> None:
    """A 00:00 that follows the evening of the same date, as that date's last row, is 24:00."""
    for rows in groups:
        steps = np.diff(times[rows])
        if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
            rows = rows[::-1]
        time, day = times[rows], days[rows]
        is_last = np.append(day[2:] != day[1:-1], True)
        closes = (time[1:] == 0) & (time[:-1] >= _EVENING_MINUTES) & (day[1:] == day[:-1]) & is_last
        times[rows[1:][closes]] = MINUTES_PER_DAY

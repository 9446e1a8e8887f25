"""When a schedule may be filed or revised, and which blocks a notice can still reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, IST, block_of, block_start, day_of
from sldc_portal.engine.series import Series

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class RevisionLimits:
    """How often one station may revise. Zero and None are no limit."""

    slot_minutes: int = 0
    per_day: int = 0
    opens: time | None = None
    #: The first moment at which no revision is taken. Before `opens`, the hours span midnight.
    closes: time | None = None


@dataclass(frozen=True)
class Wait:
    """Why a station may not revise now, and when it next may."""

    rule: str
    until: datetime


def gate_at(on: date, gate: time) -> datetime:
    """The last moment at which a day's day-ahead schedule is on time."""
    return datetime.combine(on - ONE_DAY, gate, IST)


def first_open_block(on: date, notice_at: datetime, lead_blocks: int) -> int | None:
    """The first block of a day that a notice reaches; None when the whole day is frozen."""
    block = block_of(notice_at) + lead_blocks - (on - day_of(notice_at)).days * BLOCKS_PER_DAY
    return max(block, 1) if block <= BLOCKS_PER_DAY else None


def freezes_at(on: date, block: int, lead_blocks: int) -> datetime:
    """The first moment at which a notice no longer reaches this block."""
    return block_start(on, block - lead_blocks + 1)


def slot_of(instant: datetime, slot_minutes: int) -> tuple[datetime, datetime]:
    """The start and end of the fixed slot. Slots begin anew at each midnight."""
    midnight, length = block_start(day_of(instant), 1), timedelta(minutes=slot_minutes)
    start = midnight + (instant - midnight) // length * length
    return start, min(start + length, midnight + ONE_DAY)


def wait_to_revise(now: datetime, made: Sequence[datetime], limits: RevisionLimits) -> Wait | None:
    """None when a revision may be made now. `made` holds the times of the station's revisions."""
    first = wait = _obstacle(now, made, limits)
    while first and wait:
        first = Wait(first.rule, wait.until)
        wait = _obstacle(wait.until, made, limits)
    return first


def revisions_left(now: datetime, made: Sequence[datetime], limits: RevisionLimits) -> int | None:
    """How many more revisions today's slots, hours and count allow. None is no limit."""
    if not limits.slot_minutes and not limits.per_day:
        return None
    planned, at = list(made), now
    while True:
        wait = wait_to_revise(at, planned, limits)
        at = wait.until if wait else at
        if day_of(at) != day_of(now):
            return len(planned) - len(made)
        planned.append(at)


def changes_enough(old_wh: Series, new_wh: Series, smallest_pct: Decimal) -> bool:
    """Whether some block moves by at least this percentage of what it was."""
    return any(
        old != new and abs(new - old) * 100 >= smallest_pct * old
        for old, new in zip(old_wh.tolist(), new_wh.tolist(), strict=True)
    )


def _obstacle(at: datetime, made: Sequence[datetime], limits: RevisionLimits) -> Wait | None:
    today = day_of(at)
    if limits.per_day and sum(day_of(each) == today for each in made) >= limits.per_day:
        rule = f"The day's revisions are used up: the limit is {limits.per_day}"
        return Wait(rule, block_start(today + ONE_DAY, 1))
    if limits.slot_minutes:
        start, end = slot_of(at, limits.slot_minutes)
        if any(start <= each < end for each in made):
            rule = (
                f"A station may revise once in each {limits.slot_minutes}-minute slot, "
                f"and the slot from {start:%H:%M} to {end:%H:%M} is used"
            )
            return Wait(rule, end)
    return _outside_hours(at, limits.opens or time(), limits.closes or time())


def _outside_hours(at: datetime, opens: time, closes: time) -> Wait | None:
    clock = at.astimezone(IST).time()
    if (opens <= clock < closes) if opens < closes else (clock >= opens or clock < closes):
        return None
    next_day = day_of(at) if clock < opens else day_of(at) + ONE_DAY
    rule = f"Revisions are taken from {opens:%H:%M} to {closes:%H:%M}"
    return Wait(rule, datetime.combine(next_day, opens, IST))

"""What the State's rules make of a QCA's notice: its kind, the blocks it reaches, or a refusal."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np

from sldc_portal.core import display
from sldc_portal.engine import revisions
from sldc_portal.engine.blocks import IST, block_label, block_start, day_of
from sldc_portal.engine.series import MISSING, Marks
from sldc_portal.engine.wording import blocks_words, number_words
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.checks import ScheduleRefused
from sldc_portal.scheduling.lines import (
    BLOCK_NUMBERS,
    Blocks,
    DaySchedule,
    LineKey,
    Lines,
    flat,
    in_any,
)
from sldc_portal.scheduling.models import Filing, Revision
from sldc_portal.scheduling.queries.implemented import BINDING, DayVersions
from sldc_portal.scheduling.queries.station_days import StationDay


@dataclass(frozen=True)
class Ruling:
    kind: Filing.Kind
    lines: Lines
    is_late: bool
    notes: list[str]


def moment_words(instant: datetime) -> str:
    return f"{instant.astimezone(IST):%H:%M} on {display.day(day_of(instant))}"


def rule_on(
    day: StationDay,
    sent: Lines,
    versions: DayVersions,
    *,
    received_at: datetime,
    week_ahead: bool,
    is_backdated: bool,
) -> Ruling:
    if week_ahead:
        return _rule_on_week_ahead(
            day, sent, versions.overlay([Filing.Kind.WEEK_AHEAD]), received_at
        )
    if day.station.state.is_qca_kept:
        return _as_own_record(day, sent, versions, received_at)
    is_open = _first_open_block(day, received_at) <= BLOCK_NUMBERS
    known_at = received_at if is_backdated else None
    current = versions.overlay(BINDING, known_at)
    # The missing-schedule rule's figures are not the QCA's, so nothing is carried over from them.
    filed = versions.overlay(BINDING - {Filing.Kind.DEFAULT}, known_at)
    # An alteration of those figures does not make the QCA's first filing a revision.
    own = versions.overlay(BINDING - {Filing.Kind.DEFAULT, Filing.Kind.ALTERATION}, known_at)
    notes = _frozen_notes(sent, current, is_open)
    lines = _valid(day, sent, filed, is_open, notes)
    notes += [
        f"No schedule ({key.label}) was sent for {blocks_words(gaps)}, so it stays as before."
        for key, blocks in sent.items()
        if (gaps := is_open & (blocks.schedule_wh == MISSING)).any()
    ]
    if received_at <= day.gate_at:
        return Ruling(Filing.Kind.DAY_AHEAD, lines, False, notes)

    _guard_collective_sales(day, lines, own, is_open)
    new = {key: blocks for key, blocks in lines.items() if key.whole not in own.lines}
    changed = {
        key: blocks
        for key, blocks in lines.items()
        if key not in new and blocks.differs_from(filed.standing(key)).any()
    }
    if not changed and new:
        return Ruling(Filing.Kind.DAY_AHEAD, new, True, notes)
    if not changed:
        message = "this changes nothing in the blocks that are still open, so no revision is used."
        raise ScheduleRefused(day, message, "no_change", notes)
    _require_smallest_change(day, changed, filed)
    revised = {key: blocks for key, blocks in lines.items() if key in new or not key.collective}
    return Ruling(Filing.Kind.REVISION, revised, any(not key.collective for key in new), notes)


def _as_own_record(
    day: StationDay, sent: Lines, versions: DayVersions, received_at: datetime
) -> Ruling:
    """A QCA's own books take every block. What the SLDC's rules would refuse is a reminder."""
    filed, notes = versions.overlay(BINDING), list[str]()
    lines = _valid(day, sent, filed, BLOCK_NUMBERS >= 1, notes)
    if received_at <= day.gate_at:
        return Ruling(Filing.Kind.DAY_AHEAD, lines, False, notes)
    if not any(key.whole in filed.lines for key in lines):
        notes.append(f"Reminder: the SLDC's gate closed at {moment_words(day.gate_at)}.")
        return Ruling(Filing.Kind.DAY_AHEAD, lines, False, notes)
    differing = {key: each.differs_from(filed.standing(key)) for key, each in lines.items()}
    changed = {key: lines[key] for key, marks in differing.items() if marks.any()}
    if not changed:
        raise ScheduleRefused(day, "this changes nothing.", "no_change", notes)
    first_block = day.first_open_block(received_at)
    is_open = (first_block or len(BLOCK_NUMBERS) + 1) <= BLOCK_NUMBERS
    if (frozen := in_any(differing.values()) & ~is_open).any():
        notes.append(f"Reminder: at the SLDC it is too late to revise {blocks_words(frozen)}.")
    if first_block:
        for check in (
            partial(_guard_collective_sales, day, lines, filed, is_open),
            partial(_require_smallest_change, day, changed, filed),
            partial(_require_revision_left, day, received_at),
        ):
            try:
                check()
            except ScheduleRefused as refusal:
                notes.append(f"Reminder: the SLDC may refuse this. {refusal}")
    return Ruling(Filing.Kind.REVISION, lines, False, notes)


def next_revision(day: StationDay, notice_at: datetime) -> Revision | None:
    """Not yet saved. Saving it takes the slot, and one of the day's count."""
    if day.station.state.is_qca_kept:
        # Putting right the record of a day that is over uses none of today's revisions.
        is_open = day.first_open_block(notice_at)
        return Revision(station=day.station, notice_at=notice_at) if is_open else None
    _require_revision_left(day, notice_at)
    slot_minutes = day.limits(notice_at).slot_minutes
    slot_at = revisions.slot_of(notice_at, slot_minutes)[0] if slot_minutes else None
    return Revision(station=day.station, notice_at=notice_at, slot_at=slot_at)


def _require_revision_left(day: StationDay, notice_at: datetime) -> None:
    since_midnight = Revision.objects.filter(
        station=day.station, notice_at__gte=block_start(day_of(notice_at), 1)
    )
    made = list(since_midnight.values_list("notice_at", flat=True))
    if wait := revisions.wait_to_revise(notice_at, made, day.limits(notice_at)):
        block = day.first_open_block(wait.until)
        reach = (
            f"and acts from block {block} ({block_label(block)})"
            if block
            else "when this day can no longer be changed"
        )
        details = [f"{wait.rule}.", f"The next is possible at {moment_words(wait.until)}, {reach}."]
        raise ScheduleRefused(day, "no revision is possible now.", "revision_limit", details)


def _rule_on_week_ahead(
    day: StationDay, sent: Lines, earlier: DaySchedule, received_at: datetime
) -> Ruling:
    if day.on <= day_of(received_at):
        raise ScheduleRefused(day, "a week-ahead schedule begins tomorrow.", "frozen")
    notes = []
    if received_at > day.gate_at:
        notes.append("This day's gate has closed, so this cannot stand in for its day-ahead.")
    lines = _valid(day, sent, earlier, BLOCK_NUMBERS >= 1, notes)
    return Ruling(Filing.Kind.WEEK_AHEAD, lines, False, notes)


def _first_open_block(day: StationDay, received_at: datetime) -> int:
    if block := day.first_open_block(received_at):
        return block
    lead = day.settings.revision_lead_blocks
    open_on = day_of(received_at)
    while not (block := revisions.first_open_block(open_on, received_at, lead)):
        open_on += revisions.ONE_DAY
    detail = (
        f"A notice acts {display.count_of(lead, 'block')} after the one in which it is received. "
        f"At {moment_words(received_at)} the first open block is block {block} "
        f"({block_label(block)}) of {display.day(open_on)}."
    )
    raise ScheduleRefused(day, "every block of the day is frozen.", "frozen", [detail])


def _frozen_notes(sent: Lines, current: DaySchedule, is_open: Marks) -> list[str]:
    differing = [blocks.differs_from(current.line(key)) for key, blocks in sent.items()]
    left = np.any(differing, axis=0) & ~is_open
    if not left.any():
        return []
    return [f"Frozen, and left as before: {blocks_words(left)}. Your figures there were not used."]


def _valid(
    day: StationDay, sent: Lines, filed: DaySchedule, is_open: Marks, notes: list[str]
) -> dict[LineKey, Blocks]:
    lines = checks.completed(day, {key: each.only(is_open) for key, each in sent.items()}, filed)
    if not lines:
        message = f"it has no figures for the blocks still open, {blocks_words(is_open)}."
        raise ScheduleRefused(day, message, "frozen", notes)
    for main in sorted({LineKey(key.sale) for key in lines} - {*lines, *filed.lines}):
        lines[main] = Blocks(flat(0), flat(0)).only(is_open)
        notes.append(f"Only a collective sale was sent, so other {main.label} sales are zero.")
    gaps = {
        key: is_open & ~blocks.given & ~filed.line(key).given
        for key, blocks in lines.items()
        if not key.plant
    }
    faults = [
        f"There is no schedule ({key.label}) for {blocks_words(marks)}."
        for key, marks in gaps.items()
        if marks.any()
    ]
    checks.refuse_faults(day, faults or list(checks.limit_faults(day, lines, filed)))
    return lines


def _guard_collective_sales(
    day: StationDay, lines: Lines, filed: DaySchedule, is_open: Marks
) -> None:
    """An exchange reports after the gate, so a first such line is taken until the day begins."""
    for key, blocks in lines.items():
        is_settled = key.whole in filed.lines or (
            LineKey(key.sale) in filed.lines and not is_open.all()
        )
        if not (key.collective and is_settled):
            continue
        marks = blocks.differs_from(filed.line(key).over(Blocks(flat(0), flat(0))))
        if marks.any():
            detail = f"The line ({key.label}) differs in {blocks_words(marks)}."
            raise ScheduleRefused(
                day, "a collective sale cannot be revised.", "collective", [detail]
            )


def _require_smallest_change(day: StationDay, changed: Lines, filed: DaySchedule) -> None:
    smallest_pct = day.settings.smallest_revision_pct
    for key, blocks in changed.items():
        old = filed.standing(key)
        new = blocks.over(old)
        if (new.avc_wh != old.avc_wh).any() or revisions.changes_enough(
            old.schedule_wh, new.schedule_wh, smallest_pct
        ):
            return
    message = (
        f"a revision must change some open block by at least {number_words(smallest_pct)}% "
        "of its schedule, or change the AvC."
    )
    raise ScheduleRefused(day, message, "change_too_small")

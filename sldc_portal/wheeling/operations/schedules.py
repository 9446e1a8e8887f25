"""Filing a wheeling schedule (4, 5), and changing one for a system constraint (6)."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np
from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start, day_of
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.wheeling.losses import after_loss
from sldc_portal.formats import limits
from sldc_portal.formats.wheeling_schedules import (
    Allocation,
    Availability,
)
from sldc_portal.notices.operations import notify
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import DAY, Period
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import Party, Schedule, ScheduleLine
from sldc_portal.wheeling.operations.changes import record_changes
from sldc_portal.wheeling.permissions import CHANGE_SCHEDULE, FILE_SCHEDULE
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.day_sheets import blocks_words, kw
from sldc_portal.wheeling.queries.network import licensees
from sldc_portal.wheeling.queries.schedules import Schedules
from sldc_portal.wheeling.state_settings import settings_on

Kind = Schedule.Kind
FURTHEST_AHEAD = timedelta(days=366)
#: The Code's own example states the capacity at exit to two decimals of a kW.
EXIT_TOLERANCE_W = 5


class GateClosed(Refused):
    code = "gate_closed"


class AboveCapacity(Refused):
    code = "above_capacity"


def named(name: str, parties: Iterable[Party]) -> Party | None:
    """The one party with this code; else with this service number, or this name."""
    parties, words = list(parties), name.casefold().split()
    for attribute in ("code", "service_number", "name"):
        found = [e for e in parties if words and getattr(e, attribute).casefold().split() == words]
        if len(found) == 1:
            return found[0]
    return None


@transaction.atomic
def file_schedule(
    *,
    generator: Party,
    day: date,
    allocations: Sequence[Allocation],
    available: Sequence[Availability] = (),
    remarks: str = "",
    by: Actor,
    now: datetime,
) -> Schedule:
    """The generator's schedule, or a consumer's copy of its own part.

    The SLDC files in the generator's name, at any time, and says why.
    """
    lock_registry(by.state)
    schedule, lines = checked_filing(generator, day, allocations, available, remarks, by, now)
    is_generators = schedule.kind == Kind.GENERATOR
    _save(schedule, lines, by, now)
    later = generator.schedules.filter(kind=Kind.GENERATOR, day__gt=day).last()
    until = later.day - DAY if later and is_generators else None
    record_changes(by.state, [generator], [Period(day, until)], Cause.SCHEDULE_FILED)
    if by.is_sldc:
        _tell([generator.organisation], f"The SLDC recorded: {schedule}", schedule, now)
    consumers = {line.consumer for line in lines}
    _tell(
        licensees(generator, consumers),
        f"Copy from {by.organisation.code}: {schedule}",
        schedule,
        now,
    )
    _flag_disagreement(schedule, consumers, by, now)
    if is_generators:
        _tell_of_changes_undercut(schedule, Period(day, until), now)
    return schedule


def checked_filing(
    generator: Party,
    day: date,
    allocations: Sequence[Allocation],
    available: Sequence[Availability],
    remarks: str,
    by: Actor,
    now: datetime,
) -> tuple[Schedule, list[ScheduleLine]]:
    """Unsaved. It takes no lock."""
    by.require(FILE_SCHEDULE, generator.state)
    schedules = _begin(generator, day, by, now)
    gate = settings_on(by.state, day).gate_for(day)
    if now > gate and not by.is_sldc:
        raise GateClosed(
            f"Schedules for {display.day(day)} closed at {gate:%H:%M} on "
            f"{display.day(gate.date())}. The latest on file stands.",
            field="day",
        )
    if by.is_sldc and not remarks.strip():
        raise Refused("Say how the SLDC received this schedule.", field="remarks")
    is_generators = by.is_sldc or generator.organisation_id == by.organisation.pk
    own = [
        consumer
        for consumer in schedules.in_force(generator, day)
        if is_generators or consumer.organisation_id == by.organisation.pk
    ]
    lines = _lines(schedules, generator, day, allocations, own)
    if not lines and not is_generators:
        raise Refused("Give at least one row.")
    for line in lines:
        line.entry_w = np.maximum(line.entry_w, 0)
        line.generator_rank = line.generator_rank if is_generators else None
    schedule = Schedule(generator=generator, day=day, kind=Kind.CONSUMER, remarks=remarks)
    if is_generators:
        schedule.kind = Kind.GENERATOR
        schedule.available_w = _available_w(available, schedules.limit_w(generator, day))
        total_w = np.sum([0 * schedule.available_w, *(line.entry_w for line in lines)], axis=0)
        _check_within(total_w, schedule.available_w, "The allocations are", "available capacity")
    return schedule, lines


@transaction.atomic
def change_schedule(
    *,
    generator: Party,
    day: date,
    allocations: Sequence[Allocation],
    remarks: str,
    by: Actor,
    now: datetime,
) -> Schedule:
    """Set these blocks of one day. A DISCOM changes its own consumers' blocks, from now on."""
    by.require(CHANGE_SCHEDULE, generator.state)
    lock_registry(by.state)
    schedules = _begin(generator, day, by, now)
    if not remarks.strip() or not allocations:
        raise Refused("Give the blocks that change, and the constraint.", field="remarks")
    if not by.is_sldc and block_start(day, min(e.from_block for e in allocations) + 1) <= now:
        raise Refused("Some of those blocks are over. Only the SLDC can record a change to them.")
    own = [e for e in schedules.in_force(generator, day) if visible.sees_line(by, generator, e)]
    lines = _lines(schedules, generator, day, allocations, own)
    schedule = Schedule(generator=generator, day=day, kind=Kind.CHANGE, remarks=remarks)
    before_w = schedules.final(generator, day).asked_w
    _save(schedule, lines, by, now)
    final = Schedules(by.state, [generator], day, day).final(generator, day)
    limit_w = schedules.limit_w(generator, day)
    most_w = final.standing.available_w if final.standing else limit_w
    if (above := final.asked_w > np.maximum(before_w, np.minimum(most_w, limit_w))).any():
        raise AboveCapacity(f"The generator has no capacity for this in {blocks_words(above)}.")
    record_changes(by.state, [generator], [Period(day, day)], Cause.SCHEDULE_CHANGED)
    told = [by.state.sldc, generator.organisation]
    told += [line.consumer.organisation for line in lines]
    told += licensees(generator, [line.consumer for line in lines])
    _tell(told, f"Changed by {by.organisation.code}: {schedule}", schedule, now, remarks)
    return schedule


def _begin(generator: Party, day: date, by: Actor, now: datetime) -> Schedules:
    if not visible.generators_dealt_with(by).filter(pk=generator.pk).exists():
        raise PermissionDenied("You have no agreement with that generator.")
    if generator.banks:
        raise Refused(f"{generator.code} files no schedule. Its standing percentages apply.")
    if day > day_of(now) + FURTHEST_AHEAD:
        raise Refused("That day is more than a year ahead. Check its year.", field="day")
    schedules = Schedules(by.state, [generator], day, day)
    if not schedules.in_force(generator, day):
        raise Refused(f"{generator.code} has no agreement on {display.day(day)}.", field="day")
    return schedules


def _lines(
    schedules: Schedules,
    generator: Party,
    day: date,
    allocations: Sequence[Allocation],
    own: Sequence[Party],
) -> list[ScheduleLine]:
    """A line for each consumer named, of `own`, missing in the blocks that no row gives."""
    consumers = {name: named(name, own) for name in {each.consumer for each in allocations}}
    lines: dict[Party, ScheduleLine] = {}
    faults = []
    for number, each in enumerate(allocations, start=1):
        try:
            if (consumer := consumers[each.consumer]) is None:
                raise Refused(
                    f"“{each.consumer}” is not a consumer that you can schedule that day."
                )
            line = lines.setdefault(
                consumer, ScheduleLine(consumer=consumer, entry_w=missing_day())
            )
            _allocate(line, each, schedules.known_loss_ppm(generator, consumer, day))
        except Refused as refusal:
            faults.append(f"{each.place or f'Row {number}'}: {refusal.message}")
    if faults:
        raise Refused("The schedule was not filed.", details=faults[: limits.PROBLEMS])
    for consumer, line in lines.items():
        most_w = np.full(BLOCKS_PER_DAY, schedules.in_force(generator, day)[consumer].capacity_w)
        _check_within(line.entry_w, most_w, f"{consumer.code} is", "capacity of its agreement")
    return list(lines.values())


def _allocate(line: ScheduleLine, given: Allocation, loss_ppm: int | None) -> None:
    code, blocks = line.consumer.code, blocks_of(given.from_block, given.to_block)
    if (line.entry_w[blocks] != MISSING).any():
        raise Refused(f"An earlier row already gives some of these blocks for {code}.")
    line.entry_w[blocks] = given.entry_w
    for name in ("generator_rank", "consumer_rank"):
        rank, earlier = getattr(given, name), getattr(line, name)
        if rank and earlier and rank != earlier:
            raise Refused(f"An earlier row gives {code} another rank. A rank is for the whole day.")
        setattr(line, name, rank or earlier)
    if given.exit_w is not None and loss_ppm is not None:
        exit_w = after_loss(given.entry_w, loss_ppm)
        if abs(exit_w - given.exit_w) > EXIT_TOLERANCE_W:
            line.correction = (
                f"{line.correction} {code}, blocks {given.from_block} to {given.to_block}: "
                f"{kw(given.exit_w)} kW was stated at exit, and is corrected to {kw(exit_w)} kW."
            ).strip()


def blocks_of(from_block: int, to_block: int) -> slice:
    if not 1 <= from_block <= to_block <= BLOCKS_PER_DAY:
        raise Refused(f"Blocks run from 1 to {BLOCKS_PER_DAY}, the first first.")
    return slice(from_block - 1, to_block)


def _available_w(stated: Sequence[Availability], limit_w: int) -> Series:
    """With none stated, all that the capacity on record allows. Else a block left out has none."""
    if not stated:
        return np.full(BLOCKS_PER_DAY, limit_w)
    available_w = missing_day()
    for each in stated:
        blocks = blocks_of(each.from_block, each.to_block)
        if not np.isin(available_w[blocks], (MISSING, each.available_w)).all():
            ends = f"{each.from_block} to {each.to_block}"
            raise Refused(f"Two available capacities are given within blocks {ends}. Keep one.")
        available_w[blocks] = each.available_w
    available_w = np.maximum(available_w, 0)
    limit = "lower of the installed and contracted capacity"
    _check_within(available_w, np.full(BLOCKS_PER_DAY, limit_w), "The available capacity is", limit)
    return available_w


def _check_within(power_w: Series, most_w: Series, subject: str, limit: str) -> None:
    if (above := power_w > most_w).any():
        first = int(above.argmax())
        raise AboveCapacity(
            f"{subject} above the {limit} in {blocks_words(above)}: in block {first + 1}, "
            f"{kw(int(power_w[first]))} kW against {kw(int(most_w[first]))} kW."
        )


def _save(schedule: Schedule, lines: list[ScheduleLine], by: Actor, now: datetime) -> None:
    schedule.organisation, schedule.filed_by, schedule.received_at = by.organisation, by.user, now
    schedule.save()
    for line in lines:
        line.schedule = schedule
    ScheduleLine.objects.bulk_create(lines)
    after: Mapping[str, object] = {"kind": schedule.kind, "remarks": schedule.remarks}
    audit.record("wheeling_schedule.filed", schedule, by=by, at=now, after=after)


def _flag_disagreement(schedule: Schedule, filed_for: set[Party], by: Actor, now: datetime) -> None:
    generator, day = schedule.generator, schedule.day
    final = Schedules(by.state, [generator], day, day).final(generator, day)
    for line in final.lines:
        is_touched = schedule.kind == Kind.GENERATOR or line.consumer in filed_for
        if final.standing and is_touched and line.disputed.any():
            told = [by.state.sldc, generator.organisation, line.consumer.organisation]
            subject = f"{generator.code} and {line.consumer.code} disagree on {display.day(day)}"
            _tell(told, subject, schedule, now, f"They differ in {blocks_words(line.disputed)}.")


def _tell_of_changes_undercut(schedule: Schedule, stands: Period, now: datetime) -> None:
    """Whoever changed a block hears when a later filing gives it less."""
    generator = schedule.generator
    changes = generator.schedules.filter(
        kind=Kind.CHANGE, day__range=(stands.from_on, stands.last_on)
    )
    for day in sorted(set(changes.values_list("day", flat=True))):
        for line in Schedules(generator.state, [generator], day, day).final(generator, day).lines:
            for change, set_w in line.changes:
                if (lower := line.filed_w < set_w).any():
                    subject = f"{line.consumer.code} is now below your change: {change}"
                    body = f"The generator has since filed less for {blocks_words(lower)}."
                    _tell([change.organisation], subject, change, now, body)


def _tell(
    whom: Iterable[Organisation], subject: str, schedule: Schedule, now: datetime, body: str = ""
) -> None:
    for organisation in dict.fromkeys(whom):
        notify(organisation, subject, body=body, url=schedule.get_absolute_url(), now=now)

"""Filing a wheeling schedule (4, 5), and changing one for a system constraint (6)."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start, day_of
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.wheeling.losses import after_loss
from sldc_portal.formats import limits
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.wheeling_rows import Availability
from sldc_portal.formats.wheeling_schedules import Allocation
from sldc_portal.imports.names import Names
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import DAY, merged
from sldc_portal.wheeling.models import Party, Schedule, ScheduleLine
from sldc_portal.wheeling.permissions import CHANGE_SCHEDULE, FILE_SCHEDULE
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.day_sheets import blocks_words, kw
from sldc_portal.wheeling.queries.network import licensees
from sldc_portal.wheeling.queries.schedules import FinalLine, ScheduleBook
from sldc_portal.wheeling.records.draft import PendingWrites
from sldc_portal.wheeling.state_settings import OpenAccessSettings

Kind = Schedule.Kind
Checked = tuple[Schedule, list[ScheduleLine]]
FURTHEST_AHEAD = timedelta(days=366)
#: The Code's own example states the capacity at exit to two decimals of a kW.
EXIT_TOLERANCE_W = 5


class GateClosed(Refused):
    code = "gate_closed"


class AboveCapacity(Refused):
    code = "above_capacity"


class RowsRefused(Refused):
    def __init__(self, message: str, faults: Sequence[tuple[int, Problem | None, str]]) -> None:
        """Each fault is a row's number, its cell where it came from a file, and the cause."""
        self.problems = [
            replace(place, message=cause) if place else Problem(f"Row {number}: {cause}")
            for number, place, cause in faults[: limits.PROBLEMS]
        ]
        super().__init__(message, details=map(str, self.problems))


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
    filer = Filer(generator, [day], PendingWrites(by, now))
    schedule, lines = filer.checked(day, allocations, available, remarks)
    filer.file([(schedule, lines)])
    filer.draft.save()
    return schedule


class Filer:
    """Checks and drafts one generator's schedules for some days. It takes no lock."""

    def __init__(self, generator: Party, days: Collection[date], draft: PendingWrites) -> None:
        self.generator, self.draft, by = generator, draft, draft.by
        by.require(FILE_SCHEDULE, generator.state)
        _require_scheduler(generator, by)
        self.is_generators = by.is_sldc or generator.organisation_id == by.organisation.pk
        self._stands: dict[date, OpenPeriod] = {day: Period(day, None) for day in days}
        self._changed_days: list[date] = []
        if self.is_generators:
            self._find_days_standing()
        last_on = max([*days, *self._changed_days])
        self.schedules = ScheduleBook(by.state, [generator], min(days), last_on)

    def _find_days_standing(self) -> None:
        later = self.generator.schedules.filter(day__gte=min(self._stands))
        days = later.order_by("day").values_list("day", flat=True).distinct()
        for day, following in pairwise(sorted({*self._stands, *days.filter(kind=Kind.GENERATOR)})):
            if day in self._stands:
                self._stands[day] = Period(day, following - DAY)
        periods = merged(self._stands.values())
        changed = days.filter(kind=Kind.CHANGE)
        self._changed_days = [day for day in changed if any(it.holds_on(day) for it in periods)]

    def own_lines(self, day: date) -> list[FinalLine]:
        """Those that this actor may file, as they stand."""
        own_id = self.draft.by.organisation.pk
        lines = self.schedules.final(self.generator, day).lines
        return [it for it in lines if self.is_generators or it.consumer.organisation_id == own_id]

    def checked(
        self,
        day: date,
        allocations: Sequence[Allocation],
        available: Sequence[Availability],
        remarks: str,
    ) -> Checked:
        generator, schedules, by, now = (
            self.generator,
            self.schedules,
            self.draft.by,
            self.draft.now,
        )
        _require_day(schedules, generator, day, now)
        if not by.is_sldc and now > (
            gate := settings_on(by.state, OpenAccessSettings, day).gate_for(day)
        ):
            raise GateClosed(
                f"Schedules for {display.day(day)} closed at {gate:%H:%M} on "
                f"{display.day(gate.date())}. The latest on file stands.",
                field="day",
            )
        if by.is_sldc and not remarks.strip():
            raise Refused("Say how the SLDC received this schedule.", field="remarks")
        own = [line.consumer for line in self.own_lines(day)]
        lines = _lines(schedules, generator, day, allocations, own)
        if not lines and not self.is_generators:
            raise Refused("Give at least one row.")
        for line in lines:
            line.entry_w = np.maximum(line.entry_w, 0)
            line.generator_rank = line.generator_rank if self.is_generators else None
        schedule = Schedule(generator=generator, day=day, kind=Kind.CONSUMER, remarks=remarks)
        if self.is_generators:
            schedule.kind = Kind.GENERATOR
            most_w = schedule.available_w = _available_w(
                available, schedules.limit_w(generator, day)
            )
            total_w = np.sum([0 * most_w, *(line.entry_w for line in lines)], axis=0)
            _check_within(total_w, most_w, "The allocations are", "available capacity")
        return schedule, lines

    def file(self, filings: Sequence[Checked]) -> None:
        generator, draft, first = self.generator, self.draft, filings[0][0]
        dropped: dict[Party, Schedule] = {}
        for schedule, lines in filings:
            before = self._allotted_to(schedule.day)
            _draft(schedule, lines, draft)
            self.schedules.add(schedule, lines)
            dropped = dict.fromkeys(before - self._allotted_to(schedule.day), schedule) | dropped
        for consumer, schedule in dropped.items():
            subject = f"{consumer.code} is allocated nothing: {schedule}"
            draft.tell([consumer.organisation, consumer.discom], subject, schedule)
        draft.note([generator], merged(self._stands.values()), ChangeCause.SCHEDULE_FILED)
        more = f", and for {display.count_of(len(filings) - 1, 'other day')}" * (len(filings) > 1)
        if draft.by.is_sldc:
            draft.tell([generator.organisation], f"The SLDC recorded: {first}{more}", first)
        consumers = {line.consumer for _, lines in filings for line in lines}
        subject = f"Copy from {draft.by.organisation.code}: {first}{more}"
        draft.tell(licensees(generator, consumers), subject, first)
        for schedule, lines in filings:
            self._flag_disagreement(schedule, {line.consumer for line in lines})
        for day in self._changed_days:
            self._tell_of_changes_undercut(day)

    def _allotted_to(self, day: date) -> set[Party]:
        lines = self.schedules.final(self.generator, day).lines
        return {line.consumer for line in lines if line.filed_w.any()}

    def _flag_disagreement(self, schedule: Schedule, filed_for: set[Party]) -> None:
        generator, day = self.generator, schedule.day
        final = self.schedules.final(generator, day)
        for line in final.lines:
            is_touched = self.is_generators or line.consumer in filed_for
            if final.standing and is_touched and line.disputed.any():
                told = [generator.state.sldc, generator.organisation, line.consumer.organisation]
                subject = (
                    f"{generator.code} and {line.consumer.code} disagree on {display.day(day)}"
                )
                body = f"They differ in {blocks_words(line.disputed)}."
                self.draft.tell(told, subject, schedule, body)

    def _tell_of_changes_undercut(self, day: date) -> None:
        """Whoever changed a block hears when a later filing gives it less."""
        for line in self.schedules.final(self.generator, day).lines:
            for change, set_w in line.changes:
                if (lower := line.filed_w < set_w).any():
                    subject = f"{line.consumer.code} is now below your change: {change}"
                    body = f"The generator has since filed less for {blocks_words(lower)}."
                    self.draft.tell([change.organisation], subject, change, body)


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
    _require_scheduler(generator, by)
    schedules, draft = ScheduleBook(by.state, [generator], day, day), PendingWrites(by, now)
    _require_day(schedules, generator, day, now)
    if not remarks.strip() or not allocations:
        raise Refused("Give the blocks that change, and the constraint.", field="remarks")
    if not by.is_sldc and block_start(day, min(e.from_block for e in allocations) + 1) <= now:
        raise Refused("Some of those blocks are over. Only the SLDC can record a change to them.")
    own = [e for e in schedules.in_force(generator, day) if visible.sees_line(by, generator, e)]
    lines = _lines(schedules, generator, day, allocations, own)
    schedule = Schedule(generator=generator, day=day, kind=Kind.CHANGE, remarks=remarks)
    before_w = schedules.final(generator, day).asked_w
    _draft(schedule, lines, draft)
    schedules.add(schedule, lines)
    final = schedules.final(generator, day)
    limit_w = schedules.limit_w(generator, day)
    most_w = final.standing.available_w if final.standing else limit_w
    if (above := final.asked_w > np.maximum(before_w, np.minimum(most_w, limit_w))).any():
        raise AboveCapacity(f"The generator has no capacity for this in {blocks_words(above)}.")
    draft.note([generator], [Period(day, day)], ChangeCause.SCHEDULE_CHANGED)
    told = [by.state.sldc, generator.organisation]
    told += [line.consumer.organisation for line in lines]
    told += licensees(generator, [line.consumer for line in lines])
    draft.tell(told, f"Changed by {by.organisation.code}: {schedule}", schedule, remarks)
    draft.save()
    return schedule


def _require_scheduler(generator: Party, by: Actor) -> None:
    if not visible.generators_dealt_with(by).filter(pk=generator.pk).exists():
        raise PermissionDenied("You have no agreement with that generator.")
    if generator.banks:
        raise Refused(f"{generator.code} files no schedule. Its standing percentages apply.")


def _require_day(schedules: ScheduleBook, generator: Party, day: date, now: datetime) -> None:
    if day > day_of(now) + FURTHEST_AHEAD:
        raise Refused("That day is more than a year ahead. Check its year.", field="day")
    if not schedules.in_force(generator, day):
        raise Refused(f"{generator.code} has no agreement on {display.day(day)}.", field="day")


def _lines(
    schedules: ScheduleBook,
    generator: Party,
    day: date,
    allocations: Sequence[Allocation],
    own: Sequence[Party],
) -> list[ScheduleLine]:
    """A line for each consumer named, of `own`, missing in the blocks that no row gives."""
    names = Names(own)
    lines: dict[Party, ScheduleLine] = {}
    faults = []
    for number, each in enumerate(allocations, start=1):
        try:
            if (consumer := names.find(each.consumer)) is None:
                raise Refused(
                    f"“{each.consumer}” is not a consumer that you can schedule that day."
                )
            line = lines.setdefault(
                consumer, ScheduleLine(consumer=consumer, entry_w=missing_day())
            )
            _allocate(line, each, schedules.known_loss_ppm(generator, consumer, day))
        except Refused as refusal:
            faults.append((number, each.place, refusal.message))
    if faults:
        raise RowsRefused("The schedule was not filed.", faults)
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


def _draft(schedule: Schedule, lines: list[ScheduleLine], draft: PendingWrites) -> None:
    schedule.organisation, schedule.filed_by = draft.by.organisation, draft.by.user
    schedule.received_at = draft.now
    with draft.one_record():
        draft.put("wheeling_schedule.filed", schedule)
    for line in lines:
        line.schedule = schedule
    draft.add(lines)

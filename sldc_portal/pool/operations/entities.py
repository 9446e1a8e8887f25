"""The State's other entities, and their blocks (Jharkhand's regulations, 5.6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple, Self

import numpy as np
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.core.saving import save_valid
from sldc_portal.engine import units
from sldc_portal.engine.blocks import day_of, within
from sldc_portal.engine.exact import total
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.formats import limits
from sldc_portal.formats.entity_blocks import EntityBlocks
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.imports.models import UploadFile
from sldc_portal.imports.names import Names
from sldc_portal.pool.models import Entity, EntityDay
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.entities import billable

_BATCH = 500


class SentDay(NamedTuple):
    #: The schedule and, below it, the actual.
    wh: Series
    source: UploadFile | None


Days = dict[tuple[Entity, date], SentDay]


@dataclass(frozen=True, eq=False)
class DayChange:
    entity: Entity
    on: date
    before: Series
    after: Series
    #: How many of the blocks sent are new, changed and unchanged.
    counts: tuple[int, int, int]


@dataclass(frozen=True)
class Recorded:
    new_days: int
    changed_days: int
    unchanged_days: int
    incomplete_days: int
    warnings: Sequence[str] = ()

    @classmethod
    def of(cls, changes: Sequence[DayChange]) -> Self:
        new = sum(bool((each.before == MISSING).all()) for each in changes)
        same = sum(np.array_equal(each.before, each.after) for each in changes)
        incomplete = sum(MISSING in each.after for each in changes)
        return cls(new, len(changes) - new - same, same, incomplete)


@transaction.atomic
def save_entity(*, entity: Entity | None = None, by: Actor, now: datetime, **fields: Any) -> Entity:
    """Add an entity, or change one. Its days outside its dates are kept but not counted."""
    by.require(KEEP_POOL, entity.state if entity else None)
    lock_ledger(by.state)
    row = Entity.objects.get(pk=entity.pk) if entity else Entity(state=by.state)
    before = audit.snapshot(row) if entity else None
    for name, value in fields.items():
        setattr(row, name, value)
    if row.organisation and not billable(by).filter(pk=row.organisation.pk).exists():
        raise Refused("Name a DISCOM, consumer or generator of this State.", field="organisation")
    if before and before["organisation_id"] != row.organisation_id and row.billed_shares.exists():
        raise Refused(
            "It has been billed. Give it a last day, and add the new organisation as an entity.",
            field="organisation",
        )
    save_valid(row)
    action = "pool_entity.changed" if entity else "pool_entity.added"
    audit.record(action, row, by=by, at=now, before=before, after=audit.snapshot(row))
    return row


def record_blocks(*, blocks: Sequence[EntityBlocks], by: Actor, now: datetime) -> Recorded:
    """Figures that come with no file. Blocks that are not given stand as they were."""
    try:
        days = placed(blocks, [None] * len(blocks), None, by=by, now=now)
    except FileRefused as refusal:
        raise Refused("Nothing was recorded.", details=map(str, refusal.problems)) from None
    return Recorded.of(save_days(days, by=by, now=now))


def placed(
    given: Sequence[EntityBlocks],
    sources: Sequence[UploadFile | None],
    chosen: Entity | None,
    *,
    by: Actor,
    now: datetime,
) -> Days:
    """`chosen` is for the days that name no entity. The others must agree with it."""
    by.require(KEEP_POOL, chosen.state if chosen else None)
    names = Names(Entity.objects.filter(state=by.state))
    days: Days = {}
    problems: dict[str, Problem] = {}
    for day, source in zip(given, sources, strict=True):
        entity = names.find(day.entity) if day.entity else chosen
        fault = _fault(day, entity, chosen, day_of(now))
        if entity:
            earlier = days.setdefault((entity, day.on), SentDay(day.wh, source)).wh
            wh = np.where(earlier == MISSING, day.wh, earlier)
            days[entity, day.on] = SentDay(wh, source)
            if (differs := ((day.wh != MISSING) & (day.wh != wh)).any(axis=0)).any():
                where = f"Block {differs.argmax() + 1} of {entity.code} on {display.day(day.on)}"
                fault = f"{where} is given twice, with different figures. Keep one."
        if fault and fault not in problems and len(problems) < limits.PROBLEMS:
            problems[fault] = day.problem(fault)
    if problems:
        raise FileRefused(problems.values())
    return days


def _fault(day: EntityBlocks, entity: Entity | None, chosen: Entity | None, today: date) -> str:
    if entity is None and day.entity:
        return f"No entity has the code or name {quoted(day.entity)}. Add it first."
    if entity is None:
        return 'No entity is named. Choose one, or give its code in a column headed "entity".'
    if chosen not in (None, entity):
        return f"This row is for {entity.code}, but another entity was chosen."
    if day.on > today:
        return f"{display.day(day.on)} is yet to come."
    if not within(day.on, entity.from_on, entity.to_on):
        return f"{entity.code} is not in the pool on {display.day(day.on)}. Check its dates."
    if np.abs(day.wh[day.wh != MISSING]).max() > units.MAX_BLOCK_WH:
        return f"A figure is past the limit of {units.MAX_MW:,} MW. Check the unit."
    return ""


@transaction.atomic
def save_days(days: Days, *, by: Actor, now: datetime) -> list[DayChange]:
    by.require(KEEP_POOL)
    lock_ledger(by.state)
    span = (min(on for _, on in days), max(on for _, on in days))
    current = EntityDay.objects.filter(entity__state=by.state, on__range=span, is_current=True)
    standing = {(each.entity_id, each.on): each for each in current}
    changes, fresh, replaced_ids = [], [], []
    for (entity, on), (wh, source) in days.items():
        old = standing.get((entity.pk, on))
        before = np.array([old.block_schedule_wh, old.block_actual_wh]) if old else missing_days(2)
        after, is_given = np.where(wh == MISSING, before, wh), wh[0] != MISSING
        new = int((is_given & (before[0] == MISSING)).sum())
        written = int((before != after).any(axis=0).sum())
        counts = (new, written - new, int(is_given.sum()) - written)
        changes.append(DayChange(entity, on, before, after, counts))
        if written:
            fresh.append(_day(entity, on, after, source.file if source else None, now))
            replaced_ids += [old.pk] if old else []
    for start in range(0, len(replaced_ids), _BATCH):
        current.filter(pk__in=replaced_ids[start : start + _BATCH]).update(is_current=False)
    EntityDay.objects.bulk_create(fresh, batch_size=_BATCH)
    if fresh:
        summary = {
            "entities": sorted({each.entity.code for each in fresh}),
            "period": display.period(*span),
            "new_days": len(fresh) - len(replaced_ids),
            "changed_days": len(replaced_ids),
        }
        subject = fresh[0].file or by.state
        audit.record("pool_blocks.recorded", subject, by=by, at=now, after=summary)
    return changes


def _day(
    entity: Entity, on: date, series: Series, file: StoredFile | None, now: datetime
) -> EntityDay:
    schedule, actual = series
    day = EntityDay(
        entity=entity,
        on=on,
        block_schedule_wh=schedule,
        block_actual_wh=actual,
        missing_blocks=int((actual == MISSING).sum()),
        file=file,
        recorded_at=now,
    )
    if not day.missing_blocks:
        day.schedule_wh, day.actual_wh = total(schedule), total(actual)
        day.deviation_wh = total(actual - schedule)
    return day

"""The State's other entities, and their blocks (Jharkhand's regulations, 5.6)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import numpy as np
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core import display, files
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine import units
from sldc_portal.engine.blocks import day_of, within
from sldc_portal.engine.exact import total
from sldc_portal.engine.series import MISSING, missing_days
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.pool.models import Entity, EntityDay
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.entities import billable
from sldc_portal.pool.reading import LARGEST_FILE_MB, EntityBlock, read_entity_blocks

_BATCH = 500
#: By entity and day, each block's schedule and actual.
_Days = dict[tuple[Entity, date], dict[int, tuple[int, int]]]


@dataclass(frozen=True)
class Recorded:
    new_days: int
    changed_days: int
    unchanged_days: int
    incomplete_days: int
    warnings: Sequence[str] = ()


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


def upload_blocks(
    *, file: Any, entity: Entity | None = None, unit: str = "", by: Actor, now: datetime
) -> Recorded:
    """Record an uploaded file, whole or not at all. `entity` is for a file that names none."""
    by.require(KEEP_POOL, entity.state if entity else None)
    if file.size > LARGEST_FILE_MB * limits.MEGABYTE:
        raise Refused(f"The file is larger than {LARGEST_FILE_MB} MB. Split it.", field="file")
    content = file.read()
    blocks, warnings = read_entity_blocks(content, file.name, unit)
    days = _placed(blocks, entity, by, day_of(now))
    return replace(_save(days, (file.name, content), by, now), warnings=warnings)


def record_blocks(*, blocks: Sequence[EntityBlock], by: Actor, now: datetime) -> Recorded:
    """Blocks that are not given stand as they were."""
    by.require(KEEP_POOL)
    try:
        days = _placed(blocks, None, by, day_of(now))
    except FileRefused as refusal:
        raise Refused("Nothing was recorded.", details=map(str, refusal.problems)) from None
    return _save(days, None, by, now)


def _placed(blocks: Sequence[EntityBlock], chosen: Entity | None, by: Actor, today: date) -> _Days:
    entities = list(Entity.objects.filter(state=by.state))
    names = [each.name.casefold() for each in entities]
    known = {it.name.casefold(): it for it in entities if names.count(it.name.casefold()) == 1}
    known |= {each.code.casefold(): each for each in entities}
    days: _Days = defaultdict(dict)
    problems: dict[str, Problem] = {}
    for block in blocks:
        entity = known.get(block.entity.casefold()) if block.entity else chosen
        fault = _fault(block, entity, chosen, today)
        figures = (block.schedule_wh, block.actual_wh)
        if entity and days[entity, block.on].setdefault(block.block, figures) != figures:
            where = f"Block {block.block} of {entity.code} on {display.day(block.on)}"
            fault = f"{where} is given twice, with different figures. Keep one."
        if fault:
            problems.setdefault(fault, block.problem(fault))
    if problems:
        raise FileRefused(list(problems.values())[: limits.PROBLEMS])
    return days


def _fault(block: EntityBlock, entity: Entity | None, chosen: Entity | None, today: date) -> str:
    if entity is None and block.entity:
        return f"No entity has the code or name {quoted(block.entity)}. Add it first."
    if entity is None:
        return 'No entity is named. Choose one, or give its code in a column headed "entity".'
    if chosen not in (None, entity):
        return f"This row is for {entity.code}, but another entity was chosen."
    if block.on > today:
        return f"{display.day(block.on)} is yet to come."
    if not within(block.on, entity.from_on, entity.to_on):
        return f"{entity.code} is not in the pool on {display.day(block.on)}. Check its dates."
    if max(abs(block.schedule_wh), abs(block.actual_wh)) > units.MAX_BLOCK_WH:
        return f"A figure is past the limit of {units.MAX_MW:,} MW. Check the unit."
    return ""


@transaction.atomic
def _save(days: _Days, source: tuple[str, bytes] | None, by: Actor, now: datetime) -> Recorded:
    lock_ledger(by.state)
    span = (min(on for _, on in days), max(on for _, on in days))
    current = EntityDay.objects.filter(entity__state=by.state, on__range=span, is_current=True)
    standing = {(each.entity_id, each.on): each for each in current}
    fresh, replaced_ids, incomplete = [], [], 0
    for (entity, on), blocks in days.items():
        old = standing.get((entity.pk, on))
        before = np.array([old.block_schedule_wh, old.block_actual_wh]) if old else missing_days(2)
        after = before.copy()
        after[:, [block - 1 for block in blocks]] = np.array(list(blocks.values())).T
        incomplete += MISSING in after
        if not np.array_equal(before, after):
            fresh.append(_day(entity, on, after, now))
            replaced_ids += [old.pk] if old else []
    changed = len(replaced_ids)
    recorded = Recorded(len(fresh) - changed, changed, len(days) - len(fresh), incomplete)
    if not fresh:
        return recorded
    stored = files.store(*source, owner=by.organisation) if source else None
    for each in fresh:
        each.file = stored
    for start in range(0, changed, _BATCH):
        current.filter(pk__in=replaced_ids[start : start + _BATCH]).update(is_current=False)
    EntityDay.objects.bulk_create(fresh, batch_size=_BATCH)
    summary = {
        "entities": sorted({each.entity.code for each in fresh}),
        "period": display.period(*span),
        "new_days": recorded.new_days,
        "changed_days": changed,
    }
    audit.record("pool_blocks.recorded", stored or by.state, by=by, at=now, after=summary)
    return recorded


def _day(entity: Entity, on: date, series: Any, now: datetime) -> EntityDay:
    schedule, actual = series
    day = EntityDay(
        entity=entity,
        on=on,
        block_schedule_wh=schedule,
        block_actual_wh=actual,
        missing_blocks=int((actual == MISSING).sum()),
        recorded_at=now,
    )
    if not day.missing_blocks:
        day.schedule_wh, day.actual_wh = total(schedule), total(actual)
        day.deviation_wh = total(actual - schedule)
    return day

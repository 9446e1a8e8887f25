"""The other entities' block records, and their totals by class and month."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.db.models.functions import TruncMonth

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.display import count_of
from sldc_portal.engine.periods import Period
from sldc_portal.engine.pool import EntityClass
from sldc_portal.engine.series import MISSING
from sldc_portal.pool.models import Entity, EntityDay


def entities(actor: Actor) -> QuerySet[Entity]:
    """Each with `recorded_to`, its latest day on record."""
    rows = Entity.objects.filter(state=actor.state).select_related("organisation")
    return rows.annotate(recorded_to=Max("days__on")).order_by("code", "pk")


def billable(actor: Actor) -> QuerySet[Organisation]:
    """The organisations that an entity can be."""
    kinds = Q(is_discom=True) | Q(is_consumer=True) | Q(is_generator=True)
    return actor.state.organisations.filter(kinds).order_by("name")


def entity_days(actor: Actor) -> QuerySet[EntityDay]:
    rows = EntityDay.objects.filter(entity__state=actor.state, is_current=True)
    return rows.select_related("entity", "file")


@dataclass(frozen=True)
class BlockDeviation:
    block: int
    schedule_wh: int | None
    actual_wh: int | None
    deviation_wh: int | None


def blocks_of(day: EntityDay) -> list[BlockDeviation]:
    pairs = zip(map(int, day.block_schedule_wh), map(int, day.block_actual_wh), strict=True)
    return [
        BlockDeviation(block, None, None, None)
        if actual_wh == MISSING
        else BlockDeviation(block, schedule_wh, actual_wh, actual_wh - schedule_wh)
        for block, (schedule_wh, actual_wh) in enumerate(pairs, start=1)
    ]


def days_within(period: Period, from_on: date, to_on: date | None) -> int:
    return max(0, (min(period.to_on, to_on or date.max) - max(period.from_on, from_on)).days + 1)


@dataclass(frozen=True)
class ClassRecord:
    """A class's net deviation in a month, or what it lacks."""

    deviation_wh: int | None
    #: Each member's deviation that month; None where it lacks a block.
    by_entity: dict[Entity, int | None]
    lack: str = ""


def class_records(state: State) -> Callable[[EntityClass, Period], ClassRecord]:
    """For any class and month, from two queries."""
    members = defaultdict(list)
    for entity in Entity.objects.filter(state=state).select_related("organisation"):
        members[entity.kind].append(entity)
    whole_days = EntityDay.objects.filter(
        Q(entity__to_on=None) | Q(on__lte=F("entity__to_on")),
        on__gte=F("entity__from_on"),
        entity__state=state,
        is_current=True,
        missing_blocks=0,
    ).order_by()
    sums = whole_days.values_list("entity", TruncMonth("on")).annotate(
        Count("pk"), Sum("deviation_wh")
    )
    recorded = {(entity_id, month): (days, wh) for entity_id, month, days, wh in sums}

    def of(kind: EntityClass, month: Period) -> ClassRecord:
        by_entity: dict[Entity, int | None] = {}
        short = []
        for entity in members[kind.value]:
            due = days_within(month, entity.from_on, entity.to_on)
            days, wh = recorded.get((entity.pk, month.from_on), (0, 0))
            if due:
                by_entity[entity] = wh if days == due else None
            if days < due:
                short.append(f"{entity.code} lacks {count_of(due - days, 'whole day')}")
        if not by_entity:
            return ClassRecord(None, {}, "no entity of this class is on record")
        if short:
            more = f" and {len(short) - 3} more" if len(short) > 3 else ""
            return ClassRecord(None, by_entity, ", ".join(short[:3]) + more)
        return ClassRecord(sum(filter(None, by_entity.values())), by_entity)

    return of

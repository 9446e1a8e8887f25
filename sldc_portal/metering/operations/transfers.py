"""A plant's readings follow its meters, through a back-dated transfer or its undoing."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.errors import Refused
from sldc_portal.metering.blocks_read import readings_of
from sldc_portal.metering.models import (
    Quality,
    Reading,
    RegisterReading,
    SubstitutedDay,
    Substitution,
)
from sldc_portal.registry.dated.timeline import unsaved, with_values
from sldc_portal.registry.models import Meter
from sldc_portal.registry.operations.changes import lock_points
from sldc_portal.registry.operations.series import values_of


def carry_over_readings(meters: Mapping[Meter, Meter], **signal: Any) -> None:
    """What is stored never changes, so it is copied."""
    lock_points(each.point_id for each in (*meters, *meters.values()))
    for new in set(meters.values()):
        from_on, run = new.period.from_on, [old for old in meters if meters[old] == new]
        readings = Reading.objects.filter(meter__in=run, day__gte=from_on)
        if copies := _left_behind(readings, new, "day", "channel"):
            Reading.objects.bulk_create(copies, ignore_conflicts=True)
            readings_of(new).save()
        registers = RegisterReading.objects.filter(meter__in=run, from_on__gte=from_on)
        RegisterReading.objects.bulk_create(_left_behind(registers, new, "from_on", "to_on"))
    # A point's earliest meter comes last, and so gives the first day.
    in_order = sorted(meters.items(), key=lambda pair: pair[1].from_at, reverse=True)
    for point, first in {old.point: new for old, new in in_order}.items():
        reached = point.substitutions.filter(to_on__gte=first.period.from_on).order_by("pk")
        if waiting := reached.filter(proposal__status=Proposal.Status.WAITING).first():
            raise Refused(f"{waiting} waits for approval. Decide or withdraw it first.")
        for each in reached.filter(proposal__status=Proposal.Status.APPROVED):
            _carry_over(each, first)


def _left_behind(rows: QuerySet[Any], meter: Meter, *key: str) -> list[Any]:
    """Copies of each entry's versions, in order, unless its latest is at the meter's point."""
    versions, key_of = list(rows.select_related("meter").order_by("pk")), attrgetter(*key)
    latest_at = {key_of(each): each.meter.point_id for each in versions}
    return [_copy(it, meter=meter) for it in versions if latest_at[key_of(it)] != meter.point_id]


def _carry_over(substitution: Substitution, meter: Meter) -> None:
    """With a copy of its approval, which two officers gave for these very blocks."""
    days = list(substitution.days.filter(day__gte=meter.period.from_on))
    same = values_of(substitution, ("to_on", "to_block", "action", "method", "replaces"))
    came_from_there = meter.point.substitutions.filter(
        proposal__decided_at=substitution.proposal.decided_at, **same
    )
    if not days or came_from_there.exists():
        return
    proposal = _copy(substitution.proposal)
    proposal.save()
    first_on, first_block = max(
        (substitution.from_on, substitution.from_block), (meter.period.from_on, 1)
    )
    count = sum(int((day.quality != Quality.MISSING).sum()) for day in days)
    blocks = {"from_on": first_on, "from_block": first_block, "block_count": count}
    copied = _copy(substitution, point=meter.point, proposal=proposal, **blocks)
    copied.save()
    SubstitutedDay.objects.bulk_create(_copy(day, substitution=copied) for day in days)


def _copy(row: Any, **values: Any) -> Any:
    return with_values(unsaved(row), values)

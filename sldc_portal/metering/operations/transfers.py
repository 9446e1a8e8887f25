"""After a back-dated transfer, the plant's new record gets the readings of its days."""

from collections.abc import Mapping
from typing import Any

from sldc_portal.approvals.models import Proposal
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


def carry_over_readings(meters: Mapping[Meter, Meter], **signal: Any) -> None:
    """`meters` gives each old record's successor. What is stored never changes, so it is copied."""
    lock_points(each.point_id for each in (*meters, *meters.values()))
    for old, new in meters.items():
        from_on = new.period.from_on
        # In their order, since the latest version of a day holds.
        readings = old.readings.filter(day__gte=from_on).order_by("pk")
        Reading.objects.bulk_create(_copy(each, meter=new) for each in readings)
        readings_of(new).save()
        registers = old.register_readings.filter(from_on__gte=from_on).order_by("pk")
        RegisterReading.objects.bulk_create(_copy(each, meter=new) for each in registers)
    # A point's earliest meter comes last, and so gives the first day.
    in_order = sorted(meters.items(), key=lambda pair: pair[1].from_at, reverse=True)
    for point, first in {old.point: new for old, new in in_order}.items():
        approved = point.substitutions.filter(proposal__status=Proposal.Status.APPROVED)
        for each in approved.filter(to_on__gte=first.period.from_on).order_by("pk"):
            _carry_over(each, first)


def _carry_over(substitution: Substitution, meter: Meter) -> None:
    """With a copy of its approval, which two officers gave for these very blocks."""
    days = list(substitution.days.filter(day__gte=meter.period.from_on))
    if not days:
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

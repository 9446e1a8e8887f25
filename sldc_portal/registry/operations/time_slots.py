from datetime import datetime

from sldc_portal.accounts.models import State
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.dated.timeline import unsaved
from sldc_portal.registry.models import TimeSlot
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import record_at_points
from sldc_portal.registry.time_of_day import STATE_SLOTS, SlotBlocks, StateSlots


def set_state_slots(state: State, slots: SlotBlocks, days: OpenPeriod, now: datetime) -> None:
    """For the days of one version of the rules, whose adoption has the audit entry."""
    before = StateSlots.of(state).on(days.from_on)
    for (code, name), was, blocks in zip(STATE_SLOTS.items(), before, slots, strict=True):
        if blocks == was:
            continue
        replaced, rows = state.time_slots.filter(during(*days), discom=None, name=name), []
        for row in replaced:
            for rest in row.period.without(days):
                rows.append(kept := unsaved(row))
                kept.from_on, kept.to_on = rest
        if blocks:
            rows.append(new := TimeSlot(state=state, name=name, is_peak=code != "off_peak"))
            new.from_on, new.to_on, new.from_block, new.to_block = *days, *blocks
        replaced.delete()
        TimeSlot.objects.bulk_create(rows)
    if slots != before:
        record_at_points(state.pk, [(None, days)], ChangeCause.STATE_SLOTS, now)

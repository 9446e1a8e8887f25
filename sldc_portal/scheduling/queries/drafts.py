"""The generators' schedules and outages, added up for the QCA to check. Not scoped by who asks."""

from dataclasses import dataclass

import numpy as np

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import Series
from sldc_portal.scheduling.lines import (
    Blocks,
    DaySchedule,
    LineKey,
    added_blocks,
    day_weights,
    energy_wh,
    flat,
)
from sldc_portal.scheduling.models import PlantOutage, PlantSubmission
from sldc_portal.scheduling.queries.implemented import filed_schedule
from sldc_portal.scheduling.queries.shares import member_weights, split
from sldc_portal.scheduling.queries.station_days import StationDay


@dataclass(frozen=True)
class DraftLine:
    key: LineKey
    blocks: Blocks
    submission: PlantSubmission | None
    outages: list[PlantOutage]

    @property
    def total_wh(self) -> int | None:
        return energy_wh(self.blocks.schedule_wh)


def latest_submissions(day: StationDay) -> dict[LineKey, PlantSubmission]:
    sent = PlantSubmission.objects.filter(plant__station=day.station, on=day.on)
    return {
        LineKey(each.sale, plant=each.plant.code): each
        for each in sent.select_related("plant").order_by("pk")
    }


def plant_lines(day: StationDay, filed: DaySchedule) -> dict[LineKey, Blocks]:
    """Each plant's part of a schedule: its own line, else its share of the total."""
    lines = {}
    for sale in day.sales:
        whole, own = filed.line(LineKey(sale)), filed.parts(LineKey(sale))
        schedule_wh = split(
            whole.schedule_wh, member_weights(day, sale, {p: own[p].schedule_wh for p in own})
        )
        avc_wh = split(whole.avc_wh, member_weights(day, sale, {p: own[p].avc_wh for p in own}))
        for place, plant in enumerate(day.members(sale)):
            lines[LineKey(sale, plant=plant)] = Blocks(schedule_wh[place], avc_wh[place])
    return lines


def draft(day: StationDay) -> list[DraftLine]:
    """What each plant last sent, else its part of what is filed, cut to what its outages leave."""
    sent, lines = latest_submissions(day), []
    outages = list(
        PlantOutage.objects.filter(
            plant__station=day.station, from_on__lte=day.on, to_on__gte=day.on, withdrawn_at=None
        ).select_related("plant")
    )
    for key, standing in plant_lines(day, filed_schedule(day.station, day.on)).items():
        blocks = sent[key].blocks.over(standing) if key in sent else standing
        own = [outage for outage in outages if outage.plant.code == key.plant]
        if own:
            # MISSING is the least of all numbers, so it stays MISSING.
            avc_wh = np.minimum(blocks.avc_wh, _available_wh(day, key, own))
            blocks = Blocks(np.minimum(blocks.schedule_wh, avc_wh), avc_wh)
        lines.append(DraftLine(key, blocks, sent.get(key), own))
    return lines


def draft_total(lines: list[DraftLine]) -> Blocks:
    """Missing in the blocks for which any plant has no figure."""
    complete = np.all([line.blocks.complete for line in lines], axis=0)
    return added_blocks(line.blocks for line in lines).only(complete)


def _available_wh(day: StationDay, key: LineKey, outages: list[PlantOutage]) -> Series:
    """The most that a plant can declare in one account. With none of it out, all of the plant."""
    out_wh = flat(0)
    for outage in outages:
        first = outage.from_block if outage.from_on == day.on else 1
        last = outage.to_block if outage.to_on == day.on else BLOCKS_PER_DAY
        out_wh[first - 1 : last] += units.wh_from_w(outage.unavailable_w)
    left_wh = np.maximum(day.installed_wh([key.plant]) - out_wh, 0)
    weights = day_weights([day.capacity_w(key.plant, sale) for sale in day.sales])
    own_wh = split(left_wh, weights)[[sale.value for sale in day.sales].index(key.sale)]
    return np.where(out_wh > 0, own_wh, left_wh)

"""The generators' schedules and outages, added up for the QCA to check. Not scoped by who asks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sldc_portal.engine.series import MISSING, Marks, Series, total_of_known
from sldc_portal.scheduling.lines import Blocks, DaySchedule, LineKey, added_blocks, keeping, over
from sldc_portal.scheduling.models import PlantOutage, PlantSubmission
from sldc_portal.scheduling.queries.implemented import altered_blocks, filed_schedule
from sldc_portal.scheduling.queries.plant_parts import (
    left_by_outages_wh,
    plant_lines,
    reported_outages,
)
from sldc_portal.scheduling.queries.station_days import StationDay


@dataclass(frozen=True)
class DraftLine:
    key: LineKey
    blocks: Blocks
    submission: PlantSubmission | None
    #: Includes withdrawn outages, since the filed schedule may still allow for them.
    outages: list[PlantOutage]

    @property
    def total_wh(self) -> int | None:
        return total_of_known(self.blocks.schedule_wh)


def latest_submissions(day: StationDay) -> dict[LineKey, PlantSubmission]:
    sent = PlantSubmission.objects.filter(plant__station=day.station, on=day.on)
    return {
        LineKey(each.sale, plant=each.plant.code): each
        for each in sent.select_related("plant").order_by("pk")
    }


def draft(day: StationDay) -> list[DraftLine]:
    """What each plant last sent, else its part of what is filed, cut to what its outages leave."""
    filed, sent = filed_schedule(day.station, day.on), latest_submissions(day)
    return _draft(day, filed, altered_blocks(day), sent, reported_outages(day))


def draft_total(lines: list[DraftLine]) -> Blocks:
    """Missing in the blocks for which any plant has no figure."""
    complete = np.all([line.blocks.complete for line in lines], axis=0)
    return added_blocks(line.blocks for line in lines).only(complete)


def agrees_with_generators(day: StationDay, schedule: DaySchedule, is_open: Marks) -> bool:
    """Whether generators have sent something, and it would change no open block's totals."""
    sent, outages = latest_submissions(day), reported_outages(day)
    if not (sent or outages):
        return False
    lines = _draft(day, schedule, altered_blocks(day), sent, outages)
    totals = {
        sale: added_blocks(line.blocks for line in lines if line.key.sale == sale).only(is_open)
        for sale in day.sales
    }
    return not any(totals[sale].differs_from(schedule.line(LineKey(sale))).any() for sale in totals)


def _draft(
    day: StationDay,
    filed: DaySchedule,
    altered: Mapping[str, Marks],
    sent: Mapping[LineKey, PlantSubmission],
    outages: list[PlantOutage],
) -> list[DraftLine]:
    standing = plant_lines(day, filed, outages)
    latest = {
        key: sent[key].blocks.over(own) if key in sent else own for key, own in standing.items()
    }
    return [
        DraftLine(
            key,
            _cut_to(left_by_outages_wh(day, key, outages), blocks),
            sent.get(key),
            [outage for outage in outages if outage.plant.code == key.plant],
        )
        for key, blocks in keeping(latest, standing, altered).items()
    ]


def _cut_to(left_wh: Series, blocks: Blocks) -> Blocks:
    is_out = left_wh != MISSING
    avc_wh = np.minimum(over(blocks.avc_wh, left_wh), left_wh)
    # MISSING is the least of all numbers, so it stays MISSING while the plant can give anything.
    schedule_wh = np.where(avc_wh == 0, 0, np.minimum(blocks.schedule_wh, avc_wh))
    return Blocks(schedule_wh, avc_wh).only(is_out).over(blocks)

"""Shares an account's total among its plants, within their limits. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import first_usable, share
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.terms import Sale
from sldc_portal.scheduling.lines import (
    Blocks,
    DaySchedule,
    LineKey,
    Lines,
    day_weights,
    flat,
    over,
)
from sldc_portal.scheduling.models import PlantOutage
from sldc_portal.scheduling.queries.shares import split
from sldc_portal.scheduling.queries.station_days import StationDay


def reported_outages(day: StationDay) -> list[PlantOutage]:
    """Those that were withdrawn too."""
    outages = PlantOutage.objects.filter(
        plant__station=day.station, from_on__lte=day.on, to_on__gte=day.on
    )
    return list(outages.select_related("plant"))


def left_by_outages_wh(day: StationDay, key: LineKey, outages: Sequence[PlantOutage]) -> Series:
    """The most that a plant can declare in one account; MISSING where none of it is out."""
    # Reports of one size that overlap are one outage, told twice.
    by_size: dict[int, Series] = defaultdict(lambda: flat(0))
    for outage in outages:
        if outage.plant.code == key.plant and not outage.withdrawn_at:
            first = outage.from_block if outage.from_on == day.on else 1
            last = outage.to_block if outage.to_on == day.on else BLOCKS_PER_DAY
            by_size[outage.unavailable_w][first - 1 : last] = units.wh_from_w(outage.unavailable_w)
    if not by_size:
        return flat(MISSING)
    out_wh = np.sum(list(by_size.values()), axis=0)
    left_wh = np.maximum(day.installed_wh([key.plant]) - out_wh, 0)
    weights = day_weights([day.capacity_w(key.plant, sale) for sale in day.sales])
    own_wh = split(left_wh, weights)[day.sales.index(Sale(key.sale))]
    return np.where(out_wh > 0, own_wh, MISSING)


def plant_lines(
    day: StationDay, filed: DaySchedule, outages: Sequence[PlantOutage]
) -> dict[LineKey, Blocks]:
    """Each plant's part of a schedule: its own line, else its share of the total."""
    return {
        key: part
        for whole in map(LineKey, day.sales)
        for key, part in _parts(day, whole, filed.line(whole), filed.parts(whole), outages).items()
    }


def shares_of_totals(day: StationDay, lines: Lines, earlier: DaySchedule) -> dict[LineKey, Blocks]:
    """Plants' lines for the blocks in which a new total would otherwise outdate their own."""
    after, shares = earlier.with_lines(lines), {}
    for whole in (key for key in lines if key == LineKey(key.sale)):
        members, own = day.members(whole.sale), earlier.parts(whole)
        if not own.keys() >= set(members):
            continue
        was_by_plant = np.all([own[plant].given for plant in members], axis=0)
        adds_up = np.all([part.complete for part in after.parts(whole).values()], axis=0)
        if (outdated := lines[whole].given & was_by_plant & ~adds_up).any():
            parts = _parts(day, whole, after.line(whole), own, reported_outages(day))
            for key, part in parts.items():
                shares[key] = part.only(outdated).over(lines.get(key, Blocks()))
    return shares


def _parts(
    day: StationDay,
    whole: LineKey,
    total: Blocks,
    own: Mapping[str, Blocks],
    outages: Sequence[PlantOutage],
) -> dict[LineKey, Blocks]:
    """Shares a total in proportion to the plants' own figures. If they add up, they are kept."""
    keys = [LineKey(whole.sale, plant=plant) for plant in day.members(whole.sale)]
    contracted = day_weights([day.capacity_w(key.plant, key.sale) for key in keys])
    own_avc_wh = _where_all_known([own.get(key.plant, Blocks()).avc_wh for key in keys])
    own_schedule_wh = _where_all_known([own.get(key.plant, Blocks()).schedule_wh for key in keys])

    installed_wh = np.maximum(
        [flat(day.member_wh(key.plant, key.sale)) for key in keys], own_avc_wh
    )
    left_wh = np.array([left_by_outages_wh(day, key, outages) for key in keys])
    # A total may allow for an outage already, so the plants that are running take it first.
    running_wh = np.minimum(over(left_wh, installed_wh), installed_wh)
    running_wh = np.where(own_avc_wh.sum(axis=0) == total.avc_wh, installed_wh, running_wh)
    avc_wh = _shared(total.avc_wh, first_usable(own_avc_wh, contracted), running_wh, installed_wh)

    available_wh = over(avc_wh, 0)
    has_plant_back = ((own_avc_wh == 0) & (available_wh > 0)).any(axis=0) & own_avc_wh.any(axis=0)
    weights = first_usable(np.where(has_plant_back, 0, own_schedule_wh), available_wh, contracted)
    schedule_wh = _shared(total.schedule_wh, weights, available_wh)
    return {key: Blocks(schedule_wh[row], avc_wh[row]) for row, key in enumerate(keys)}


def _where_all_known(rows: Sequence[Series]) -> Series:
    stack = np.array(rows)
    return np.where((stack != MISSING).all(axis=0), stack, 0)


def _shared(total_wh: Series, weights: Series, *limits_wh: Series) -> Series:
    """Shares by weight up to the first limits, then fills the room under each limit in turn."""
    known_wh = over(total_wh, 0)
    parts = np.minimum(share(known_wh, weights), limits_wh[0])
    for limit_wh in limits_wh:
        room_wh = limit_wh - parts
        given_wh = np.minimum(known_wh - parts.sum(axis=0), room_wh.sum(axis=0))
        parts = parts + share(given_wh, first_usable(room_wh, weights))
    parts = parts + share(known_wh - parts.sum(axis=0), weights)
    return np.where(total_wh == MISSING, MISSING, parts)

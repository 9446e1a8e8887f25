"""The capacity behind stations' meters, day by day. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from django.db.models import Exists, Min, OuterRef, Q, Sum

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series
from sldc_portal.metering.queries.points import Period
from sldc_portal.registry.models import Plant, SpecificationChange
from sldc_portal.registry.queries.facts import installed_w_by_day


class PlantSize(NamedTuple):
    pk: int
    technology: str
    #: One figure for the whole period, or a column with a row for each day.
    installed_w: int | Series


def plant_sizes(
    station_ids: Collection[int], period: Period, *, apart: bool = True
) -> dict[int, list[PlantSize]]:
    """By station id. Only a plant that may change within the period is followed day by day.

    Unless they are wanted apart, a station's other plants of one technology come as one.
    """
    may_change = (
        Q(commissioned_on__gt=period.from_on)
        | Q(synchronised_on__gt=period.from_on)
        | Q(transferred_on__gt=period.from_on)
        | Q(retired_on__lt=period.to_on)
        | Exists(SpecificationChange.objects.filter(plant=OuterRef("pk")))
    )
    plants = Plant.objects.filter(station__in=station_ids).order_by()
    changing = list(plants.filter(may_change))
    steady = plants.exclude(pk__in=[plant.pk for plant in changing])
    rows: Iterable[tuple[int, str, int, int]] = (
        steady.values_list("station", "technology", "pk", "installed_w")
        if apart
        else steady.values_list("station", "technology").annotate(Min("pk"), Sum("installed_w"))
    )
    found = defaultdict(list)
    for station_id, technology, pk, installed_w in rows:
        found[station_id].append(PlantSize(pk, technology, installed_w))
    days = installed_w_by_day(changing, period.days).values()
    for plant in changing:
        column = np.array([[day[plant.pk]] for day in days])
        found[plant.station_id].append(PlantSize(plant.pk, plant.technology, column))
    return found


def capacity_wh(plants: Iterable[PlantSize], period: Period) -> Series:
    """A block's energy at full output, in a column with a row for each day."""
    no_watts = np.zeros((len(period.days), 1), dtype=np.int64)
    return (no_watts + sum(plant.installed_w for plant in plants)) // BLOCKS_PER_HOUR

"""The capacity behind stations' meters, day by day. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from django.db.models import Exists, OuterRef, Q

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


def plant_sizes(station_ids: Collection[int], period: Period) -> dict[int, list[PlantSize]]:
    """By station id. Only a plant that may change within the period is followed day by day."""
    may_change = (
        Q(commissioned_on__gt=period.from_on)
        | Q(synchronised_on__gt=period.from_on)
        | Q(transferred_on__gt=period.from_on)
        | Q(retired_on__lt=period.to_on)
        | Exists(SpecificationChange.objects.filter(plant=OuterRef("pk")))
    )
    plants = Plant.objects.filter(station__in=station_ids).order_by()
    rows = list(plants.values_list("station", "pk", "technology", "installed_w", may_change))
    changing = list(Plant.objects.filter(pk__in=[row[1] for row in rows if row[-1]]))
    days = installed_w_by_day(changing, period.days).values()
    columns = {plant.pk: np.array([[day[plant.pk]] for day in days]) for plant in changing}
    found = defaultdict(list)
    for station_id, pk, technology, installed_w, _ in rows:
        found[station_id].append(PlantSize(pk, technology, columns.get(pk, installed_w)))
    return found


def capacity_wh(plants: Iterable[PlantSize], period: Period) -> Series:
    """A block's energy at full output, in a column with a row for each day."""
    no_watts = np.zeros((len(period.days), 1), dtype=np.int64)
    return (no_watts + sum(plant.installed_w for plant in plants)) // BLOCKS_PER_HOUR

"""A plant's capacity on a day, in its two meanings.

*Specified* is the figure in the day's specification, whether or not the plant is running. It is
the plant's size: for the regulations' thresholds, and for its generator's say in choosing a QCA.
*In service* is that figure from the plant's first day to its last, and otherwise 0. It is what
the plant can give: the limit of its AvC and of its readings, and the base of payment security.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

import msgspec
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.models import Plant, SpecificationChange
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.periods import in_force, until_the_next

#: `Plant.in_service_from_on`, for a query.
IN_SERVICE_FROM_ON = Coalesce("transferred_on", "synchronised_on", "commissioned_on")


class Resizing(NamedTuple):
    from_on: date
    installed_w: int


class PlantCapacity(msgspec.Struct, frozen=True):
    """A State's thousands load far faster as these than as models."""

    pk: int
    station_id: int
    code: str
    technology: str
    first_w: int
    in_service_from_on: date
    retired_on: date | None
    resizings: Sequence[Resizing]

    def specified_w(self, day: date) -> int:
        resizing = in_force(self.resizings, day) if self.resizings else None
        return resizing.installed_w if resizing else self.first_w

    def in_service_w(self, day: date) -> int:
        is_in_service = self.in_service_from_on <= day <= (self.retired_on or day)
        return self.specified_w(day) if is_in_service else 0

    def in_service_w_by_day(self, days: Sequence[date]) -> list[int]:
        """For days in order."""
        if not self.resizings and self.in_service_w(days[0]) and self.in_service_w(days[-1]):
            return [self.first_w] * len(days)
        return [self.in_service_w(day) for day in days]


def capacities(plants: QuerySet[Plant]) -> dict[int, PlantCapacity]:
    """By plant id, in two queries."""
    plants = plants.order_by()
    changes = SpecificationChange.objects.filter(plant__in=plants.values("pk"))
    resizings = defaultdict(list)
    for plant_id, from_on, watts in changes.values_list("plant", "from_on", "installed_w"):
        resizings[plant_id].append(Resizing(from_on, watts))
    rows: Iterable[tuple[int, int, str, str, int, date, date | None]] = plants.values_list(
        "pk", "station", "code", "technology", "installed_w", IN_SERVICE_FROM_ON, "retired_on"
    )
    return {row[0]: PlantCapacity(*row, resizings.get(row[0], ())) for row in rows}


def capacity_of(plant: Plant) -> PlantCapacity:
    return capacities(Plant.objects.filter(pk=plant.pk))[plant.pk]


def capacities_by_station(station_ids: Collection[int]) -> dict[int, list[PlantCapacity]]:
    found = defaultdict(list)
    for plant in capacities(Plant.objects.filter(station__in=station_ids)).values():
        found[plant.station_id].append(plant)
    return found


def specified_w_sql(day: date, known: Q) -> Coalesce:
    """`specified_w` for a query of plants that sorts or sums by it. `known` hides some changes."""
    changes = SpecificationChange.objects.filter(known, plant=OuterRef("pk"), from_on__lte=day)
    return Coalesce(Subquery(changes.reverse().values("installed_w")[:1]), "installed_w")


def in_service_w_by(plants: QuerySet[Plant], day: date, *groups: str) -> QuerySet[Any]:
    """Rows of these columns, each ending in the sum of its plants' `in_service_w`."""
    begun = plants.alias(first_on=IN_SERVICE_FROM_ON).filter(first_on__lte=day)
    running = begun.exclude(retired_on__lt=day).order_by()
    return running.values_list(*groups).annotate(watts=Sum(specified_w_sql(day, Q())))


def specifications(
    plant: Plant, changes: Iterable[SpecificationChange]
) -> list[tuple[OpenPeriod, Specification]]:
    """Each of a plant's specifications with its days, given its changes in order."""
    rows: list[tuple[date, Specification]] = [(plant.in_service_from_on, plant)]
    rows += [
        (change.from_on, change) for change in changes if change.from_on <= plant.period.last_on
    ]
    periods = until_the_next([from_on for from_on, _ in rows], plant.retired_on)
    dated = zip(periods, (row for _, row in rows), strict=True)
    # A corrected date can leave the first specification with no day at all.
    return [(period, row) for period, row in dated if period.from_on <= period.last_on]

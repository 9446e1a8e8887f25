from datetime import timedelta

import pytest

from sldc_portal.metering.queries.capacities import capacity_wh
from sldc_portal.metering.queries.telemetry import installed_w_of
from sldc_portal.registry.facts.capacity import capacities, in_service_w_by
from sldc_portal.registry.models import Plant, SpecificationChange
from tests.metering.desk import DAY, NEXT_DAY
from tests.world import MW


def station_mw(world):
    plants = world.stations["PS1"].plants.all()
    watts = (4 * capacity_wh(capacities(plants).values(), [DAY, NEXT_DAY])[:, 0]).tolist()
    assert [in_service_w_by(plants, on, "station").get()[1] for on in (DAY, NEXT_DAY)] == watts
    return [each // MW for each in watts]


@pytest.mark.parametrize(
    ("dates", "mw"),
    [
        ({}, [100, 100]),
        ({"commissioned_on": NEXT_DAY}, [40, 100]),
        ({"commissioned_on": NEXT_DAY, "synchronised_on": DAY}, [100, 100]),
        ({"transferred_on": NEXT_DAY}, [40, 100]),
        ({"retired_on": DAY}, [100, 40]),
        ({"retired_on": DAY - timedelta(days=1)}, [40, 40]),
    ],
)
def test_a_plant_counts_on_its_days_in_service(world, dates, mw):
    Plant.objects.filter(code="A").update(**dates)
    assert station_mw(world) == mw


def test_a_plant_counts_at_its_size_of_the_day(world):
    plant = world.stations["PS1"].plants.get(code="A")
    SpecificationChange.objects.create(plant=plant, from_on=NEXT_DAY, installed_w=70 * MW)
    assert station_mw(world) == [100, 110]


def test_telemetry_is_bounded_by_the_plants_that_stand_or_are_planned(world):
    station = world.stations["PS1"]
    SpecificationChange.objects.create(plant=world.plants["A"], from_on=NEXT_DAY, installed_w=MW)
    Plant.objects.filter(code="B").update(commissioned_on=NEXT_DAY + timedelta(days=30))
    assert installed_w_of([station.pk], DAY, NEXT_DAY) == {station.pk: 100 * MW}
    assert installed_w_of([station.pk], NEXT_DAY, NEXT_DAY) == {station.pk: 41 * MW}
    Plant.objects.filter(code="A").update(retired_on=DAY)
    assert installed_w_of([station.pk], NEXT_DAY, NEXT_DAY) == {station.pk: 40 * MW}

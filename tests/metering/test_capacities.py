from datetime import timedelta

import pytest

from sldc_portal.metering.queries.capacities import capacity_wh, plant_sizes
from sldc_portal.metering.queries.points import Period
from sldc_portal.registry.models import Plant, SpecificationChange
from tests.metering.desk import DAY, NEXT_DAY
from tests.world import MW


def station_mw(world):
    station, period = world.stations["PS1"], Period(DAY, NEXT_DAY)
    apart_wh, together_wh = (
        capacity_wh(plant_sizes([station.pk], period, apart=apart)[station.pk], period)
        for apart in (True, False)
    )
    assert apart_wh.tolist() == together_wh.tolist()
    return (4 * apart_wh[:, 0] // MW).tolist()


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

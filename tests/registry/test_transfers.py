from datetime import date

import numpy as np
import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.metering.blocks_read import blocks_read_faults
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.notices.queries import notices
from sldc_portal.registry.facts.capacity import capacity_of
from sldc_portal.registry.models import Meter, Plant
from sldc_portal.registry.operations.applications import start_application
from sldc_portal.registry.operations.records import change_record, correct_record
from sldc_portal.registry.operations.transfers import strike_off_plant, transfer_plant
from sldc_portal.registry.queries import visible
from sldc_portal.registry.queries.applications import consenting_share
from sldc_portal.scheduling.models import FiledLine, Filing
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from tests.metering.desk import decide
from tests.registry.helpers import get, post
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    settle,
    upload_readings,
    usual_inputs,
)
from tests.world import MW, ist, marker


def sell(world, from_on=LAST, **changes):
    changes = changes or {"generator": world.organisations["rival_generator"]}
    return transfer_plant(
        world.plants["A"], from_on=from_on, code="A2", **changes, **world.acting()
    )


def shares(world, party):
    rows = get(world, party, "api:share-list", from_on=FIRST, to_on=LAST).json()["results"]
    return [
        (row["plant"], row["date"], row["payable_rs"]) for row in rows if row["plant"][0] == "A"
    ]


def test_each_owner_bears_and_sees_its_own_days(world):
    sold = {"from_on": LAST, "code": "A2", "generator": "RIVAL_GENERATOR", "name": "Sold"}
    assert (
        post(world, "sldc", "api:plant-transfer", world.plants["A"].pk, **sold).status_code == 200
    )
    usual_inputs(world)
    assert settle(world)["qca"].payable_paise == 2 * PS1_DAY_PAISE
    assert shares(world, "generator") == [("A", str(FIRST), "90000.00")]
    assert shares(world, "rival_generator") == [("A2", str(LAST), "90000.00")]
    successor = Plant.objects.get(code="A2")
    assert (
        marker("generator")
        not in get(world, "rival_generator", "registry:plant", successor.pk).text
    )
    assert get(world, "generator", "registry:plant", successor.pk).status_code == 404


def test_a_moved_plant_keeps_its_age_and_is_counted_once(world):
    moved = sell(world, station=world.stations["PS2"])
    old = Plant.objects.get(code="A", state=world.state)
    assert moved.commissioned_on == date(2018, 9, 1)
    assert [capacity_of(each).in_service_w(FIRST) for each in (old, moved)] == [60 * MW, 0]
    assert [capacity_of(each).in_service_w(LAST) for each in (old, moved)] == [0, 60 * MW]
    meters = Meter.objects.filter(serial="M-A", point__state=world.state)
    assert [(each.point.station.code, each.to_at) for each in meters] == [
        ("PS1", ist(2020, 7, 7)),
        ("PS2", None),
    ]
    assert moved not in visible.plants(world.actor("qca"))
    with pytest.raises(Refused, match="belong to the plant's earlier record"):
        correct_record(moved.contracts.get(), from_on=FIRST, **world.acting())


def test_a_transfer_that_is_to_come_does_not_count_the_plant_twice(world):
    buyer = world.actor("rival_generator")
    sale = {"from_on": "2020-10-01", "code": "A2", "generator": "RIVAL_GENERATOR"}
    post(world, "sldc", "api:plant-transfer", world.plants["A"].pk, **sale)
    station = get(world, "sldc", "api:station-detail", world.stations["PS1"].pk).json()
    assert (station["plant_count"], station["installed_mw"]) == (2, "100.000000")
    application = start_application(
        station=world.stations["PS1"], from_on=date(2020, 9, 1), **world.acting("rival_qca")
    )
    assert consenting_share(application).installed_w == 100 * MW
    assert "(A2)" in notices(buyer).get().subject


def test_a_transfer_that_is_refused_changes_nothing(world):
    with pytest.raises(Refused, match="another generator or another station"):
        sell(world, name="The same")
    world.organisations["rival_generator"].standing = "deregistered"
    with pytest.raises(Refused, match="RIVAL_GENERATOR is deregistered"):
        sell(world)
    assert not Plant.objects.filter(code="A2").exists()


def test_a_back_dated_transfer_keeps_readings_substitutions_and_filed_lines(world):
    plant, point = world.plants["A"], world.meters["A"].point
    usual_inputs(world, without=["M-A"])
    upload_readings(world, {"M-A": 7_500}, FIRST, FIRST)
    upload_readings(world, {"M-A": lambda day, block: 7_500 if block > 4 else ""}, LAST, LAST)
    gap = {"from_on": LAST, "to_on": LAST, "method": "balance", "reason": "A gap"}
    decide(world, propose_substitution(point=point, **gap, **world.acting("qca")))
    filing = Filing.objects.filter(station=plant.station, on=LAST).last()
    avc_wh = np.full(96, 1_000)
    FiledLine.objects.create(filing=filing, plant=plant, schedule_wh=avc_wh, avc_wh=avc_wh)
    sell(world)
    filed = implemented_schedules(plant.station, FIRST, LAST).plant_avc_wh
    assert {code: series[1, 0] for code, series in filed.items()} == {"A2": 1_000}
    assert settle(world)["qca"].payable_paise == 2 * PS1_DAY_PAISE
    assert shares(world, "rival_generator") == [("A2", str(LAST), "90000.00")]
    assert [fault for meter in Meter.objects.all() for fault in blocks_read_faults(meter)] == []


@pytest.mark.parametrize("again_on", [None, FIRST, LAST])
def test_a_transfer_is_struck_off_with_its_readings_and_can_be_made_again(world, again_on):
    usual_inputs(world, without=["M-A"])
    upload_readings(world, {"M-A": 1}, FIRST, LAST)
    sold = sell(world)
    upload_readings(world, {"M-A": 7_500}, FIRST, FIRST)
    upload_readings(world, {"A2": lambda day, block: 7_500 if block > 4 else 2}, LAST, LAST)
    faulty = {"from_on": LAST, "to_on": LAST, "to_block": 4, "action": "replace", "reason": "Low"}
    point, qca = sold.metering_points.get(), world.acting("qca")
    waiting = propose_substitution(point=point, method="balance", **faulty, **qca)
    with pytest.raises(Refused, match="waits for approval"):
        strike_off_plant(sold, **world.acting())
    decide(world, waiting)

    strike_off_plant(Plant.objects.get(code="A2"), **world.acting())
    upload_readings(world, {"A": 7_500}, FIRST, FIRST)
    if again_on:
        sell(world, again_on)
    assert settle(world)["qca"].payable_paise == 2 * PS1_DAY_PAISE
    assert shares(world, "generator") + shares(world, "rival_generator") == [
        ("A2" if again_on and again_on <= day else "A", str(day), "90000.00")
        for day in (FIRST, LAST)
    ]
    assert [fault for meter in Meter.objects.all() for fault in blocks_read_faults(meter)] == []


def test_a_back_dated_transfer_passes_a_change_of_ratio_that_has_readings(world):
    usual_inputs(world)
    change_record(world.meters["A"], from_at=ist(2020, 7, 7), ct_ratio=2, **world.acting())
    upload_readings(world, {"M-A": 3_750}, LAST, LAST)
    sell(world, FIRST)
    settle(world)
    assert [paid for _, _, paid in shares(world, "rival_generator")] == ["90000.00"] * 2

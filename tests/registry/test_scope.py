import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from sldc_portal.notices.queries import notices
from sldc_portal.registry.operations.records import appoint_qca, change_record
from tests.registry.helpers import get, july, post
from tests.world import MW, ist, marker


def listed(world, party, resource, *names, **query):
    rows = get(world, party, f"api:{resource}-list", **query).json()["results"]
    return [" ".join(str(row[name]) for name in names) for row in rows]


def test_each_party_lists_its_own(world):
    figures = ("code", "plant_count", "installed_mw")
    assert listed(world, "sldc", "station", *figures) == ["PS1 2 100.000000", "PS2 1 50.000000"]
    assert listed(world, "generator", "station", *figures) == ["PS1 1 60.000000"]
    assert listed(world, "generator", "meter", "serial") == ["M-A"]
    assert listed(world, "discom", "contract", "plant") == ["A"]
    assert listed(world, "discom", "meter", "serial") == ["M-PS1"]
    assert listed(world, "sldc", "meter", "serial", station="ps2", on="2020-01-01") == ["M-PS2"]
    assert listed(world, "sldc", "meter", "serial", on="2019-12-31") == []


def test_a_qca_sees_only_what_held_in_its_days(world):
    plant, acting = world.plants["A"], world.acting()
    station = plant.station
    appoint_qca(station, qca=world.organisations["rival_qca"], from_on=july(16), **acting)
    change_record(plant, from_on=july(16), installed_w=77 * MW, **acting)
    change_record(plant.contracts.get(), from_on=july(16), rate=1, **acting)
    change_record(world.meters["A"], from_at=ist(2020, 7, 16), serial="NEW", **acting)
    world.add_plant(
        station, "LATE", "generator", MW, commissioned_on=july(16), metered_from=july(16)
    )

    def seen(party, resource, *names):
        return listed(world, party, resource, *names, station="PS1")

    assert seen("qca", "plant", "code", "installed_mw") == ["A 60.000000", "B 40.000000"]
    assert seen("rival_qca", "plant", "installed_mw") == ["77.000000", "40.000000", "1.000000"]
    assert seen("qca", "contract", "rate_rs_per_kwh") == ["None", "None"]
    assert seen("rival_qca", "contract", "rate_rs_per_kwh") == ["0.00001", "None"]
    assert seen("qca", "meter", "serial") == ["M-A", "M-B", "M-PS1"]
    assert seen("rival_qca", "meter", "serial") == ["M-B", "M-LATE", "M-PS1", "NEW"]
    assert seen("qca", "point", "code") == ["A", "B", "PS1"]
    history = get(world, "qca", "api:plant-specifications", plant.pk).json()
    assert [(each["to_on"], each["installed_mw"]) for each in history] == [
        ("2020-07-15", "60.000000")
    ]
    for name, args in (("stations", []), ("station", [station.pk]), ("plant", [plant.pk])):
        page = get(world, "qca", f"registry:{name}", *args).text
        assert marker("rival_qca") not in page
        assert "77.00" not in page


@pytest.mark.parametrize("resource", ["station", "plant", "contract", "point", "meter"])
def test_a_lists_queries_do_not_grow_with_its_rows(world, resource):
    client = world.client("qca")

    def count():
        with CaptureQueriesContext(connection) as queries:
            assert client.get(reverse(f"registry:{resource}s")).status_code == 200
            assert client.get(reverse(f"api:{resource}-list")).status_code == 200
        return len(queries)

    count()
    before = count()
    world.add_contract(world.add_plant(world.add_station("N", "qca"), "X", "generator", MW))
    assert count() == before


def test_a_generator_is_not_told_of_the_qcas_before_its_time(world):
    station = world.stations["PS1"]
    appoint_qca(station, qca=world.organisations["rival_qca"], from_on=july(1), **world.acting())
    world.add_plant(station, "N", "rival_generator", MW, commissioned_on=july(9), metered_from=None)
    assert listed(world, "rival_generator", "appointment", "qca", station="PS1") == ["RIVAL_QCA"]


def test_the_parties_to_a_record_hear_of_its_change_and_no_one_else(world):
    parties = ["generator", "neighbour", "qca", "rival_qca", "discom", "rival_discom"]
    actors = [world.actor(party) for party in parties]
    contract = world.plants["A"].contracts.get()
    post(world, "sldc", "api:contract-correct", contract.pk, rate_rs_per_kwh="3", reason="A slip")
    told = [party for party, actor in zip(parties, actors, strict=True) if notices(actor)]
    assert told == ["generator", "qca", "discom"]
    assert (
        notices(actors[0]).get().subject == "The record of contract PPA-A-1 of plant A is changed"
    )


def test_a_form_that_names_anothers_station_comes_back_with_what_was_typed(world):
    meter = {"serial": "TYPED", "role": "check", "ct_ratio": 1, "pt_ratio": 1, "sign": 1}
    page = post(
        world,
        "qca",
        "registry:add_meter",
        **meter,
        station="PS2",
        from_at="2020-09-01T00:00",
        reason="New",
    ).text
    assert "may propose this" in page
    assert 'value="TYPED"' in page
    assert marker("rival_qca") not in page

from datetime import date, timedelta

import pytest
from django.test import Client

from sldc_portal.registry.models import InputChange
from tests.billing.helpers import csv_rows, invoice, today
from tests.pool.helpers import solar_day
from tests.settlement.helpers import FIRST, LAST, settle, trial, upload_readings, usual_inputs
from tests.world import marker

PAGE, API = "/public/JH/", "/api/v1/pool/public/JH/"


def publish(world, is_on=True, days_ahead=0):
    world.adopt(from_on=today() + timedelta(days_ahead), publish_station_summaries=is_on)


def rows(**query):
    return Client().get(API, query).json()["results"]


@pytest.mark.parametrize("switches", [[], [(True, 1)], [(True, -1), (False, 0)]])
def test_nothing_is_public_unless_it_is_switched_on_today(world, switches):
    usual_inputs(world)
    settle(world)
    world.adopt("sk-2018", sldc="other_sldc", publish_station_summaries=True)
    for switch in switches:
        publish(world, *switch)
    for url in (PAGE, f"{PAGE}?export=csv", API):
        assert Client().get(url).status_code == world.client("sldc").get(url).status_code == 404
    listed = Client().get("/public/").text
    assert ("State SK" in listed, "State JH" in listed) == (True, False)
    assert Client().get("/api/v1/pool/public/SK/").json()["results"] == []


def test_it_gives_approved_station_summaries_and_nothing_else(world):
    publish(world)
    usual_inputs(world)
    trial(world)
    assert rows() == []
    invoice(world, settle(world)["qca"])
    first, second = rows()
    assert first == {
        "station": "PS1",
        "name": world.stations["PS1"].name,
        "from_on": "2020-07-06",
        "to_on": "2020-07-07",
        "schedule_mwh": "2880.000000",
        "actual_mwh": "1920.000000",
        "deviation_mwh": "-960.000000",
        "payable_rs": "240000.00",
        "receivable_rs": "0.00",
        "status": "final",
    }
    assert (second["receivable_rs"], second["status"]) == ("480000.00", "provisional")
    exported = csv_rows(Client().get(PAGE, {"export": "csv", "search": "ps1", "sort": "-status"}))
    assert [list(row.values())[-3:] for row in exported] == [["240000.00", "0.00", "Final"]]
    page = Client().get(PAGE).text
    for station in world.stations.values():
        assert station.name in page
        page = page.replace(station.name, "")
    assert not [party for party in world.organisations if marker(party) in page]


def test_a_revision_replaces_the_summary_and_a_filter_never_cuts_a_period(world):
    publish(world)
    usual_inputs(world)
    settle(world)
    solar_day(world, FIRST, 6_250, scheduled=False)
    settle(world)
    (row,) = rows(search="PS2", from_on="2020-07-07")
    assert (row["from_on"], row["payable_rs"]) == ("2020-07-06", "240000.00")


def test_the_page_opens_on_the_latest_month_and_a_filter_reaches_the_rest(world):
    publish(world)
    for day in (FIRST, date(2020, 8, 1)):
        usual_inputs(world, day, day)
        settle(world, day, day)

    def days(**query):
        return {row["From"] for row in csv_rows(Client().get(PAGE, {"export": "csv", **query}))}

    assert days() == {"2020-08-01"}
    assert days(search="PS1") == {"2020-07-06", "2020-08-01"}


def test_switching_it_on_asks_for_no_revision(world):
    before = InputChange.objects.count()
    publish(world, days_ahead=-60)
    assert InputChange.objects.count() == before


@pytest.mark.both_databases
@pytest.mark.parametrize("run", [{"purpose": "true_up", "from_on": LAST}, {"from_on": LAST}])
def test_a_periods_row_stays_whole_when_another_statement_restates_one_day(world, run):
    publish(world, days_ahead=-60)
    usual_inputs(world)
    invoice(world, settle(world)["qca"])
    upload_readings(world, {"M-PS1": 11_250}, LAST, LAST)
    assert [row["status"] for row in rows(search="PS1")] == ["final, outdated"]

    settle(world, **run)

    (row,) = rows(search="PS1")
    assert (row["from_on"], row["to_on"]) == ("2020-07-06", "2020-07-07")
    assert (row["payable_rs"], row["status"]) == ("180000.00", "provisional")


def test_a_row_says_so_when_a_day_within_it_is_not_settled(world):
    publish(world)
    for day in (FIRST, date(2020, 7, 8)):
        usual_inputs(world, day, day)
        settle(world, day, day)
    assert [row["status"] for row in rows(search="PS1")] == ["provisional, for 2 days of these"]

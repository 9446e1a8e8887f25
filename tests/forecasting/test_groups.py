"""Under 10/20/30, 20 MW off an AvC of 100 costs Rs 1,250 a block, and 30 MW costs Rs 3,750."""

import pytest
from django.urls import reverse

from sldc_portal.registry.operations.records import correct_record
from tests.forecasting.desk import falling_short, file_ahead, send
from tests.registry.groups import add_station_of_qca, allow_groups, form_group
from tests.registry.helpers import approve_latest
from tests.settlement.helpers import (
    FIRST,
    LAST,
    give_both_stations_to_one_qca,
    import_schedule,
    settle,
    upload_readings,
    usual_inputs,
)
from tests.world import ist


@pytest.fixture(autouse=True)
def two_stations(world):
    add_station_of_qca(world)
    allow_groups(world)


def test_the_live_view_prices_a_group_where_all_its_stations_are_known(world, clock):
    form_group(world, "PS1", "PS3")
    clock.move_to(ist(2020, 8, 9, 0, 50))
    file_ahead(world, 60)
    file_ahead(world, 60, station="PS3")
    send(world, {1: 30, 2: 40, 3: 30})
    send(world, {1: 60, 2: 80}, station="PS3")

    (group,) = world.client("qca").get("/api/v1/live/groups/").json()["results"]

    # Block 1 is 30 MW short of an AvC of 200, which costs Rs 1,250. Block 2 cancels out.
    assert [group[it] for it in ("alone_rs", "saving_rs", "in_group_rs")] == [
        *("6250.00", "5000.00", "1250.00")
    ]
    assert (group["stations"], group["status"]) == (["PS1", "PS3"], "in band")
    assert [each["output_mw"] for each in group["blocks"][:3]] == ["90.000000", "120.000000", None]
    page = reverse("forecasting:live_group", args=[world.stations["PS3"].pk])
    assert "₹5,000.00" in world.client("qca").get(page).text
    assert world.client("rival_qca").get(page).status_code == 404
    assert world.client("rival_qca").get("/api/v1/live/groups/").json()["results"] == []


def test_advice_shows_the_groups_position(world, clock):
    form_group(world, "PS1", "PS3")
    falling_short(world, clock)
    file_ahead(world, 60, station="PS3")
    send(world, {40: 90}, station="PS3")
    pk, client = world.stations["PS1"].pk, world.client("qca")

    assert client.get(f"/api/v1/advice/{pk}/").json()["group"]["status"] == "in band"
    for page in (f"/live/{pk}/advice/", f"/live/{pk}/", "/live/"):
        assert "it gave 120" in client.get(page).text


def settle_one_short_and_one_over(world):
    """In each of two runs, PS1 is 20 MW short and PS3 30 MW over: free when together."""
    usual_inputs(world)
    import_schedule(world, "PS3", "intra", 60, 100)
    upload_readings(world, {"M-PS3": 22_500, "M-PS3-P": 22_500})
    settle(world, FIRST, FIRST)
    settle(world, LAST, LAST)


def what_if(world, **asked):
    query = {"from_on": FIRST, "to_on": LAST, **asked}
    return world.client("qca").get("/api/v1/forecasting/what-if/", query)


def payable(world, **asked):
    rows = what_if(world, **asked).json()["rows"]
    return {row["plant"] or row["station"]: row["what_if_payable_rs"] for row in rows}


def test_what_if_prices_any_grouping(world):
    settle_one_short_and_one_over(world)
    alone, free = {"PS1": "240000.00", "PS3": "720000.00"}, {"PS1": "0.00", "PS3": "0.00"}

    assert payable(world, grouping="qca") == payable(world, groups="ps1, PS3") == free
    assert payable(world, grouping="alone") == payable(world, groups="PS1; PS3") == alone
    assert payable(world, grouping="qca", station="PS1") == {"PS1": "0.00"}
    for wrong in ("PS1, PS2", "PS1; PS1"):
        assert what_if(world, groups=wrong).status_code == 400

    correct_record(world.plants["A"], code="A1", **world.acting())
    assert payable(world, grouping="qca", by="plant") == dict.fromkeys(["A1", "B", "PS3-P"], "0.00")


def test_what_if_keeps_a_group_only_under_rules_that_allow_it(world):
    form_group(world, "PS1", "PS3")
    settle_one_short_and_one_over(world)

    assert payable(world, new_from_on="2010-01-01") == {"PS1": "0.00", "PS3": "0.00"}
    assert payable(world, depooling="avc") == {"PS1": "0.00", "PS3": "0.00"}
    alone = what_if(world, grouping="alone").json()["rows"]
    assert [row["difference_rs"] for row in alone] == ["240000.00", "720000.00"]
    assert payable(world, rules="rj-2017") == {"PS1": "120000.00", "PS3": "480000.00"}


def test_in_what_if_a_held_station_holds_its_group(world):
    world.adopt("rj-2017")
    world.stations["PS2"].plants.get().contracts.update(rate=None)
    give_both_stations_to_one_qca(world)
    usual_inputs(world)
    settle(world, stations=["PS1", "PS2"])

    assert payable(world, rules="jh-2016-draft") == {"PS1": "240000.00", "PS2": None}
    assert payable(world, rules="jh-2016-draft", grouping="qca") == {"PS1": None, "PS2": None}


@pytest.mark.full
def test_a_qca_applies_for_a_group_and_follows_it(live_server, visit, world, clock):
    falling_short(world, clock)
    file_ahead(world, 60, station="PS3")
    send(world, dict.fromkeys(range(1, 41), 80), station="PS3")
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    qca.open("Groups")
    qca.follow("Apply for a group")
    qca.page.get_by_label("Code of the group").fill("g1")
    for code in ("(PS1)", "(PS3)"):
        qca.page.get_by_label(code).check()
    qca.page.get_by_label("From").fill("2020-07-01")
    qca.page.get_by_label("Reason").fill("One forecast")
    qca.snap("group-apply")
    qca.press("Send to the SLDC")
    qca.sees("Group of station PS3")
    qca.snap("group-proposal")
    approve_latest(world)
    qca.open("Groups")
    qca.sees("From 1 Jul 2020")
    qca.snap("groups")
    qca.open("Live view")
    qca.snap("group-live")
    qca.follow("Group G1")
    qca.sees("Saving so far")
    qca.snap("group-today")
    qca.open("What if")
    qca.snap("group-what-if")

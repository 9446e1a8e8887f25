"""Generators' own schedules and outages, and what generators and buyers see."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import PlantOutage
from sldc_portal.scheduling.operations import submissions
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.scheduling.queries.board import board
from sldc_portal.scheduling.queries.drafts import draft, draft_total
from sldc_portal.scheduling.queries.shares import visible_contract_schedules
from sldc_portal.scheduling.queries.station_days import station_day
from sldc_portal.scheduling.queries.totals import day_totals, period_chart
from tests.clients import seen_on
from tests.scheduling.desk import (
    DAY,
    at,
    blocks,
    csv_of,
    file,
    file_several,
    implemented,
    in_mw,
    notices,
    schedule_mw,
    sell_both_ways,
    take,
)
from tests.settlement.helpers import run_jobs
from tests.world import MW, NOW, marker


def send(world, plant, party, mw, avc_mw, on=DAY):
    return submissions.send_plant_schedule(
        plant=world.plants[plant],
        on=on,
        by_sale={"intra": blocks(mw, avc_mw)},
        **world.acting(party),
    )


def outage(world, unavailable_mw=45):
    return submissions.report_outage(
        plant=world.plants["A"],
        from_on=date(2020, 8, 5),
        from_block=90,
        to_on=DAY,
        to_block=8,
        unavailable_w=unavailable_mw * MW,
        reason="Transformer",
        **world.acting("generator"),
    )


def added_up(world):
    total = draft_total(draft(station_day(world.stations["PS1"], DAY)))
    return in_mw(total.schedule_wh), in_mw(total.avc_wh)


def test_generators_schedules_and_outages_are_added_up_for_the_qca(world):
    world.actor("qca")
    send(world, "A", "generator", 10, 60)
    send(world, "A", "generator", 30, 60)
    assert added_up(world)[0] == [None] * 96
    send(world, "B", "neighbour", 20, 40)
    reported = outage(world)
    assert notices(world, "qca") == ["45.00 MW out at plant A, 5 to 6 Aug 2020"]
    assert added_up(world) == ([35] * 8 + [50] * 88, [55] * 8 + [100] * 88)
    assert schedule_mw(world) == [None] * 96
    assert any("Generators have sent" in each.text for each in to_dos(world.actor("qca"), NOW))
    submissions.withdraw_outage(outage=reported, **world.acting("generator"))
    assert added_up(world) == ([50] * 96, [100] * 96)


def test_an_outage_alone_cuts_the_plants_share_of_what_is_filed(world):
    file(world, 50)
    outage(world)
    assert added_up(world) == ([35] * 8 + [50] * 88, [55] * 8 + [100] * 88)


def test_a_generator_sends_only_what_its_own_plant_can_do(world):
    with pytest.raises(PermissionDenied):
        send(world, "B", "generator", 10, 40)
    for mw, avc_mw, cause in ((31, 30, "above the AvC"), (1, 61, "installed"), (1, None, "no AvC")):
        with pytest.raises(Refused, match=cause):
            send(world, "A", "generator", mw, avc_mw)
    with pytest.raises(Refused, match="frozen"):
        send(world, "A", "generator", 1, 2, on=date(2020, 8, 4))
    with pytest.raises(Refused, match="at most the 60"):
        outage(world, 61)


def test_a_generators_file_is_of_one_plant(world):
    def upload(*names):
        days = [(f"{name},{DAY}", "12,55") for name in names]
        data = csv_of(*days, headings="Plant,Date,Block,Schedule (MW),AvC (MW)")
        return take(world, "plant_schedules", "generator", data, plant=world.plants["A"]).result

    with pytest.raises(Refused, match="one plant"):
        upload("A", "B")
    for others in ("B", world.plants["C"].name, "PS2", world.plants["B"].generator.name):
        with pytest.raises(Refused, match="is not plant A"):
            upload(others)
    assert [in_mw(each.avc_wh) for each in upload("Our farm")] == [[55] * 96]


def seen(world, party):
    return {
        each.sold.code: (in_mw(each.filed.schedule_wh)[0], in_mw(each.implemented_wh)[0])
        for each in visible_contract_schedules(world.actor(party), DAY, DAY)
    }


def test_each_party_sees_its_own_part_of_what_is_filed(world):
    def day_chart(party):
        return period_chart(visible_contract_schedules(world.actor(party), DAY, DAY))

    assert day_chart("discom") is None
    file(world, 50)
    assert seen(world, "generator") == seen(world, "discom") == {"PPA-A-1": (30, 30)}
    file_several(
        world, {LineKey("intra", plant="A"): (10, 60), LineKey("intra", plant="B"): (40, 40)}
    )
    order_curtailment(
        stations=[world.stations["PS1"]],
        on=DAY,
        from_block=1,
        to_block=1,
        cap_wh=25 * 250_000,
        reason="Overload",
        **world.acting(),
    )
    assert seen(world, "qca") == {"PPA-A-1": (10, 5), "PPA-B-1": (40, 20)}
    assert seen(world, "rival_discom") == {"PPA-B-1": (40, 20)}
    assert seen(world, "rival_qca") == {"PPA-C-1": (None, None)}
    # After curtailment is drawn only where it parts from the schedule.
    assert [it.values[:2] for it in day_chart("generator").lines] == [[10, 10], [60, 60], [5, None]]
    assert day_chart("consumer") is None

    query = {"from_on": DAY, "to_on": DAY, "blocks": "csv"}
    rows = world.client("discom").get(reverse("scheduling:plants"), query).getvalue().splitlines()
    assert len(rows) == 97
    assert rows[1].endswith(b",1,10.000000,60.000000,5.000000")


def test_the_states_day_by_technology_qca_and_buyer(world):
    sell_both_ways(world)
    file_several(world, {LineKey("intra"): (60, 120), LineKey("inter"): (9, 30)})

    def groups(by):
        total, found = day_totals(world.actor("sldc"), DAY, by)
        assert (in_mw(total.filed.schedule_wh)[0], total.stations_without) == (69, 1)
        return {group.name: in_mw(group.filed.schedule_wh)[0] for group in found}

    assert groups("technology") == {"Solar": None, "Wind": 69}
    assert groups("qca") == {f"{marker('qca')} Ltd": 69, f"{marker('rival_qca')} Ltd": None}
    assert groups("buyer") == {"A buyer elsewhere": 9, "discom Ltd": 40, "rival_discom Ltd": 20}


A, B = LineKey("intra", plant="A"), LineKey("intra", plant="B")


def by_plant(world, block=1):
    lines = draft(station_day(world.stations["PS1"], DAY))
    return [
        (in_mw(each.blocks.schedule_wh)[block - 1], in_mw(each.blocks.avc_wh)[block - 1])
        for each in lines
    ]


def test_a_plant_that_sends_only_an_outage_has_it_taken_off_its_avc(world):
    send(world, "B", "neighbour", 20, 40)
    outage(world, 60)
    assert (by_plant(world), by_plant(world, 9)[0]) == ([(0, 0), (20, 40)], (None, None))
    url = reverse("scheduling:grid", args=[world.stations["PS1"].pk, DAY])
    form = world.client("qca").get(url, {"start": "generators"}).context["form"]
    assert form.columns[1].texts[7:9] == ["0", "60"]


@pytest.mark.parametrize(
    ("out_mw", "total", "parts"),
    [(60, (20, 40), [(0, 0), (20, 40)]), (38, (31, 62), [(11, 22), (20, 40)])],
)
def test_an_outage_that_the_filed_total_allows_for_is_not_taken_off_again(
    world, out_mw, total, parts
):
    file(world, *total)
    outage(world, out_mw)
    assert by_plant(world) == parts


def test_an_outage_reported_twice_is_taken_off_once(world):
    file_several(world, {A: (60, 60), B: (40, 40)})
    first = outage(world, 20)
    with pytest.raises(Refused) as raised:
        outage(world, 20)
    assert raised.value.code == "already_reported"
    PlantOutage.objects.create(**audit.snapshot(first))
    assert by_plant(world)[0] == (40, 40)
    outage(world, 5)
    assert by_plant(world)[0] == (35, 35)


@pytest.mark.parametrize(
    ("filed", "total", "parts"),
    [
        ({A: (0, 0), B: (20, 40)}, (30, None), [(0, 0), (30, 40)]),
        ({A: (10, 60), B: (30, 40)}, (20, None), [(5, 60), (15, 40)]),
        ({A: (10, 60), B: (30, 40)}, (80, None), [(40, 60), (40, 40)]),
        ({A: (0, 0), B: (20, 40)}, (50, 100), [(30, 60), (20, 40)]),
    ],
    ids=["plant-out", "in-proportion", "within-avc", "plant-back"],
)
def test_a_revised_total_is_shared_as_the_plants_were_filed(world, filed, total, parts):
    file_several(world, filed)
    file(world, *total, now=at("10:07"))
    shown = visible_contract_schedules(world.actor("qca"), DAY, DAY)
    assert [(in_mw(e.filed.schedule_wh)[43], in_mw(e.filed.avc_wh)[43]) for e in shown] == parts
    assert [in_mw(each.filed.schedule_wh)[42] for each in shown] == [filed[A][0], filed[B][0]]
    assert not any(each.is_plants_own for each in shown)


def test_a_lower_total_avc_comes_off_the_plant_that_is_out(world):
    file_several(world, {A: (30, 60), B: (20, 40)})
    outage(world, 60)
    file(world, 20, 40)
    declared = implemented(world).plant_avc_wh
    assert [in_mw(declared[plant][0])[0] for plant in "AB"] == [0, 40]


def test_a_generators_schedule_stays_on_the_board_until_a_filing_follows_it(world):
    def has_news():
        return board(world.actor("qca"), [DAY], NOW)[0].has_generator_news

    send(world, "A", "generator", 10, 60)
    file(world, 50)
    assert has_news()
    file_several(world, {A: (10, 60), B: (20, 40)})
    assert not has_news()


def test_withdrawing_an_outage_first_says_what_it_does(world):
    reported, client = outage(world), world.client("generator")
    url = reverse("scheduling:withdraw_outage", args=[reported.pk])
    asked = client.post(url, {"seen": ""})
    assert "45.00 MW" in asked.text
    assert PlantOutage.objects.get().status == "reported"
    client.post(url, seen_on(asked))
    assert PlantOutage.objects.get().status == "withdrawn"


def test_a_job_writes_a_large_file_of_plants_blocks(world, monkeypatch):
    file(world, 50)
    client, url = world.client("sldc"), reverse("scheduling:plants")
    query = {"from_on": DAY, "to_on": DAY, "blocks": "csv"}
    at_once = client.get(url, query).getvalue()
    monkeypatch.setattr("sldc_portal.scheduling.reports.MOST_CONTRACT_DAYS_WRITTEN_AT_ONCE", 1)

    waiting = client.get(url, query)
    run_jobs(world)

    assert client.get(waiting.url).getvalue() == at_once


@pytest.mark.parametrize(("neighbours_mw", "cap_mw"), [(40, 25), (14, 12)])
def test_a_share_after_curtailment_is_the_same_whatever_the_neighbour_has(
    world, neighbours_mw, cap_mw
):
    file_several(world, {A: (10, 60), B: (neighbours_mw, 40)})
    cap = {"on": DAY, "from_block": 1, "to_block": 96, "cap_wh": cap_mw * 250_000}
    order_curtailment(stations=[world.stations["PS1"]], reason="Overload", **cap, **world.acting())
    assert seen(world, "generator") == {"PPA-A-1": (10, 5)}


def test_copying_a_day_on_which_nothing_was_sent_says_so(world):
    url = reverse("scheduling:plant_grid", args=[world.plants["A"].pk, DAY])
    told = "You sent nothing for"
    assert told in world.client("generator").get(url, {"copy": DAY}).text
    send(world, "A", "generator", 20, 40)
    assert told not in world.client("generator").get(url, {"copy": DAY}).text

import json
from datetime import date, timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.registry.models import Appointment
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.scheduling.operations.filing import Delivery
from sldc_portal.scheduling.operations.gates import keep_gates
from sldc_portal.scheduling.queries.board import board
from sldc_portal.scheduling.queries.implemented import implemented_schedules
from tests.scheduling.desk import DAY, NEXT_DAY, at, csv_of, file, schedule_mw, take
from tests.world import MW, NOW

EVE = date(2020, 8, 5)


def url(world, name, on=DAY):
    return reverse(f"scheduling:{name}", args=[world.stations["PS1"].pk, on])


def cells(schedule, avc="100", line="intra-State"):
    columns = {f"schedule ({line})": schedule, f"AvC ({line})": avc}
    whole = {name: v if isinstance(v, list) else [v] * 96 for name, v in columns.items()}
    return {"cells": json.dumps(whole), "key": "k"}


def test_the_board_follows_a_day_from_due_to_revised(world):
    def row(now, on=DAY):
        return board(world.actor("qca"), [on], now)[0]

    assert [row(NOW, EVE).status, row(NOW).status] == ["before_portal", "due"]
    assert row(at("10:01", EVE)).status == "missing"
    file(world, 50, now=at("11:00", EVE))
    file(world, 50, on=NEXT_DAY)
    file(world, 60, now=at("10:07"))
    today, tomorrow = row(at("10:10")), row(at("10:10"), NEXT_DAY)
    assert (today.status, tomorrow.status, today.week_ahead_days) == ("late", "filed", 1)
    assert (today.first_open_block, today.freezes_at) == (44, at("10:15"))
    assert (today.revisions_left, today.wait.until) == (9, at("10:30"))


def test_to_dos_say_what_is_due_and_then_what_is_missing(world):
    def texts(party, now):
        return [each.text for each in to_dos(world.actor(party), now) if "schedule" in each.text]

    assert texts("qca", NOW) == [
        "Tomorrow's schedule is due by 10:00 at PS1.",
        "The week-ahead schedule does not cover seven days at PS1.",
    ]
    assert texts("sldc", at("11:00", EVE)) == [
        "No schedule was filed for tomorrow at 2 stations (PS1, PS2)."
    ]


def test_the_grid_names_a_bad_cell_and_keeps_what_was_typed(world):
    typed = ["12,5"] * 46 + ["", "<b>x"] + ["12.5"] * 48
    page = world.client("qca").post(url(world, "grid"), cells(typed)).text
    assert "Block 48, schedule (intra-State)" in page
    assert "is empty in block 47" in page
    assert 'value="&lt;b&gt;x"' in page
    assert "has changed" in world.client("qca").post(url(world, "grid"), {"cells": "[1]"}).text
    assert not Filing.objects.exists()


def test_the_grid_files_once_and_copies_from_another_day(world):
    client = world.client("qca")
    first, again = (client.post(url(world, "grid"), cells("12,5")) for _ in range(2))
    assert first.url == again.url == Filing.objects.get().get_absolute_url()
    assert client.post(url(world, "grid"), cells("12.50")).url != first.url
    assert client.get(url(world, "grid", NEXT_DAY), {"copy": DAY}).text.count('value="12.5"') == 96
    by_plant = client.get(url(world, "grid", NEXT_DAY), {"copy": DAY, "plants": "on"}).text
    assert by_plant.count('value="7.5"') == 96
    assert "nothing to copy" in client.get(url(world, "grid"), {"copy": EVE}).text


def test_the_week_ahead_grid_files_seven_days(world):
    world.client("qca").post(url(world, "week_ahead"), {**cells("20"), "days": 7})
    assert board(world.actor("qca"), [DAY], NOW)[0].week_ahead_days == 7
    assert schedule_mw(world) == [None] * 96


def test_the_sldc_enters_and_alters_in_the_grid(world, clock):
    clock.move_to(at("12:00").timestamp())
    client = world.client("sldc")
    entry = {"received_at": "2020-08-05T09:30", "reason": "By e-mail"}
    assert (
        "entered by the SLDC"
        in client.post(url(world, "enter"), cells("50") | entry, follow=True).text
    )
    altered = client.post(
        url(world, "alter"), cells(["5"] + ["50"] * 95) | {"reason": "Typing slip"}
    )
    assert "Typing slip" in world.client("qca").get(altered.url).text
    assert schedule_mw(world) == [5] + [50] * 95


def test_the_history_exports_each_blocks_version_and_any_difference(world):
    file(world, 50)
    file(world, 60, now=at("22:30"))
    client = world.client("qca")

    def exported(name, **query):
        content = client.get(url(world, name), {**query, "export": "csv"}).getvalue()
        return content.decode("utf-8-sig").splitlines()

    assert exported("day")[93:95] == [
        "93,23:00–23:15,50.000000,100.000000,1",
        "94,23:15–23:30,60.000000,100.000000,2",
    ]
    assert exported("compare", old=2, new=1)[1:] == [
        f"intra-State,{block},60.000000,50.000000,-10.000000,100.000000,100.000000"
        for block in (94, 95, 96)
    ]


def test_a_qca_sees_nothing_of_another_qcas_days_at_its_station(world):
    receipt = file(world, 77.7)
    station, rival = world.stations["PS1"], world.client("rival_qca")
    station.appointments.update(to_on=DAY)
    Appointment.objects.create(
        station=station, qca=world.organisations["rival_qca"], from_on=NEXT_DAY
    )
    assert rival.get(url(world, "day")).status_code == 404
    assert rival.get(receipt.get_absolute_url()).status_code == 404
    assert "77.7" not in rival.get(url(world, "grid", NEXT_DAY), {"copy": DAY}).text
    assert "PPA-A-1" not in rival.get(reverse("scheduling:plants"), {"to_on": DAY}).text


def test_queries_do_not_grow_with_stations_or_days(world):
    client = world.client("sldc")

    def counts():
        found = []
        for name in ("board", "state_day", "receipts", "plants"):
            with CaptureQueriesContext(connection) as queries:
                client.get(reverse(f"scheduling:{name}"), {"on": DAY, "from_on": DAY})
            found.append(len(queries))
        with CaptureQueriesContext(connection) as queries:
            implemented_schedules(world.stations["PS1"], DAY, date(2020, 8, 31))
        return [*found, len(queries)]

    keep_gates(at("11:00", EVE))
    counts()
    before = counts()
    for number in range(3, 7):
        station = world.add_station(f"PS{number}", "qca")
        world.add_contract(world.add_plant(station, f"P{number}", "generator", MW))
    keep_gates(at("11:00", date(2020, 8, 9)))
    assert counts() == before


def test_what_a_version_changed_passes_over_a_week_ahead(world):
    file(world, 50)
    week_ahead = file(world, 10, delivery=Delivery(week_ahead=True))
    replacement = file(world, 60)
    client = world.client("qca")

    assert "?old=1&amp;new=3" in client.get(replacement.get_absolute_url()).text
    assert "What it changed" not in client.get(week_ahead.get_absolute_url()).text


def test_a_running_order_is_lifted_from_the_next_block_unless_chosen_otherwise(world, clock):
    terms = {"on": DAY, "from_block": 9, "to_block": 60, "cap_wh": 0, "reason": "A fault"}
    (order,) = order_curtailment(stations=[world.stations["PS1"]], **terms, **world.acting())

    def offered():
        page = world.client("sldc").get(order.get_absolute_url())
        return page.context["form"]["from_block"].initial

    assert offered() == 9
    clock.move_to(at("10:07"))
    assert offered() == 42


def test_the_week_ahead_opens_on_the_days_that_have_nothing(world):
    file(world, 50)
    file(world, 50, on=DAY + timedelta(days=4), delivery=Delivery(week_ahead=True))
    client = world.client("qca")
    url = reverse("scheduling:week_ahead", args=[world.stations["PS1"].pk, DAY + timedelta(days=1)])

    assert url in client.get(reverse("scheduling:board")).text
    assert client.get(url).context["form"]["days"].initial == 3


def test_forecasts_come_in_the_columns_that_the_form_names_and_the_latest_is_marked(world):
    client = world.client("sldc")
    for mw in ("30", "40"):
        data = csv_of((f"PS1,{DAY}", mw), headings="station,date,block,forecast_mw")
        take(world, "forecasts", "sldc", data, source="Agency")

    rows = client.get(reverse("scheduling:forecasts")).context["table"].data
    assert [(row.total_wh // 10**6, row.status) for row in rows] == [
        (960, "latest"),
        (720, "replaced"),
    ]


def test_a_plants_file_needs_no_name(world):
    data = csv_of((str(DAY), "10,20"), headings="date,block,schedule_mw,avc_mw")
    (sent,) = take(world, "plant_schedules", "generator", data, plant=world.plants["A"]).result
    assert sent.total_wh == 240_000_000

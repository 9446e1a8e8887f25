"""What a second run does to what the first one published."""

import io
import zipfile
from datetime import timedelta

from django.urls import reverse

from sldc_portal.deviation.queries.comparison import differences
from sldc_portal.deviation.queries.results import days_of, members_of
from sldc_portal.deviation.queries.shares import plants_awaiting_depooling, share_totals
from sldc_portal.engine.periods import Period
from sldc_portal.imports.receiving import receive
from sldc_portal.metering.kinds import READINGS
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from sldc_portal.scheduling.operations.curtailment import order_curtailment
from sldc_portal.settlement.models import AccountDay, Statement
from sldc_portal.settlement.standing import standing_of_statement
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    PS2_DAY_PAISE,
    correct_one_block,
    give_both_stations_to_one_qca,
    import_schedule,
    settle,
    trial,
    upload_readings,
    usual_inputs,
)

PERIOD = Period(FIRST, LAST)


def test_the_same_figures_again_publish_nothing_and_stay_stated(world):
    usual_inputs(world)
    first = settle(world)["qca"]
    assert settle(world) == {}
    assert first.stated_days.filter(is_current=True).count() == 2


def test_a_correction_flags_the_statement_and_gives_its_next_version_alone(world):
    usual_inputs(world)
    first = settle(world)["qca"]
    assert standing_of_statement(first).is_current
    correct_one_block(world)
    assert [cause[:4] for cause in standing_of_statement(first).causes] == ["PS1:"]

    published = settle(world)

    second = published.pop("qca")
    first.refresh_from_db()
    assert published == {}
    assert (second.number, second.version, first.status) == (first.number, 2, "superseded")
    assert (first.payable_paise, second.payable_paise) == (24_000_000, 24_000_000 - 125_000)
    assert sum(day.payable_paise for day in days_of(first)) == first.payable_paise
    assert first.pdf.superseded_by == second.pdf
    assert standing_of_statement(second).is_current


def test_an_uploads_preview_says_that_it_touches_a_settled_day(world):
    usual_inputs(world)
    settle(world)
    file = ("late.csv", f"meter,date,block,kwh\nM-PS1,{FIRST},5,15000".encode())
    upload = receive(READINGS, [file], **world.acting())
    assert "settled day" in world.client("sldc").get(upload.get_absolute_url()).text


def test_a_comparison_names_each_block_its_change_and_its_cause(world):
    usual_inputs(world)
    first = settle(world)["qca"]
    correct_one_block(world)
    settle(world)
    order_curtailment(
        stations=[world.stations["PS1"]],
        on=LAST,
        from_block=9,
        to_block=9,
        cap_wh=10_000_000,
        reason="Line loading",
        **world.acting(),
    )
    import_schedule(world, "PS1", "intra", lambda day, block: 70 if block == 3 else 60, 100)
    third = settle(world)["qca"]
    assert [
        (each.on, each.block, each.payable_change_paise, each.cause)
        for each in differences(first, third)
    ] == [
        (FIRST, 3, 250_000, "Schedule"),
        (FIRST, 5, -125_000, "Reading"),
        (LAST, 3, 250_000, "Schedule"),
        (LAST, 9, -125_000, "Curtailment"),
    ]
    page = world.client("qca").get(reverse("deviation:compare", args=[third.pk, first.pk]))
    assert "₹2,500.00" in page.text


def test_a_held_station_follows_on_a_statement_of_its_own(world):
    give_both_stations_to_one_qca(world)
    usual_inputs(world, without=["M-PS2"])
    first = settle(world)["qca"]
    upload_readings(world, {"M-PS2": 5000})
    later = settle(world)["qca"]
    first.refresh_from_db()
    assert (first.status, later.version) == ("provisional", 1)
    assert later.number != first.number
    assert [entry.part.code for entry in later.entries.all()] == ["PS2"]


def test_a_version_keeps_the_stations_that_were_not_run_again(world):
    give_both_stations_to_one_qca(world)
    usual_inputs(world)
    settle(world)
    correct_one_block(world)
    second = settle(world, stations=["PS1"])["qca"]
    assert second.payable_paise == 2 * PS1_DAY_PAISE - 125_000 + 2 * PS2_DAY_PAISE
    assert second.stated_days.filter(is_current=True).count() == 4


def test_depooling_follows_later_without_a_new_version(world):
    usual_inputs(world, without=["M-B"])
    statement, generator = settle(world)["qca"], world.actor("generator")
    assert statement.payable_paise == 2 * PS1_DAY_PAISE
    assert share_totals(generator, PERIOD) == []
    assert plants_awaiting_depooling(generator, PERIOD) == ["A"]

    upload_readings(world, {"M-B": 2500})
    assert settle(world) == {}

    (share,) = share_totals(generator, PERIOD)
    assert (share["code"], share["payable_paise"]) == ("A", 2 * PS1_DAY_PAISE * 3 // 4)
    assert sum(each.payable_paise for each in members_of(statement)) == statement.payable_paise
    assert statement.entries.get().depooling_version == 1


def test_each_qca_gets_its_own_days_and_nothing_of_the_others(world):
    usual_inputs(world)
    settle(world)
    rival = world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=rival, from_on=LAST, **world.acting())

    published = settle(world)

    old = published["qca"]
    assert (old.version, old.payable_paise) == (2, PS1_DAY_PAISE)
    assert published["rival_qca"].payable_paise == PS1_DAY_PAISE
    client = world.client("qca")
    bundle = zipfile.ZipFile(
        io.BytesIO(client.get(f"{old.get_absolute_url()}files/bundle/").getvalue())
    )
    assert not any(str(LAST).encode() in bundle.read(name) for name in bundle.namelist())
    others_day = AccountDay.objects.get(is_current=True, station__code="PS1", on=LAST)
    assert client.get(reverse("deviation:day", args=[others_day.pk])).status_code == 404
    assert (
        "7 Jul"
        not in client.get(reverse("deviation:account", args=[others_day.part_id])).text.split(
            "<tbody>"
        )[1]
    )


def test_a_contract_ended_afterwards_takes_its_days_back(world):
    usual_inputs(world)
    settle(world)
    contract = world.plants["C"].contracts.get()
    correct_record(contract, to_on=FIRST - timedelta(1), **world.acting())
    emptied = settle(world)["rival_qca"]
    assert (emptied.version, emptied.payable_paise) == (2, None)
    assert not AccountDay.objects.filter(is_current=True, station__code="PS2").exists()
    client, url = world.client("rival_qca"), emptied.get_absolute_url()
    assert [client.get(each).status_code for each in (url, f"{url}files/pdf/")] == [200, 200]
    assert settle(world) == {}


def test_a_summary_is_final_at_once_and_changes_no_current_result(world):
    usual_inputs(world)
    settled = settle(world)["qca"]
    correct_one_block(world)
    summary = settle(world, purpose="summary")["qca"]
    assert (summary.status, summary.objections_close_on) == ("final", None)
    assert not summary.stated_days.exists()
    assert settled.stated_days.filter(is_current=True).count() == 2
    assert settle(world, purpose="summary") == {}


def test_a_true_up_restates_every_day_and_amends_what_it_changes(world):
    usual_inputs(world)
    monday, tuesday = (settle(world, day, day)["qca"] for day in (FIRST, LAST))
    correct_one_block(world)
    true_up = settle(world, purpose="true_up")["qca"]
    assert days_of(true_up).count() == 2
    assert [day.on for day in true_up.stated_days.filter(is_current=True)] == [FIRST]
    assert list(true_up.amends.all()) == [monday]
    assert Statement.objects.get(pk=tuesday.pk).pdf.superseded_by is None
    assert [each.block for each in differences(monday, true_up)] == [5]
    assert settle(world, purpose="true_up") == {}


def test_an_unpriced_account_is_not_shown_as_zero(world):
    world.adopt("rj-2017")
    usual_inputs(world)
    statement = settle(world)["rival_qca"]
    assert (statement.payable_paise, statement.receivable_paise) == (None, None)
    client = world.client("rival_qca")
    assert "unpriced" in client.get(statement.get_absolute_url()).text
    assert client.get(f"/api/v1/statements/{statement.pk}/").json()["payable_rs"] is None


def test_the_review_of_a_second_run_shows_what_it_would_change(world):
    usual_inputs(world)
    settle(world)
    correct_one_block(world)

    page = world.client("sldc").get(trial(world).get_absolute_url())

    changes = [(it.part.code, it.payable_revision_paise) for it in page.context["revised"]]
    assert changes == [("PS1", -125_000)]
    assert "−1,250.00" in page.text

"""What rests on changed inputs says so, and nothing else does."""

import csv
import io
from datetime import date, timedelta

import pytest
from django.utils import timezone

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.documents.standing import standing_of
from sldc_portal.wheeling.models import Agreement, Tariff
from sldc_portal.wheeling.operations.final_papers import final_paper
from sldc_portal.wheeling.operations.months import sign_account
from sldc_portal.wheeling.operations.schedules import change_schedule
from sldc_portal.wheeling.queries import account_notes
from tests.wheeling.desk import JULY, revision_causes
from tests.wheeling.test_settled_days import DECEMBER, JANUARY, Solar

LAST = date(2020, 7, 31)
BILLING_FILE = "/api/v1/open-access/billing-file/"


def status(statement):
    statement.refresh_from_db()
    return standing_of(statement.pdf).status


def billing_rows(desk, party="sldc"):
    return {e["consumer"]: e for e in desk.world.client(party).get(BILLING_FILE).json()["results"]}


def test_a_revised_bank_outdates_the_generators_later_statements(world, clock):
    desk = Solar(world, clock, DECEMBER, date(2021, 1, 31))
    desk.settle(DECEMBER)
    desk.settle(JANUARY)
    january = desk.account("S", JANUARY).stated_in
    desk.settle(DECEMBER)
    assert revision_causes(january) == []

    desk.read(DECEMBER, DECEMBER, S=5)
    desk.settle(DECEMBER)
    assert revision_causes(january) == ["An earlier month's bank changed"]
    assert (status(january), status(desk.account("C", JANUARY).stated_in)) == (
        "outdated",
        "current",
    )
    (revised,) = desk.settle(JANUARY)
    assert january.receivable_paise - revised.receivable_paise == 96 * 5 * 200
    assert (status(january), status(revised)) == ("superseded", "current")


def test_only_the_figures_that_an_account_reads_outdate_it(desk):
    desk.fill_july().settle()
    statement = desk.account("R").stated_in
    rates = {"energy_rs_per_kwh": 9, "demand_rs_per_kva": 1}
    desk.keep("tariffs", discom="DISCOM", category="LT-V", **rates)
    desk.keep("tariffs", discom="DISCOM", category="HT-I", voltage_kv=33, **rates)
    desk.keep("losses", discom="RIVAL_DISCOM", voltage_kv=11, loss_pct=9)
    desk.correct("agreements", Agreement.objects.first(), number="OA-1")
    assert revision_causes(statement) == []
    desk.correct("tariffs", Tariff.objects.get(discom__code="RIVAL_DISCOM"), category="HT-II")
    assert revision_causes(statement) == ["Tariffs changed"]


def test_a_trial_that_cannot_be_approved_asks_for_no_signature(desk):
    overtaken = desk.fill_july().run()
    desk.settle()
    discom = desk.world.acting("discom", "approver")
    assert not [each for each in to_dos(discom["by"], timezone.now()) if "sign" in each.text]
    page = desk.world.client("discom", "approver").get(f"/open-access/months/{overtaken.pk}/")
    assert not page.context["can_sign"]
    with pytest.raises(Refused, match="can no longer be approved"):
        sign_account(run=overtaken, **discom)


def test_the_billing_file_says_which_rows_rest_on_corrected_readings(desk):
    desk.fill_july().settle()
    assert billing_rows(desk, "discom")["C"]["standing"] == "current"
    desk.read(LAST, LAST, C=201)
    row = billing_rows(desk, "discom")["C"]
    assert (row["standing"], row["revision_causes"]) == ("outdated", ["Meter readings changed"])
    client, url = desk.world.client("discom"), "/open-access/billing-file/?month=2020-07-01"
    assert "Meter readings changed" in client.get(url).text
    (line,) = csv.DictReader(io.StringIO(client.get(f"{url}&export=csv").getvalue().decode()))
    assert line["Needs revision because"] == "Meter readings changed"
    account = client.get(desk.account("C").get_absolute_url())
    assert "Meter readings changed" in account.text


def test_the_billing_file_names_the_services_that_it_lacks(desk):
    desk.add_generator("H", "biomass")
    desk.add_consumer("D")
    desk.agree("H", "D")
    run = desk.fill_july().run()
    desk.sign(run)
    desk.approve(run)
    url = "/open-access/billing-file/?month=2020-07-01"
    assert "HT-D" in desk.world.client("discom").get(url).text
    assert "HT-D" not in desk.world.client("rival_discom").get(url).text


def test_a_change_is_in_the_billing_file_once_and_covers_a_charge_that_had_no_price(desk):
    tariff = Tariff.objects.get(discom__code="RIVAL_DISCOM")
    desk.correct("tariffs", tariff, category="HT-II")
    desk.fill_july().settle()
    desk.correct("tariffs", tariff, category="HT-I")
    desk.settle()
    row = billing_rows(desk)["R"]
    assert row["change"] == row["payable"] != {"consumer_rs": None, "generators_rs": None}

    desk.read(LAST, LAST, C=300)
    desk.settle()
    rows = billing_rows(desk)
    assert rows["R"]["change"] == {"consumer_rs": None, "generators_rs": None}
    assert rows["C"]["change"]["consumer_rs"] == rows["C"]["payable"]["consumer_rs"] != "0.00"


def test_a_consumers_final_schedule_stands_until_its_own_line_changes(desk, clock, monkeypatch):
    day = date(2020, 8, 6)
    desk.file(day, C=1000, R=500)
    clock.shift(timedelta(hours=2))
    asked = {"generator": desk.party("G"), "day": day, **desk.world.acting("consumer")}
    paper = final_paper(**asked)
    desk.file(day, "sldc", operation=change_schedule, R=(1, 4, 0))
    monkeypatch.setattr("sldc_portal.wheeling.queries.day_sheets.DaySheet.status", "Reworded")
    assert standing_of(paper).is_current and final_paper(**asked) == paper
    desk.file(day, "sldc", operation=change_schedule, C=(1, 4, 0))
    assert standing_of(paper).status == "superseded"


def test_rewording_a_note_issues_no_new_statement(desk, monkeypatch):
    desk.fill_july().settle(JULY)
    monkeypatch.setattr("sldc_portal.wheeling.models.Party.get_source_display", lambda _: "Other")
    monkeypatch.setitem(account_notes._WORDS, "even", "Reworded.")
    assert desk.settle() == []

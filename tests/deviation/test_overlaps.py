"""Statements whose periods overlap, as a week and its quarter's true-up do."""

from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction

from sldc_portal.deviation.queries.results import members_of
from sldc_portal.deviation.verification import stated_day_faults
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.registry.operations.records import correct_record
from sldc_portal.settlement.models import Objection, Statement
from sldc_portal.settlement.standing import standing_of_statement
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    PS2_DAY_PAISE,
    again,
    correct_one_block,
    decide,
    give_both_stations_to_one_qca,
    object_to,
    settle,
    status_at,
    trial,
    upload_readings,
    usual_inputs,
)


def true_up_that_changes_ps2(world):
    """PS2's first day comes to be on schedule. Gives the week that this amends, and the true-up."""
    give_both_stations_to_one_qca(world)
    usual_inputs(world)
    week = settle(world)["qca"]
    upload_readings(world, {"M-PS2": 6_250}, FIRST, FIRST)
    return week, settle(world, purpose="true_up")["qca"]


@pytest.mark.both_databases
def test_a_day_in_two_periods_is_billed_on_one_statement_and_the_other_says_so(world):
    usual_inputs(world)
    monday, both = settle(world, FIRST, FIRST)["qca"], settle(world)["qca"]

    assert [day.on for day in both.stated_days.filter(is_current=True)] == [LAST]
    amounts = {"payable_paise": PS1_DAY_PAISE, "receivable_paise": 0}
    assert both.repeated == [{"statement": monday.number, "day_count": 1, **amounts}]
    correct_one_block(world)
    settle(world)
    with pytest.raises(IntegrityError), transaction.atomic():
        Statement.objects.filter(pk=both.pk).update(status="final")


@pytest.mark.both_databases
@pytest.mark.parametrize("purpose", ["settlement", "true_up", "summary"])
def test_the_api_the_page_and_the_papers_check_agree_on_the_statement_of_each_day(world, purpose):
    usual_inputs(world)
    monday, both = settle(world, FIRST, FIRST)["qca"], settle(world, purpose=purpose)["qca"]
    qca = world.client("qca")

    listed = qca.get("/api/v1/statements/").json()["results"]
    assert {it["id"]: it["standing"] for it in listed} == {
        monday.pk: "current",
        both.pk: "repeating",
    }
    days = qca.get(f"/api/v1/statements/{both.pk}/days/").json()["results"]
    tuesdays = None if purpose == "summary" else both
    assert [it["given_in"] for it in days] == [monday.pk, tuesdays and both.pk]
    assert qca.get(both.get_absolute_url()).context["givers"] == [
        (monday, ((FIRST, FIRST),), ["PS1"]),
        (tuesdays, ((LAST, LAST),), ["PS1"]),
    ]
    checks = [qca.get(it.pdf.get_absolute_url()).text for it in (monday, both)]
    assert ["Genuine, and current" in text for text in checks] == [True, False]
    assert "another statement gives" in checks[1]


@pytest.mark.both_databases
def test_no_inserted_row_makes_a_second_statement_current_for_a_day(world):
    usual_inputs(world)
    first = settle(world)["qca"]
    paper = again(first.pdf, code="SECOND", subject_id=Statement.objects.latest("pk").pk + 1)
    second = again(first, pk=paper.subject_id, number="SECOND", provisional_pdf=paper)
    part = trial(world).parts.get(code="PS1")
    again(first.entries.get(), statement=second, part=part)

    with pytest.raises(IntegrityError), transaction.atomic():
        part.account_days.update(is_current=True, stated_in=second)
    with pytest.raises(IntegrityError), transaction.atomic():
        again(first.stated_days.first(), part=again(part, code="COPY"), stated_in=second)

    def current():
        return [standing_of_statement(it).is_current for it in (first, second)]

    part.account_days.update(stated_in=second)
    assert current() == [True, False]
    first.stated_days.update(stated_in=second)
    assert current() == [False, True]


def test_verify_finds_a_day_on_the_wrong_statement_or_in_two_that_differ(world):
    usual_inputs(world)
    monday, station = settle(world, FIRST, FIRST)["qca"], world.stations["PS1"]
    correct_one_block(world)
    both = settle(world)["qca"]
    assert list(stated_day_faults(station)) == []

    both.stated_days.filter(on=LAST).update(stated_in=monday)
    IssuedPdf.objects.update(superseded_by=None)

    assert [fault[:15] for fault in stated_day_faults(station)] == [
        "PS1, 7 Jul 2020",
        "PS1, 6 Jul 2020",
    ]


def test_a_version_gives_a_station_as_a_true_up_has_since_corrected_it(world):
    true_up_that_changes_ps2(world)
    correct_one_block(world)
    second = settle(world)["qca"]
    assert second.payable_paise == 2 * PS1_DAY_PAISE - 125_000 + PS2_DAY_PAISE
    assert not second.amended_by.exists()


def test_a_version_that_keeps_an_amended_station_is_amended_too(world):
    _, true_up = true_up_that_changes_ps2(world)
    correct_one_block(world)
    second = settle(world, stations=["PS1"])["qca"]
    assert list(second.amended_by.all()) == [true_up]
    second.pdf.refresh_from_db()
    assert second.pdf.superseded_by == true_up.pdf


def test_every_statement_that_gave_the_replaced_figures_is_amended(world):
    usual_inputs(world)
    monday, _ = (settle(world, day, day)["qca"] for day in (FIRST, LAST))
    true_up = settle(world, purpose="true_up")["qca"]
    correct_one_block(world)
    second = settle(world, purpose="true_up")["qca"]
    assert (second.previous, list(second.amends.all())) == (true_up, [monday])
    correct_one_block(world, kwh=12_000)
    assert list(settle(world, FIRST, FIRST)["qca"].amends.all()) == [second]


def test_depooling_follows_in_every_statement_that_gives_the_days(world):
    usual_inputs(world, without=["M-B"])
    stated = [settle(world, FIRST, FIRST)["qca"], settle(world, purpose="true_up")["qca"]]
    upload_readings(world, {"M-B": 2500})
    assert settle(world, purpose="true_up") == {}
    shared = [sum(each.payable_paise for each in members_of(it)) for it in stated]
    assert shared == [PS1_DAY_PAISE, 2 * PS1_DAY_PAISE]


def test_depooling_follows_where_a_true_up_changes_other_days(world):
    usual_inputs(world, without=["M-B"])
    _, tuesday = (settle(world, day, day)["qca"] for day in (FIRST, LAST))
    upload_readings(world, {"M-B": 2500})
    correct_one_block(world)
    settle(world, purpose="true_up")
    assert sum(each.payable_paise for each in members_of(tuesday)) == PS1_DAY_PAISE


def test_an_objection_upheld_after_its_days_were_taken_back_still_gets_its_version(world):
    usual_inputs(world)
    objection = object_to(world, settle(world)["qca"])
    for plant in ("A", "B"):
        contract = world.plants[plant].contracts.get()
        correct_record(contract, to_on=FIRST - timedelta(1), **world.acting())
    settle(world)
    decide(world, objection, "waiver")
    third = settle(world)["qca"]
    assert Objection.objects.get().answered_in == third
    assert status_at(third, 2020, 9, 1) == "final"

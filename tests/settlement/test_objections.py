import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.deviation.queries.comparison import differences
from sldc_portal.deviation.queries.results import members_of
from sldc_portal.settlement.models import Objection, Run
from sldc_portal.settlement.operations import objections
from sldc_portal.settlement.operations.finalising import accept_statement
from tests.settlement.helpers import (
    FIRST,
    PS1_DAY_PAISE,
    correct_one_block,
    decide,
    give_both_stations_to_one_qca,
    object_to,
    settle,
    status_at,
    upload_readings,
    usual_inputs,
)
from tests.world import ist


@pytest.fixture
def statement(world):
    usual_inputs(world)
    return settle(world)["qca"]


def test_a_statement_is_final_once_its_last_day_for_objections_is_over(statement):
    assert status_at(statement, 2020, 8, 20, 23, 59) == "provisional"
    assert status_at(statement, 2020, 8, 21, 0, 0) == "final"
    statement.refresh_from_db()
    assert statement.provisional_pdf.superseded_by == statement.final_pdf


def test_objections_close_with_that_day(world, statement, clock):
    clock.move_to(ist(2020, 8, 20, 23, 59).timestamp())
    assert object_to(world, statement).status == "open"
    clock.shift(60)
    with pytest.raises(Refused, match="closed on 20 Aug 2020"):
        object_to(world, statement)


def test_accepting_makes_it_final_and_ends_objections(world, statement):
    assert (
        accept_statement(statement=statement, **world.acting("qca", "approver")).status == "final"
    )
    with pytest.raises(Refused, match="is final"):
        object_to(world, statement)


def test_an_open_objection_keeps_it_provisional_until_it_is_rejected(world, statement):
    objection = object_to(world, statement)
    with pytest.raises(Refused, match="still open"):
        accept_statement(statement=statement, **world.acting("qca", "approver"))
    assert status_at(statement, 2020, 9, 1) == "provisional"
    assert decide(world, objection, "").status == "rejected"
    assert status_at(statement, 2020, 9, 1) == "final"


def test_a_decision_needs_a_hearing(world, statement):
    with pytest.raises(Refused, match="hearing before"):
        objections.decide_objection(
            objection=object_to(world, statement),
            remedy="",
            reasons="No",
            **world.acting("sldc", "approver"),
        )


def test_a_waiver_gives_a_version_that_shows_what_was_waived(world, statement):
    objection = decide(world, object_to(world, statement), "waiver")
    assert status_at(statement, 2020, 9, 1) == "provisional"

    revised = settle(world)["qca"]

    assert (revised.waived_paise, revised.payable_paise) == (750_000, 2 * PS1_DAY_PAISE - 750_000)
    assert sum(each.payable_paise for each in members_of(revised)) == revised.payable_paise
    assert {each.cause for each in differences(statement, revised)} == {"Waiver"}
    assert Objection.objects.get(pk=objection.pk).answered_in == revised
    assert "₹7,500.00" in world.client("qca").get(revised.get_absolute_url()).text
    assert status_at(revised, 2020, 9, 1) == "final"


def test_a_run_in_which_its_blocks_were_not_corrected_does_not_answer_an_objection(
    world, statement
):
    decide(world, object_to(world, statement), "correction")
    assert settle(world) == {}
    correct_one_block(world)
    second = settle(world)["qca"]
    assert Objection.objects.get().answered_in is None
    assert status_at(second, 2020, 9, 1) == "provisional"


def test_a_corrected_objection_gets_its_version_even_if_no_figure_moves(world, statement):
    decide(world, object_to(world, statement), "correction")
    upload_readings(world, {"M-A": lambda day, block: 7_000 if block == 9 else 7_500})
    second = settle(world)["qca"]
    assert (second.version, second.payable_paise) == (2, statement.payable_paise)
    assert Objection.objects.get().answered_in == second
    assert settle(world) == {}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"code": "PS2"}, "PS2 is not in this statement"),
        ({"sale": "inter"}, "does not have that account"),
        ({"to_on": date(2020, 7, 8)}, "Name days within"),
        ({"blocks": [97]}, "from 1 to 96"),
        ({"evidence": [("log.pdf", b"not a PDF")]}, "is not a PDF"),
    ],
)
def test_an_objection_must_name_blocks_of_the_statement(world, statement, changes, cause):
    with pytest.raises(Refused, match=cause):
        object_to(world, statement, **changes)


def test_the_form_takes_ranges_and_evidence(world, statement):
    client, url = world.client("qca"), reverse("settlement:object", args=[statement.pk])
    form = {"account": "PS1/intra", "from_on": FIRST, "to_on": FIRST, "grounds": "<b>x</b>"}
    assert "“20-12” is not a block" in client.post(url, {**form, "blocks": "20-12"}).text
    evidence = [SimpleUploadedFile(name, b"%PDF-1.7") for name in ("log.pdf", "రాయలసీమ.pdf")]
    page = client.post(url, {**form, "blocks": "3 to 5; 9", "evidence": evidence}, follow=True).text
    for text in ("blocks 3–5, 9", "₹5,000.00", "రాయలసీమ.pdf", "&lt;b&gt;x&lt;/b&gt;"):
        assert text in page


def test_a_person_in_both_organisations_cannot_decide_their_own_objection(world, statement):
    objection = object_to(world, statement)
    in_both = Actor(objection.raised_by, world.organisations["sldc"], Role.APPROVER)
    acting = {**world.acting(), "by": in_both}
    objections.record_hearing(
        objection=objection, heard_on=acting["now"].date(), hearing="Heard", **acting
    )
    with pytest.raises(SecondOfficerRequired):
        objections.decide_objection(objection=objection, remedy="waiver", reasons="So", **acting)


def test_an_objections_page_shows_its_blocks_and_runs_its_own_station_again(world):
    give_both_stations_to_one_qca(world)
    usual_inputs(world)
    settle(world)
    upload_readings(world, {"M-PS2": 6_250})
    objection = object_to(world, settle(world, stations=["PS2"])["qca"])
    decide(world, objection, "waiver")

    page = world.client("sldc").get(objection.get_absolute_url()).text
    assert "7 Jul 2020, 9 · 02:00–02:15" in page
    assert "₹7,500.00" in page
    world.client("sldc").post(re.search(r'action="([^"]+/repeat/)"', page)[1])

    assert Run.objects.first().parts.filter(code="PS1").exists()

"""Every place that calls a statement current gives the same answer."""

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.settlement.operations.finalising import accept_statement
from sldc_portal.settlement.standing import standing_of_statement
from tests.settlement.helpers import (
    FIRST,
    LAST,
    correct_one_block,
    decide,
    object_to,
    settle,
    status_at,
    upload_readings,
    usual_inputs,
)


@pytest.fixture
def statement(world):
    usual_inputs(world)
    return settle(world)["qca"]


def standing(statement):
    return standing_of_statement(statement).status


def as_told(world, statement):
    client, code = world.client("qca"), statement.pdf.code
    listed = {it["id"]: it for it in client.get("/api/v1/statements/").json()["results"]}
    return {
        client.get(f"/verify/{code}/").context["standing"].status,
        client.get(f"/api/v1/document-checks/{code}/").json()["standing"],
        client.get(statement.get_absolute_url()).context["standing"].status,
        client.get("/statements/").context["table"].standings[statement.pk].status,
        client.get(f"/api/v1/statements/{statement.pk}/").json()["standing"],
        listed[statement.pk]["standing"],
    }


def test_the_public_check_the_page_the_list_and_the_api_agree(world, statement, client):
    assert as_told(world, statement) == {"current"}
    correct_one_block(world)
    assert as_told(world, statement) == {"outdated"}
    public = client.get(statement.pdf.get_absolute_url()).text
    assert "outdated" in public
    assert "PS1" not in public
    assert "Outdated" in world.client("qca").get("/statements/?export=csv").getvalue().decode()
    second = settle(world)["qca"]
    assert (as_told(world, statement), as_told(world, second)) == ({"superseded"}, {"current"})


def test_an_outdated_statement_does_not_become_final(world, statement):
    correct_one_block(world)
    page = world.client("qca", "approver").get(statement.get_absolute_url())
    assert not page.context["can_accept"]
    with pytest.raises(Refused, match="outdated"):
        accept_statement(statement=statement, **world.acting("qca", "approver"))
    assert status_at(statement, 2020, 9, 1) == "provisional"


def test_a_run_that_finds_the_same_figures_makes_it_current_again(world, statement):
    upload_readings(world, {"M-A": 7_000})
    assert standing(statement) == "outdated"
    assert settle(world) == {}
    assert standing(statement) == "current"
    assert status_at(statement, 2020, 9, 1) == "final"


def test_a_true_up_and_a_summary_are_outdated_by_days_that_they_do_not_bill(world, statement):
    repeats = [settle(world, purpose=purpose)["qca"] for purpose in ("true_up", "summary")]
    upload_readings(world, {"M-A": 7_000})
    assert [standing(each) for each in repeats] == ["outdated", "outdated"]
    assert settle(world, purpose="summary") == {}
    assert [standing(each) for each in repeats] == ["outdated", "repeating"]


def test_a_statement_amended_in_part_still_becomes_final_for_its_other_days(world, statement):
    correct_one_block(world)
    settle(world, FIRST, FIRST)
    assert standing(statement) == "superseded"
    upload_readings(world, {"M-A": 7_000}, LAST, LAST)
    assert status_at(statement, 2020, 9, 1) == "provisional"
    settle(world, LAST, LAST)
    assert status_at(statement, 2020, 9, 1) == "final"


def test_an_upheld_objection_outdates_its_statement(world, statement):
    decide(world, object_to(world, statement), "correction")
    assert standing(statement) == "outdated"


def test_only_the_days_that_a_change_reaches_are_outdated(world, statement):
    correct_one_block(world)
    assert list(outdated_days(statement.state, FIRST, LAST)) == [(world.stations["PS1"].pk, FIRST)]
    assert not outdated_days(statement.state, LAST, LAST)
    assert not outdated_days(statement.state, FIRST, LAST, [world.stations["PS2"].pk])

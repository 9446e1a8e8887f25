"""An approval or a decision is of what its officer was shown."""

import pytest
from django.urls import reverse

from sldc_portal.settlement.models import Objection, Run, Statement
from sldc_portal.settlement.operations import objections
from tests.clients import seen_on
from tests.settlement.helpers import (
    FIRST,
    correct_one_block,
    decide,
    object_to,
    settle,
    trial,
    usual_inputs,
)

UNSEEN = {"seen": ""}


@pytest.fixture
def statement(world):
    usual_inputs(world)
    return settle(world)["qca"]


def test_approving_first_says_what_it_will_do(world, statement):
    decide(world, object_to(world, statement), "correction")
    correct_one_block(world)
    run, approver = trial(world), world.client("sldc", "approver")
    url = reverse("settlement:approve_run", args=[run.pk])

    asked = approver.post(url, UNSEEN)

    assert "−₹1,250.00" in asked.text
    assert "does not answer it" in asked.text
    assert Run.objects.get(pk=run.pk).status == "trial"
    approver.post(url, seen_on(asked))
    assert Run.objects.get(pk=run.pk).status == "approved"


def test_a_run_is_not_approved_over_one_that_was_approved_after_it_was_seen(world):
    usual_inputs(world)
    run, approver = trial(world), world.client("sldc", "approver")
    url, api = reverse("settlement:approve_run", args=[run.pk]), f"/api/v1/runs/{run.pk}/"
    seen, tag = seen_on(approver.post(url, UNSEEN)), approver.get(api)["ETag"]
    settle(world, FIRST, FIRST)

    assert "Nothing was saved" in approver.post(url, seen).text
    assert approver.post(f"{api}approve/", headers={"If-Match": tag}).status_code == 412
    assert Run.objects.get(pk=run.pk).status == "trial"
    fresh = {"If-Match": approver.get(api)["ETag"]}
    assert approver.post(f"{api}approve/", headers=fresh).json()["status"] == "approved"


def test_a_hearing_recorded_meanwhile_is_neither_overwritten_nor_decided_unread(world, statement):
    objection, acting = object_to(world, statement), world.acting()
    approver, today = world.client("sldc", "approver"), acting["now"].date()
    forms = {
        "hear": {"heard_on": today, "hearing": "Mine"},
        "decide": {"remedy": "reject", "reasons": "No"},
    }
    urls = {name: reverse(f"settlement:{name}", args=[objection.pk]) for name in forms}
    seen = {name: seen_on(approver.get(url)) for name, url in urls.items()}
    objections.record_hearing(objection=objection, heard_on=today, hearing="Theirs", **acting)

    for name, url in urls.items():
        assert "Theirs" in approver.post(url, forms[name] | seen[name]).text
    assert Objection.objects.values_list("status", "hearing").get() == ("open", "Theirs")


def test_accepting_withdrawing_and_discarding_take_a_second_click(world, statement):
    run, objection = trial(world), object_to(world, statement)
    for client, name, row, after in (
        (world.client("sldc"), "discard_run", run, "discarded"),
        (world.client("qca"), "withdraw", objection, "withdrawn"),
        (world.client("qca", "approver"), "accept", statement, Statement.Status.FINAL),
    ):
        url, before = reverse(f"settlement:{name}", args=[row.pk]), row.status
        asked = client.post(url, UNSEEN)
        row.refresh_from_db()
        assert row.status == before
        client.post(url, seen_on(asked))
        row.refresh_from_db()
        assert row.status == after

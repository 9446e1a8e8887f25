import pytest
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.queries import audit_entries
from sldc_portal.approvals.operations import approve, reject, withdraw
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.notices.queries import count_unread
from sldc_portal.onboarding.operations.organisations import change_standing
from tests.approvals.steps import propose_name


def name_of(world, party):
    return Organisation.objects.get(pk=world.organisations[party].pk).name


def test_a_change_waits_for_a_second_officer_and_is_made_once(world):
    author, second = world.acting("sldc", "administrator"), world.acting("sldc", "approver")
    proposal = propose_name("New", **author)
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=proposal, **author)
    assert name_of(world, "sldc") != "New"
    approve(proposal=proposal, **second)
    assert name_of(world, "sldc") == "New"
    with pytest.raises(Refused, match="already approved"):
        approve(proposal=proposal, **second)


def test_a_step_that_refuses_leaves_nothing_half_done(world):
    proposal = propose_name("", **world.acting("qca"))
    with pytest.raises(Refused, match="A name is needed"):
        approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert name_of(world, "qca")
    assert withdraw(proposal=proposal, **world.acting("qca")).status == "withdrawn"


def test_proposing_and_rejecting_each_need_a_reason(world):
    with pytest.raises(Refused, match="Give a reason"):
        propose_name("New", reason=" ", **world.acting("qca"))
    proposal = propose_name("New", **world.acting("qca"))
    with pytest.raises(Refused, match="Say why"):
        reject(proposal=proposal, remarks="", **world.acting("sldc", "approver"))


def test_a_suspended_party_can_take_back_what_it_proposed(world):
    proposal = propose_name("New", **world.acting("qca"))
    change_standing(
        organisation=world.organisations["qca"],
        standing="suspended",
        reason="Unpaid",
        **world.acting("sldc", "approver"),
    )
    world.client("qca").post(reverse("approvals:withdraw", args=[proposal.pk]))
    proposal.refresh_from_db()
    assert proposal.status == "withdrawn"


def test_a_decision_clears_the_other_approvers_inbox_and_enters_the_partys_trail(world):
    other = world.actor("sldc", "administrator")
    proposal = propose_name("New", **world.acting("qca"))
    assert count_unread(other) == 1
    approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert count_unread(other) == 0
    assert audit_entries(world.actor("qca")).first().action == "proposal.approved"


def test_the_api_shows_what_is_proposed(world):
    proposal = propose_name("New", **world.acting("qca"))
    shown = world.client("sldc").get(reverse("api:proposal-detail", args=[proposal.pk])).json()
    assert [fact["value"] for fact in shown["facts"]] == ["New"]

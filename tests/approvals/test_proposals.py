import pytest
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.queries import audit_entries
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve, reject, withdraw
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.notices.queries import count_unread
from sldc_portal.onboarding.operations.organisations import change_standing
from sldc_portal.registry.operations.rules import propose_rules
from sldc_portal.registry.rule_changes import RulesChange
from tests.approvals.steps import propose_name
from tests.clients import seen_on
from tests.registry.helpers import july, post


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


def test_the_same_change_cannot_wait_twice_but_can_be_proposed_again_once_withdrawn(world):
    first = propose_name("New", **world.acting("qca"))
    with pytest.raises(Refused) as refusal:
        propose_name("New", reason="Again", **world.acting("qca", "administrator"))
    assert (refusal.value.code, Proposal.objects.count()) == ("already_proposed", 1)
    propose_name("Other", **world.acting("qca"))
    withdraw(proposal=first, **world.acting("qca"))
    assert propose_name("New", **world.acting("qca")).status == "waiting"


def test_a_change_that_two_parties_proposed_is_made_once(world):
    station = {"code": "PS9", "name": "New", "reason": "Planned"}
    for party in ("qca", "generator"):
        assert post(world, party, "api:station-list", **station).status_code == 202
    approve(proposal=Proposal.objects.first(), **world.acting("sldc", "approver"))
    assert list(Proposal.objects.values_list("status", flat=True)) == ["approved", "rejected"]


def test_equal_terms_that_each_party_asks_for_itself_are_two_changes(world):
    own, other = (propose_name("New", **world.acting(party)) for party in ("qca", "rival_qca"))
    for proposal in (own, other):
        approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert name_of(world, "qca") == name_of(world, "rival_qca") == "New"


def test_an_approval_is_of_the_facts_that_were_shown_on_the_page_and_in_the_api(world):
    change = RulesChange(july(1), settings={"appc_rs_per_kwh": "4"})
    proposal = propose_rules(change=change, reason="Order", **world.acting())
    approver = world.client("sldc", "approver")
    page, api = proposal.get_absolute_url(), reverse("api:proposal-detail", args=[proposal.pk])
    seen, tag = seen_on(approver.get(page)), approver.get(api)["ETag"]
    world.adopt(from_on=july(20), appc_rs_per_kwh="5")
    assert approver.post(f"{api}approve/", headers={"If-Match": tag}).status_code == 412
    refused = approver.post(page, {"approve": "", "remarks": "Seen", **seen})
    assert "Later versions: " in refused.text
    assert refused.context["form"]["remarks"].value() == "Seen"
    assert Proposal.objects.get().status == "waiting"
    approver.post(page, {"approve": "", **seen_on(refused)})
    assert Proposal.objects.get().status == "approved"


def test_withdrawing_first_says_what_it_will_do(world):
    proposal = propose_name("New", **world.acting("qca"))
    url, client = reverse("approvals:withdraw", args=[proposal.pk]), world.client("qca")
    asked = client.post(url, {"seen": ""})
    assert Proposal.objects.get().status == "waiting"
    client.post(url, seen_on(asked))
    assert Proposal.objects.get().status == "withdrawn"


@pytest.mark.parametrize("remarks", ["", "Too long. " * 1000], ids=["none", "too long"])
def test_an_officer_who_rejects_too_late_is_told_that_nothing_was_done(world, remarks):
    proposal = propose_name("New", **world.acting("qca"))
    approve(proposal=proposal, **world.acting("sldc", "administrator"))
    sent = {"reject": "", "remarks": remarks}
    page = world.client("sldc", "approver").post(proposal.get_absolute_url(), sent).text
    assert 'role="alert"' in page
    assert ("already approved" in page) == (not remarks)

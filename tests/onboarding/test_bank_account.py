import pytest

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.operations import invitations
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused
from sldc_portal.onboarding.operations.changes import propose_particulars
from sldc_portal.onboarding.queries import onboarding_to_dos
from tests.world import BANK, NOW, PASSWORD


def test_the_officer_who_held_a_partys_first_link_cannot_approve_its_bank_account(world):
    party, officer = world.organisations["generator"], world.acting("sldc", "approver")
    invitations.invite(organisation=party, email="a@b.example", role=Role.ADMINISTRATOR, **officer)
    joined = invitations.accept_as_new_person(
        invitation=party.invitations.get(), name="Anyone", password=PASSWORD, now=NOW
    )

    def proposal(details):
        return propose_particulars(
            organisation=party, details=details, reason="Moved", by=Actor.of(joined), now=NOW
        )

    assert approve(proposal=proposal({"address": "3 New Road"}), **officer).status == "approved"
    bank = proposal(BANK)
    with pytest.raises(Refused, match="another officer must approve"):
        approve(proposal=bank, **officer)
    assert approve(proposal=bank, **world.acting("sldc", "administrator")).status == "approved"


def test_one_who_issues_bills_is_asked_for_a_bank_account(world):
    def is_asked(party):
        return any(
            "no bank account" in it.text for it in onboarding_to_dos(world.actor(party), NOW)
        )

    for party in ("qca", "discom"):
        world.actor(party).organisation.bank_account_number = ""
    assert [party for party in ("sldc", "qca", "discom") if is_asked(party)] == ["qca"]

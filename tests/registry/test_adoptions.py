from datetime import date

import pytest
from django.urls import reverse

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import SecondOfficerRequired
from sldc_portal.registry.queries.adoptions import rules_standing
from tests.registry.helpers import get, july, post, reaching
from tests.world import NOW

SLDC = "other_sldc"


def propose(world, rule_set, from_on, name="api:rule-set-adoption-list", **fields):
    terms = {"rule_set": rule_set, "from_on": str(from_on), "reference": "Order 3", "reason": "R"}
    return post(world, SLDC, name, as_role="administrator", **terms | fields)


def adopt(world, *terms, **fields):
    propose(world, *terms, **fields)
    approve(proposal=Proposal.objects.get(status="waiting"), **world.acting(SLDC, "approver"))


def gaps(world, from_on=date(2020, 7, 1), to_on=date(2020, 7, 31)):
    return [tuple(gap.days) for gap in rules_standing(world.other_state, from_on, to_on).gaps]


def test_rules_in_force_need_no_adoption_and_cite_none(world):
    standing = rules_standing(world.other_state, july(1), july(31))
    assert (standing.obstacles, standing.citations) == ([], [])
    assert get(world, SLDC, "registry:adopt_for_billing").status_code == 302


@pytest.mark.parametrize("rule_set", ["ap-2016-draft", "cerc-2026"])
def test_bills_wait_for_a_second_officer_whose_act_makes_nothing_stale(world, rule_set):
    world.adopt(rule_set, SLDC, july(10), for_billing=False)
    url = rules_standing(world.other_state, july(1), july(31)).mend_url
    assert url in [each.url for each in to_dos(world.actor(SLDC), NOW)]
    propose(world, rule_set, july(10), "registry:adopt_for_billing")
    with pytest.raises(SecondOfficerRequired):
        approve(proposal=Proposal.objects.get(), **world.acting(SLDC, "administrator"))
    assert gaps(world) == [(july(10), july(31))]
    with reaching():
        approve(proposal=Proposal.objects.get(), **world.acting(SLDC, "approver"))
    assert gaps(world) == []
    (citation,) = rules_standing(world.other_state, july(1), july(31)).citations
    assert "Order 3" in citation and "5 Aug 2020" in citation
    assert url not in [each.url for each in to_dos(world.actor(SLDC), NOW)]
    assert "Order 3" in world.client("other_qca").get(reverse("registry:rules")).text


def test_an_adoption_covers_its_own_days_and_rule_set_through_changes_of_settings(world):
    world.adopt("ap-2016-draft", SLDC, july(1), for_billing=False)
    adopt(world, "ap-2016-draft", july(5), to_on="2020-07-28")
    world.adopt("ap-2016-draft", SLDC, july(10), for_billing=False, min_consent_pct=60)
    world.adopt("jh-2016-draft", SLDC, july(20), for_billing=False)
    assert gaps(world) == [(july(1), july(4)), (july(20), july(31))]


def test_adopting_a_draft_does_not_adopt_its_lapse(world):
    world.adopt("jh-2016-draft", SLDC, for_billing=False)
    adopt(world, "jh-2016-draft", july(1))
    spring = date(2021, 3, 1), date(2021, 4, 30)
    assert gaps(world, *spring) == [(date(2021, 4, 1), date(2021, 4, 30))]
    assert propose(world, "jh-2016-draft", date(2021, 4, 1)).status_code == 409
    adopt(world, "jh-2016-draft", date(2021, 4, 1), despite_lapse=True, reference="Order 4")
    standing = rules_standing(world.other_state, *spring)
    assert standing.gaps == []
    assert ["Order 4" in each for each in standing.citations] == [False, True]

"""A QCA proposes for its own days alone, and the approver and the generator hear which they are."""

from datetime import date

import pytest

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.errors import Refused
from sldc_portal.notices.queries import notices
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from tests.registry.helpers import approve_latest, get, july, post, scan
from tests.world import MW

SEPTEMBER = date(2020, 9, 1)


def hand_over(world, from_on):
    station, rival = world.stations["PS1"], world.organisations["rival_qca"]
    appoint_qca(station, qca=rival, from_on=from_on, **world.acting())


def raise_rate(world, party, verb, **more):
    contract = world.plants["A"].contracts.first()
    terms = {"rate_rs_per_kwh": "9.50", "affidavit": scan(), "reason": "R", **more}
    return post(world, party, f"api:contract-{verb}", contract.pk, **terms)


def code_of(reply):
    return reply.json()["error"]["code"]


def test_a_new_qca_cannot_correct_a_rate_back_into_its_forerunners_days(world):
    hand_over(world, july(16))
    assert code_of(raise_rate(world, "rival_qca", "correct")) == "not_own_days"
    ended = {"to_on": "2020-03-31", "reason": "R"}
    contract = world.plants["A"].contracts.get()
    assert (
        code_of(post(world, "rival_qca", "api:contract-end", contract.pk, **ended))
        == "not_own_days"
    )
    meter = world.meters["A"]
    flipped = post(world, "rival_qca", "api:meter-correct", meter.pk, sign=-1, reason="R")
    assert code_of(flipped) == "not_own_days"
    assert not Proposal.objects.exists()
    assert raise_rate(world, "rival_qca", "change", from_on="2020-07-16").status_code == 202
    assert raise_rate(world, "generator", "correct").status_code == 202


def test_a_qca_cannot_change_a_rate_for_past_days_that_had_no_qca(world):
    contract = world.plants["A"].contracts.get()
    correct_record(contract, from_on=date(2019, 1, 1), **world.acting())
    assert code_of(raise_rate(world, "qca", "correct")) == "not_own_days"


def test_days_that_have_passed_to_another_qca_since_the_proposal_stop_its_approval(world):
    raise_rate(world, "qca", "change", from_on="2020-08-10")
    hand_over(world, SEPTEMBER)
    with pytest.raises(Refused) as refusal:
        approve_latest(world)
    assert refusal.value.code == "not_own_days"


def test_the_approver_and_the_generator_are_told_first_that_past_days_change(world):
    generator = world.actor("generator")
    sent = raise_rate(world, "qca", "correct").json()["id"]

    def facts():
        shown = get(world, "sldc", "api:proposal-detail", sent).json()["facts"]
        return {fact["name"]: fact["value"] for fact in shown}

    waiting = facts()
    assert waiting["Days that it changes"] == "from 1 Jan 2020"
    assert "1 Jan 2020" in waiting["It changes past days"]
    assert world.plants["A"].contracts.get().rate is None
    told = notices(generator).get().body
    assert "Rs 9.50" in told and "from 1 Jan 2020" in told
    approve_latest(world)
    assert facts() == waiting


def test_a_refusal_tells_an_outgoing_qca_nothing_of_its_successors_days(world):
    plant, acting = world.plants["A"], world.acting()
    hand_over(world, SEPTEMBER)
    correct_record(plant.contracts.get(), capacity_w=30 * MW, **acting)
    world.add_contract(plant, code="LATER", capacity_w=28 * MW, from_on=SEPTEMBER)
    sale = {
        "plant": "A",
        "sale": "intra",
        "buyer": "DISCOM",
        "from_on": "2020-08-10",
        "reason": "R",
    }
    replies = [
        post(world, "qca", "api:contract-list", code=code, contracted_mw=mw, ppa=scan(), **sale)
        for code, mw in (("N", "1"), ("N", "10"), ("LATER", "1"))
    ]
    resized = {"from_on": "2020-08-10", "reason": "R"}
    replies += [
        post(world, "qca", "api:plant-change", plant.pk, installed_mw=mw, **resized)
        for mw in ("40", "59")
    ]
    assert {code_of(reply) for reply in replies} == {"not_own_days"}
    assert len({reply.json()["error"]["message"] for reply in replies}) == 1

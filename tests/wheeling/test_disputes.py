from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.settlement.operations import objections
from sldc_portal.wheeling.models import Dispute
from sldc_portal.wheeling.operations import disputes
from tests.wheeling.desk import JULY, told


def due(world, party):
    return [e.text for e in to_dos(world.actor(party), timezone.now()) if "ispute" in e.text]


def test_a_discoms_dispute_is_decided_only_once_each_party_could_answer(desk, clock):
    world = desk.world
    generator, _ = world.client("generator"), world.actor("consumer")
    letter = SimpleUploadedFile("letter.pdf", b"%PDF-1.4")
    given = {"subject": "Losses", "text": "Too low", "against": ["GENERATOR"], "evidence": letter}
    url = world.client("discom").post("/open-access/disputes/new/", given).url
    dispute = disputes.join_party(dispute=Dispute.objects.get(), party="consumer", **world.acting())
    assert told("concerns you") == ["CONSUMER", "GENERATOR"]
    assert due(world, "generator") == [f"Answer dispute {dispute.pk} by 12 Aug 2020: Losses"]
    assert "letter.pdf" in generator.get(url).text

    def decide():
        approver = world.acting("sldc", "approver")
        return disputes.decide_dispute(dispute=dispute, decision="They stand", **approver)

    generator.post(f"{url}represent/", {"text": "They are the Tariff Order's"})
    clock.shift(timedelta(days=7))
    with pytest.raises(Refused) as refusal:
        decide()
    assert refusal.value.details == ["CONSUMER has until 12 Aug 2020."]
    assert due(world, "generator") == due(world, "sldc") == []
    clock.shift(timedelta(days=1))
    assert due(world, "sldc") == [f"{dispute} can be decided: Losses"]
    assert decide().status == "decided"
    assert told("is decided") == ["CONSUMER", "DISCOM", "GENERATOR"]
    with pytest.raises(Refused, match="already decided"):
        disputes.represent(dispute=dispute, text="But", **world.acting("consumer"))


def test_a_party_names_only_those_it_deals_with_and_withdraws_only_its_own(desk):
    world, url = desk.world, "/api/v1/open-access/disputes/"
    consumer, given = world.client("consumer"), {"subject": "Order", "text": "Not as agreed"}
    refused = consumer.post(url, given | {"against": ["RIVAL_CONSUMER"]}, "application/json")
    assert (refused.status_code, Dispute.objects.count()) == (409, 0)
    raised = consumer.post(url, given | {"against": ["generator"]}, "application/json").json()
    assert raised["respondents"] == [{"organisation": "GENERATOR", "reply_by_on": "2020-08-12"}]
    with pytest.raises(PermissionDenied):
        disputes.withdraw_dispute(dispute=Dispute.objects.get(), **world.acting("generator"))
    assert consumer.post(f"{url}{raised['id']}/withdraw/").json()["status"] == "withdrawn"


def test_the_other_side_hears_of_an_objection_and_of_its_decision(desk, clock):
    world = desk.world
    desk.fill_july().settle()
    account, discom = desk.account("R"), world.client("rival_discom")
    page = world.client("rival_consumer").get(account.stated_in.get_absolute_url())
    assert "is also shown to the DISCOM" in page.text
    objection = objections.raise_objection(
        statement=account.stated_in,
        code=account.part.code,
        from_on=JULY,
        to_on=JULY,
        blocks=[1],
        grounds="The meter ran fast",
        **world.acting("rival_consumer"),
    )
    dispute = Dispute.objects.get()
    assert {e.organisation.code for e in dispute.respondents.all()} == {"RIVAL_DISCOM", "GENERATOR"}
    assert "The meter ran fast" in discom.get(dispute.get_absolute_url()).text
    assert dispute.get_absolute_url() in world.client("sldc").get(objection.get_absolute_url()).text
    approver = world.acting("sldc", "approver")
    with pytest.raises(Refused, match="Decide or withdraw that"):
        disputes.decide_dispute(dispute=dispute, decision="No", **approver)
    today = timezone.localdate()
    objections.record_hearing(objection=objection, heard_on=today, hearing="All", **approver)
    rejection = {"objection": objection, "remedy": "", "reasons": "It is sound"}
    disputes.represent(dispute=dispute, text="It was tested", **world.acting("rival_discom"))
    with pytest.raises(Refused, match="GENERATOR has until 12 Aug 2020"):
        objections.decide_objection(**rejection, **approver)
    clock.shift(timedelta(days=8))
    objections.decide_objection(**rejection, **world.acting("sldc", "approver"))
    assert Dispute.objects.get().decision == "Rejected. It is sound"
    assert "RIVAL_DISCOM" in told(f"{dispute} was rejected")

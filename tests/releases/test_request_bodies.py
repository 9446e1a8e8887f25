"""Bodies that release 0.1.0 took are still taken, and its refusals do not come to mean "all"."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.scheduling.models import CurtailmentOrder
from sldc_portal.wheeling.models import Dispute
from sldc_portal.wheeling.queries.disputes import evidence

JSON, DAY = "application/json", "2020-08-06"
BLOCKS = {"from_block": 1, "to_block": 4, "reason": "A fault"}
OUTAGE = {"plant": "A", "from_on": DAY, "to_on": DAY, "unavailable_mw": 10, **BLOCKS}
DISPUTES, COMPLAINT = "/api/v1/open-access/disputes/", {"subject": "Order", "text": "Not agreed"}


def faults(reply):
    assert reply.status_code == 400
    return [each["field"] for each in reply.json()["error"]["details"]]


@pytest.mark.parametrize("as_json", [[JSON], []], ids=["json", "multipart"])
def test_a_replys_own_fields_may_be_sent_back_but_no_others(world, as_json):
    client, url = world.client("generator"), "/api/v1/plant-outages/"
    assert faults(client.post(url, OUTAGE | {"plants": "B"}, *as_json)) == ["plants"]
    made = client.post(url, OUTAGE | {"id": 999, "sent_at": "2001-01-01T00:00Z"}, *as_json)
    assert made.status_code == 201
    assert (made.json()["id"] != 999, made.json()["sent_at"][:4]) == (True, "2020")


def test_an_empty_list_of_evidence_is_no_evidence(world):
    made = world.client("consumer").post(DISPUTES, COMPLAINT | {"evidence": []}, JSON)
    assert made.status_code == 201


def test_a_multipart_list_may_number_its_parts(world):
    files = {f"evidence[{n}]": SimpleUploadedFile(f"{n}.pdf", b"%PDF-1.4") for n in range(2)}
    assert world.client("consumer").post(DISPUTES, COMPLAINT | files).status_code == 201
    assert len(evidence(Dispute.objects.get())) == 2


def test_an_empty_filter_takes_its_default(world):
    query = {"from_on": "2020-07-01", "to_on": "2020-07-07", "by": "", "station": ""}
    assert world.client("sldc").get("/api/v1/forecasting/accuracy/", query).status_code == 200


@pytest.mark.parametrize("slip", [None, ""])
def test_an_empty_block_does_not_withdraw_a_whole_order(world, slip):
    client, cap = world.client("sldc"), {"stations": ["PS1"], "on": DAY, "cap_mw": 10, **BLOCKS}
    [order] = client.post("/api/v1/curtailments/", cap, JSON).json()["orders"]
    url = f"/api/v1/curtailments/{order['id']}/withdraw/"
    assert faults(client.post(url, {"from_block": slip, "reason": "Over"}, JSON)) == ["from_block"]
    assert CurtailmentOrder.objects.get().withdrawn_at is None

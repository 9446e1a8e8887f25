"""What is saved is what was seen, and what cannot be undone first says what it will do."""

import json
from datetime import date

import pytest

from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.wheeling.models import Agreement, Dispute, Share, Tariff
from sldc_portal.wheeling.operations import disputes
from sldc_portal.wheeling.operations.schedules import change_schedule
from tests.clients import seen_on
from tests.wheeling.desk import JULY, day_after_tomorrow
from tests.wheeling.test_schedules import DAY, kw, sheet

RECORDS = "/open-access/records"
JSON = "application/json"


def row(consumer, entry_kw):
    return {"consumer": consumer, "from_block": 1, "to_block": 96, "entry_kw": str(entry_kw)}


def test_a_second_correction_of_a_record_keeps_the_first(desk):
    tariff = Tariff.objects.get(discom__code="DISCOM")
    client, url = desk.world.client("sldc"), f"{RECORDS}/tariffs/{tariff.pk}/"
    page = client.get(url)
    typed = {it.html_name: it.value() for it in page.context["form"] if it.value() is not None}
    desk.correct("tariffs", tariff, demand_rs_per_kva=450)
    refused = client.post(url, typed | {"energy_rs_per_kwh": 7} | seen_on(page))
    assert "was 400, and is now 450" in refused.text
    assert client.post(url, refused.context["form"].data.dict() | seen_on(refused)).url
    tariff.refresh_from_db()
    assert (tariff.energy_rate, tariff.demand_paise_per_kva) == (700_000, 450_00)


def test_a_percentage_does_not_replace_one_that_its_filer_never_saw(desk):
    client, url = desk.world.client("generator"), f"{RECORDS}/percentages/new/"
    share = {"generator": "S", "consumer": "C", "from": day_after_tomorrow()}
    page = client.get(url)
    desk.keep("percentages", share_pct=60, **share)
    assert client.post(url, share | {"share_pct": 70} | seen_on(page)).status_code == 200
    assert Share.objects.latest("from_on").share_ppm == 600_000


def test_removing_an_agreement_first_names_the_months_that_it_unsettles(desk):
    desk.fill_july().settle()
    agreement = Agreement.objects.get(consumer__code="R")
    client, url = desk.world.client("sldc"), f"{RECORDS}/agreements/{agreement.pk}/remove/"
    assert "July 2020" in client.post(url, {"effect": ""} | seen_on(client.get(url))).text
    client.post(url, {"reason": "It was never signed"})
    assert Agreement.objects.count() == 3
    approve(proposal=Proposal.objects.latest("pk"), **desk.world.acting("sldc", "approver"))
    assert Agreement.objects.count() == 2


@pytest.mark.parametrize(("party", "action"), [("generator", "file"), ("sldc", "change")])
def test_a_schedule_is_not_saved_over_one_that_has_moved(desk, party, action):
    desk.file(DAY, C=1000)
    client, url = desk.world.client(party), f"{sheet(desk).get_absolute_url()}{action}/"
    page = client.get(url)
    desk.file(DAY, C=600)
    typed = {"allocations": json.dumps([row("C", 812)]), "remarks": "Outage"}
    refused = client.post(url, typed | seen_on(page))
    assert kw(desk)["C"] == 600 and "600.00 kW" in refused.text and "812" in refused.text
    client.post(url, typed | seen_on(refused))
    assert kw(desk)["C"] == 812


def test_the_api_files_a_schedule_only_over_the_version_that_it_names(desk):
    client, url = desk.world.client("generator"), "/api/v1/wheeling-schedules/"
    day = {"generator": "G", "day": str(DAY)}

    def file(tag):
        given = day | {"allocations": [row("C", 800)]}
        return client.post(url, given, JSON, headers={"If-Match": tag}).status_code

    tag = client.get(f"{url}final/", day)["ETag"]
    desk.file(DAY, "sldc", operation=change_schedule, C=(1, 4, 0))
    assert (file(tag), file(client.get(f"{url}final/", day)["ETag"])) == (412, 201)


def test_a_drawal_replaces_only_the_one_that_was_seen(desk):
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 5000}
    desk.keep("opening-balances", generator="S", date=JULY, **lot)
    solar, day, client = desk.party("S"), str(date(2020, 9, 1)), desk.world.client("generator")
    page_url, url = f"/open-access/bank/{solar.pk}/draw/?day={day}", "/api/v1/open-access/drawals/"
    page = client.get(page_url)
    line = {"consumer": "C", "from_on": day, "to_on": day, "from_block": 1, "to_block": 4}
    given = {"generator": "S", "cycle_on": day, "drawings": [line | {"exit_kw": "100"}]}
    tag = client.get(f"{url}{client.post(url, given, JSON).json()['id']}/")["ETag"]
    assert client.post(page_url, {"drawings": "[]"} | seen_on(page)).status_code == 200
    again = [client.post(url, given, JSON, headers={"If-Match": tag}).status_code for _ in "12"]
    assert again == [201, 412]
    assert "is withdrawn" in client.post(page_url, {"drawings": "[]"}, follow=True).text


def test_a_dispute_is_neither_decided_nor_withdrawn_unseen(desk):
    world = desk.world
    dispute = disputes.raise_dispute(subject="Losses", text="Too low", **world.acting("consumer"))
    url, approver = dispute.get_absolute_url(), world.client("sldc", "approver")
    page = approver.get(f"{url}decide/")
    disputes.represent(dispute=dispute, text="One more thing", **world.acting("consumer"))
    approver.post(f"{url}decide/", {"decision": "No"} | seen_on(page))
    asked = world.client("consumer").post(f"{url}withdraw/", {"seen": ""})
    assert Dispute.objects.get().is_open
    world.client("consumer").post(f"{url}withdraw/", seen_on(asked))
    assert Dispute.objects.get().status == "withdrawn"


def test_a_member_is_told_that_a_signature_is_for_good(desk):
    run = desk.fill_july().run()
    client, url = desk.world.client("discom", "approver"), f"/open-access/months/{run.pk}/sign/"
    asked = client.post(url, {"seen": ""})
    assert not run.signatures.exists()
    client.post(url, seen_on(asked))
    assert run.signatures.count() == 1

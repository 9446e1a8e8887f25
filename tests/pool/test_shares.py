from datetime import date

import pytest
from django.utils import timezone

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.approvals.operations import approve
from sldc_portal.billing.models import Bill
from sldc_portal.core.errors import Refused
from sldc_portal.documents.standing import standing_of
from sldc_portal.pool.operations.entities import save_entity
from sldc_portal.pool.operations.shares import propose_share_bills, waiting_share_bills
from sldc_portal.pool.queries import cash
from sldc_portal.pool.queries.shares import entity_shares
from tests.billing.helpers import pay
from tests.clients import seen_on
from tests.pool import helpers
from tests.pool.helpers import JULY
from tests.settlement.helpers import settle, upload_readings, usual_inputs

LAST = date(2020, 7, 31)


@pytest.fixture
def shared(world):
    """The DISCOMs' 600 MWh of the worked example, as +720 and −120."""
    for code, party, actual_mw in (("NORTH", "discom", 130), ("SOUTH", "rival_discom", 95)):
        helpers.add_entity(world, code, from_on=LAST, organisation=world.organisations[party])
        helpers.upload(world, helpers.blocks_csv(code, LAST, LAST, 100, actual_mw))
    helpers.add_entity(world, "MILL", "consumer")
    helpers.enter_example(world, discom_wh=None)
    return world


def propose(world):
    return propose_share_bills(month=JULY, reason="Shared", **world.acting())


def bill(world):
    before = list(Bill.objects.values_list("pk", flat=True))
    approve(proposal=propose(world), **world.acting("sldc", "approver"))
    issued = Bill.objects.exclude(pk__in=before).order_by("pk")
    return [(each.recipient.code, each.kind, each.amount_paise) for each in issued]


def test_a_class_is_divided_by_each_entitys_deviation_and_what_cannot_be_is_named(shared):
    found = shared.client("sldc").get("/api/v1/pool/months/2020-07/shares/").json()
    assert [(each["entity"], each["share_rs"]) for each in found["entities"]] == [
        ("NORTH", "514285.71"),
        ("SOUTH", "85714.29"),
        ("MILL", "50000.00"),
    ]
    assert [each[:23] for each in found["hindrances"]] == [
        "Conventional generators",
        "MILL has no organisatio",
    ]
    helpers.enter(shared, discom_wh=600 * helpers.MWH)
    assert [each.share_paise for each in entity_shares(helpers.month(shared)).rows[:2]] == [
        None
    ] * 2


def test_shares_are_billed_once_and_a_revision_bills_the_difference(shared):
    assert bill(shared) == [
        ("DISCOM", "invoice", 5_14_285_71),
        ("RIVAL_DISCOM", "invoice", 85_714_29),
    ]
    page = shared.client("discom").get(Bill.objects.earliest("pk").get_absolute_url())
    assert "720.000 of their 840.000 MWh" in page.text
    pay(shared, 1_000_00, "UTR-9", payer="rival_discom")
    assert helpers.free(shared) == 1_000_00
    with pytest.raises(Refused, match="nothing to bill"):
        propose(shared)
    helpers.enter(shared, boundary_paise=-7_000_00)
    assert bill(shared)[:2] == [
        ("DISCOM", "credit_note", -5_14_285_71),
        ("DISCOM", "payment_advice", 3_600_00),
    ]
    assert [each.owed_paise for each in cash.planned_shares(shared.state, 0)] == [3_600_00, 600_00]
    assert cash.sub_ledger(shared.actor("sldc")) == []
    figures = helpers.year(shared, 2020).account.figures
    assert (figures["ledger_boundary_share"], figures["ledger_other"]) == (-4_200_00, 0)
    north = entity_shares(helpers.month(shared)).rows[0].entity
    with pytest.raises(Refused, match="has been billed"):
        save_entity(entity=north, organisation=None, **shared.acting())


def test_bills_are_refused_if_the_shares_change_before_approval(shared):
    def due():
        return [e for e in to_dos(shared.actor("sldc"), timezone.now()) if "shares of" in e.text]

    assert [each.url for each in due()] == ["/pool/months/2020-07/"]
    proposal = propose(shared)
    assert due() == []
    helpers.enter(shared, boundary_paise=9_00_000_00)
    with pytest.raises(Refused, match="shares have changed"):
        approve(proposal=proposal, **shared.acting("sldc", "approver"))
    assert not Bill.objects.exists()


def test_a_month_that_is_not_complete_is_not_billed(shared):
    usual_inputs(shared)
    settle(shared)
    helpers.enter(shared, outside_net_paise=None, outside_deviation_wh=None)
    assert entity_shares(helpers.month(shared)).to_bill == []
    with pytest.raises(Refused, match="leaves out 58 station-days"):
        propose(shared)

    helpers.enter(shared, **helpers.NONE_OUTSIDE)
    assert len(bill(shared)) == 2
    paper = Bill.objects.earliest("pk").pdf
    assert standing_of(paper).is_current
    upload_readings(shared, {"M-PS1": 12_500})
    assert standing_of(paper).status == "outdated"
    with pytest.raises(Refused, match="outdated"):
        propose(shared)
    shared.adopt(from_on=JULY, pool_stage="stage_2")
    assert helpers.month(shared).status == "incomplete"
    with pytest.raises(Refused, match="not complete"):
        propose(shared)


def test_a_shares_bill_is_outdated_once_the_months_charge_is_corrected(shared):
    bill(shared)
    paper = Bill.objects.earliest("pk").pdf
    assert standing_of(paper).is_current
    helpers.enter(shared, boundary_paise=9_00_000_00)
    assert standing_of(paper).status == "outdated"


def test_bills_that_could_not_go_out_are_not_sent_for_approval(shared):
    Organisation.objects.filter(code="DISCOM").update(address="")
    with pytest.raises(Refused, match="no address"):
        propose(shared)


def test_shares_that_changed_under_an_open_form_are_not_sent_for_approval(shared):
    sldc, url = shared.client("sldc"), "/pool/months/2020-07/bill/"
    typed, opened = {"reason": "Shared"}, sldc.get(url)
    helpers.enter(shared, boundary_paise=7_00_000_00)

    again = sldc.post(url, typed | seen_on(opened))
    assert waiting_share_bills(shared.actor("sldc"), JULY) is None

    sldc.post(url, typed | seen_on(again))
    assert waiting_share_bills(shared.actor("sldc"), JULY).payload["bills"][0][2] == 3_60_000_00

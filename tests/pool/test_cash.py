from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from sldc_portal.billing.models import BillColumn
from sldc_portal.billing.operations.accounts import bill_interest
from sldc_portal.billing.operations.payments import confirm_payment, reject_payment
from sldc_portal.core.errors import Refused
from sldc_portal.pool.models import Payout
from sldc_portal.pool.operations.entries import reverse_entry
from sldc_portal.pool.queries import cash
from tests.billing.helpers import csv_rows, pay, plain_bill, settle_and_invoice, today, unpaid
from tests.clients import seen_on
from tests.pool.helpers import deviation_bill, free, payout, record
from tests.settlement.helpers import PS1_DAY_PAISE, usual_inputs


def paid(made):
    return {each.payee.code: each.amount_paise for each in made.shares.all()}


def confirm(world, made):
    for share in made.shares.exclude(payment=None):
        confirm_payment(payment=share.payment, **world.acting(share.payee.code.lower()))


def test_a_short_pool_pays_in_proportion_and_the_rest_stays_owed(world):
    bills = [deviation_bill(world, 600_00), deviation_bill(world, 300_00, "rival_qca")]
    record(world, 100_00)
    first = payout(world)
    assert paid(first) == {"QCA": 66_67, "RIVAL_QCA": 33_33}
    confirm(world, first)
    assert unpaid(*bills) == [533_33, 266_67]
    record(world, 5_000_00, "pool_national_funds")
    confirm(world, payout(world, "BATCH-2"))
    assert (unpaid(*bills), free(world)) == ([0, 0], 4_200_00)


def test_money_not_yet_confirmed_is_not_paid_twice_but_a_rejected_payment_is_owed_again(world):
    deviation_bill(world, 600)
    record(world, 1_000)
    (share,) = payout(world).shares.all()
    assert free(world) == 400
    with pytest.raises(Refused, match="owes nothing"):
        payout(world, "BATCH-2")
    reject_payment(payment=share.payment, reason="It never came", **world.acting("qca"))
    assert paid(payout(world, "BATCH-2")) == {"QCA": 600}


def test_what_a_party_owes_is_not_set_against_what_it_is_owed(world):
    deviation_bill(world, 900, column=BillColumn.PAYABLE)
    deviation_bill(world, 600)
    record(world, 1_000)
    assert paid(payout(world)) == {"QCA": 600}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"amount_paise": 501}, "only ₹5.00 free"),
        ({"amount_paise": 601}, "at most the ₹6.00 owed"),
        ({"amount_paise": -1}, "above zero"),
        ({"owed_paise": 599}, "has changed"),
        ({"reference": " "}, "reference"),
    ],
)
def test_a_refused_payout_leaves_nothing(world, options, words):
    deviation_bill(world, 600)
    record(world, 500)
    with pytest.raises(Refused, match=words):
        payout(world, **options)
    assert (Payout.objects.count(), free(world)) == (0, 500)


def test_advances_and_fees_are_in_the_bank_but_are_not_the_pools(world):
    deviation_bill(world, 900, column=BillColumn.PAYABLE)
    plain_bill(world, 70)
    pay(world, 1_000, "UTR-9")
    assert cash.funds(world.state) == cash.Funds(1_000, 0, 100)


def test_tax_is_set_aside_as_it_is_collected(world):
    world.adopt(tax_pct=Decimal(18))
    usual_inputs(world)
    (bill,) = settle_and_invoice(world)["qca"]
    pay(world, bill.amount_paise // 2, "UTR-9")
    assert free(world) == PS1_DAY_PAISE


def test_the_sub_ledger_gives_billed_beside_collected(world, clock):
    bill = deviation_bill(world, 1_00_000_00, column=BillColumn.PAYABLE)
    deviation_bill(world, 300_00)
    plain_bill(world, 70, to="rival_qca")
    pay(world, 60_000_00, "UTR-9")
    clock.shift(timedelta(days=20))
    bill_interest(account=bill.account, **world.acting())
    (row,) = csv_rows(world.client("sldc").get("/pool/renewables/?export=csv"))
    assert list(row.values())[1:] == [
        *("100160.00", "60000.00", "40160.00", "0.00"),
        *("300.00", "0.00", "300.00", "0.00"),
        "160.00",
    ]


def test_the_pool_cannot_be_overdrawn_and_a_reference_is_recorded_once(world):
    record(world, 500, "pool_bank_interest")
    with pytest.raises(Refused, match=r"only ₹5\.00 free"):
        record(world, 501, "pool_to_region")
    with pytest.raises(Refused, match="already recorded"):
        record(world, 500, "pool_bank_interest", reference=" utr-1")
    assert free(world) == 500


def test_an_entry_is_reversed_once_and_by_its_own_state(world):
    entry = record(world, 500)
    with pytest.raises(PermissionDenied):
        reverse_entry(entry=entry, reason="Wrong", **world.acting("other_sldc"))
    reversal = reverse_entry(entry=entry, reason="Wrong", **world.acting())
    for each in (entry, reversal):
        with pytest.raises(Refused, match="revers"):
            reverse_entry(entry=each, reason="Again", **world.acting())
    record(world, 50)
    assert free(world) == 50


def test_the_api_records_money_and_pays_it_out(world):
    deviation_bill(world, 600_00)
    client = world.client("sldc")
    money = {"kind": "pool_bank_interest", "on": today(), "amount_rs": "250.50", "reference": "I"}
    assert client.post("/api/v1/pool/entries/", money).status_code == 201
    (planned,) = client.get("/api/v1/pool/payouts/plan/").json()["results"]
    paid = {"paid_on": today(), "reference": "B"}
    slip = client.post("/api/v1/pool/payouts/", paid | {"amount_rs": None}, "application/json")
    assert [each["field"] for each in slip.json()["error"]["details"]] == ["amount_rs"]
    made = client.post("/api/v1/pool/payouts/", paid).json()
    assert planned["left_rs"] == made["shares"][0]["left_rs"] == "349.50"
    position = client.get("/api/v1/pool/").json()
    assert (position["bank_rs"], position["free_rs"]) == ("250.50", "0.00")


def test_the_pages_record_money_and_pay_out_only_the_shares_that_were_shown(world):
    deviation_bill(world, 600_00)
    client = world.client("sldc")
    money = {"kind": "pool_opening", "on": today(), "amount_rs": "500", "reference": "UTR-1"}
    assert "₹500.00" in client.post("/pool/entries/new/", money, follow=True).text
    url, typed = "/pool/payouts/new/?amount_rs=400", {"paid_on": today(), "reference": "B"}
    shown = seen_on(client.get(url))
    deviation_bill(world, 200_00, "rival_qca")
    refused = client.post(url, {**typed, "amount_rs": "400", **shown})
    assert "is now ₹300.00 of ₹600.00" in refused.text
    assert not Payout.objects.exists()
    client.post(url, {**typed, "amount_rs": "400", **seen_on(refused)})
    assert paid(Payout.objects.get()) == {"QCA": 300_00, "RIVAL_QCA": 100_00}


def test_a_typed_sum_is_shared_out_and_shown_before_it_is_saved(world):
    deviation_bill(world, 1_90_993_60)
    record(world, 2_00_000_00)
    client, url = world.client("sldc"), "/pool/payouts/new/"
    typed = {"amount_rs": "1000", "paid_on": today(), "reference": "B"}

    shown = client.post(url, {**typed, **seen_on(client.get(url))})

    assert not Payout.objects.exists()
    assert shown.context["amount_paise"] == 1_000_00
    worked_out = client.post(url, {**typed, "work_out": ""}, follow=True)
    assert worked_out.context["form"]["reference"].value() == "B"
    client.post(url, {**typed, **seen_on(worked_out)})
    assert Payout.objects.get().amount_paise == 1_000_00


def test_a_program_pays_out_only_the_plan_that_it_fetched(world):
    deviation_bill(world, 600)
    record(world, 100)
    client, url = world.client("sldc"), "/api/v1/pool/payouts/"

    def post(tag):
        return client.post(url, {"paid_on": today(), "reference": "B"}, headers={"If-Match": tag})

    stale = client.get(f"{url}plan/")["ETag"]
    record(world, 400, "pool_bank_interest")
    assert post(stale).status_code == 412
    assert post(client.get(f"{url}plan/")["ETag"]).json()["amount_rs"] == "5.00"

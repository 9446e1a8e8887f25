"""No door lets out more than the pool has, on any day."""

from datetime import timedelta

import pytest
from django.urls import reverse

from sldc_portal.billing.models import BillColumn, LedgerHead, Payment, Posting
from sldc_portal.billing.operations import ledger, payments
from sldc_portal.core.errors import Refused
from sldc_portal.pool import verification
from sldc_portal.pool.models import PoolEntry
from sldc_portal.pool.operations.entries import reverse_entry
from tests.billing.helpers import csv_rows, pay, today
from tests.pool.helpers import deviation_bill, free, payout, propose_payout, record

pytestmark = pytest.mark.both_databases


def ago(days):
    return today() - timedelta(days=days)


def test_money_cannot_be_spent_on_a_day_before_it_came(world):
    deviation_bill(world, 900)
    record(world, 500, on=ago(5))
    with pytest.raises(Refused, match=r"only ₹0\.00 free on 30 Jul 2020"):
        record(world, 500, "pool_to_region", on=ago(6))
    with pytest.raises(Refused, match=r"only ₹0\.00 free"):
        propose_payout(world, on=ago(6), amount_paise=500)
    assert free(world) == 500


def test_an_earlier_entry_cannot_take_what_a_later_one_has_spent(world):
    record(world, 500, on=ago(9))
    record(world, 400, "pool_to_region", on=ago(5))
    record(world, 900, "pool_from_region", on=ago(1))
    with pytest.raises(Refused, match=r"only ₹1\.00 free on 31 Jul 2020"):
        record(world, 101, "pool_bank_charges", on=ago(7))
    deviation_bill(world, 900)
    assert propose_payout(world, on=ago(7)).amount_paise == 100


def test_money_that_has_been_spent_cannot_be_reversed_until_it_is_replaced(world):
    opening = record(world, 500)
    deviation_bill(world, 300, column=BillColumn.PAYABLE)
    receipt = pay(world, 300, "UTR-2")
    record(world, 700, "pool_to_region")
    with pytest.raises(Refused, match=r"only ₹1\.00 free"):
        reverse_entry(entry=opening, reason="Wrong", **world.acting())
    with pytest.raises(Refused, match=r"only ₹1\.00 free"):
        payments.reverse_payment(payment=receipt, reason="Bounced", **world.acting())

    record(world, 200, "pool_from_region")
    payments.reverse_payment(payment=receipt, reason="Bounced", **world.acting())
    assert free(world) == 0


def test_an_opening_balance_that_is_partly_spent_can_be_put_right(world):
    opening = record(world, 500_00, on=ago(5))
    record(world, 400_00, "pool_to_region", on=ago(3))
    sldc, typed = world.client("sldc"), {"reason": "Mistyped"}
    url = reverse("pool:reverse_entry", args=[opening.pk])

    sldc.post(url, typed | {"right_amount_rs": "399.99"})
    sldc.post(url, typed | {"right_on": ago(2)})
    assert PoolEntry.objects.count() == 2

    sldc.post(url, typed | {"right_amount_rs": "450"})
    assert free(world) == 50_00
    url = f"/api/v1/pool/entries/{PoolEntry.objects.latest('pk').pk}/reverse/"
    sldc.post(url, typed | {"right_amount_rs": "900.00", "right_on": ago(9)}, "application/json")
    assert (free(world), PoolEntry.objects.latest("pk").on) == (500_00, ago(9))
    assert not [*verification.book_faults(world.state)]


def test_a_payment_under_payments_is_held_to_free_funds_whoever_enters_it(world):
    deviation_bill(world, 900)
    record(world, 523)
    with pytest.raises(Refused, match=r"only ₹5\.23 free"):
        pay(world, 524, "UTR-2", "sldc", "qca", by="sldc")
    with pytest.raises(Refused) as refusal:
        pay(world, 524, "UTR-2", "sldc", "qca")
    assert "5.23" not in str(refusal.value)
    assert not Payment.objects.exists()
    pay(world, 523, "UTR-2", "sldc", "qca")
    assert free(world) == 0


def test_a_payee_cannot_book_more_from_the_pool_than_it_is_owed(world):
    deviation_bill(world, 100)
    record(world, 900)
    with pytest.raises(Refused, match=r"owed only ₹1\.00"):
        pay(world, 101, "UTR-2", "sldc", "qca")


def test_an_advance_is_not_refunded_twice_or_before_it_came(world):
    pay(world, 500, "UTR-1", on=ago(2))
    refund = {"payer": "sldc", "payee": "qca", "by": "sldc", "is_refund": True}
    with pytest.raises(Refused, match=r"only ₹0\.00 free"):
        pay(world, 500, "R-1", on=ago(3), **refund)
    pay(world, 300, "R-1", **refund)
    with pytest.raises(Refused, match=r"which is ₹2\.00"):
        pay(world, 300, "R-2", **refund)


def test_there_is_one_opening_balance(world):
    record(world, 500)
    with pytest.raises(Refused, match="opening balance is already recorded"):
        record(world, 700, reference="UTR-2")


def test_the_list_of_payouts_counts_as_paid_only_what_was_confirmed(world):
    for party, paise in (("qca", 600), ("rival_qca", 300), ("generator", 100)):
        deviation_bill(world, paise, party)
    record(world, 1_000)
    shares = {each.amount_paise: each.payment for each in payout(world).shares.all()}
    payments.withdraw_payment(payment=shares[600], **world.acting())
    payments.confirm_payment(payment=shares[300], **world.acting("rival_qca"))

    client = world.client("sldc")
    (row,) = csv_rows(client.get("/pool/payouts/?export=csv"))

    assert list(row.values())[2:] == ["10.00", "3.00", "1.00", "6.00", "6.00"]
    (shown,) = client.get("/api/v1/pool/payouts/").json()["results"]
    assert (shown["paid_rs"], shown["waiting_rs"]) == ("3.00", "1.00")
    assert sorted(each["left_rs"] for each in shown["shares"]) == ["0.00", "0.00", "6.00"]


def test_verify_finds_an_overdrawn_bank_and_a_second_opening_balance(world):
    def faults():
        return list(verification.book_faults(world.state))

    deviation_bill(world, 100)
    first = record(world, 500, on=ago(1))
    payout(world)
    assert faults() == []
    postings = [
        Posting(owner=world.state.sldc, head=head, amount_paise=paise)
        for head, paise in ((LedgerHead.BANK, -44_00), ("pool_opening", 44_00))
    ]
    first.pk, first.ledger_entry = None, ledger.post("Unchecked", ago(3), postings)
    PoolEntry.objects.bulk_create([first])

    overdrawn, opened_twice, differing = faults()

    assert "−₹44.00 on 2 Aug 2020" in overdrawn
    assert "2 opening balances" in opened_twice
    assert "differs from the ledger" in differing


def test_verify_finds_a_payment_that_passed_its_second_officer_by(world):
    deviation_bill(world, 100)
    record(world, 500)
    propose_payout(world)
    assert list(verification.book_faults(world.state)) == []
    Payment.objects.update(status="reported")
    (fault,) = verification.book_faults(world.state)
    assert "second officer" in fault

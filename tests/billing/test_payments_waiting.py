"""Payments that wait for a second officer, or for their payee."""

from datetime import timedelta

import pytest

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals import operations as approvals
from sldc_portal.billing.models import Bill, Payment
from sldc_portal.billing.operations import payments, reminders
from sldc_portal.billing.queries import balances
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.notices.models import Notice
from tests.billing.helpers import pay, plain_bill, today, unpaid
from tests.clients import seen_on
from tests.pool.helpers import approved, deviation_bill, free, payout, propose_payout, record

LAKH = 10_000_000


@pytest.fixture
def overdue(world, clock):
    """A lakh, 30 days late, which has borne Rs 1,200."""
    bill = plain_bill(world, LAKH)
    clock.shift(timedelta(days=40))
    return bill


def interest(bill):
    return Bill.objects.get(pk=bill.pk).interest_paise(today())


def status(payment):
    return Payment.objects.get(pk=payment.pk).status


def test_a_receipt_dated_back_over_interest_counts_once_a_second_officer_approves(world, overdue):
    receipt = {"invoice": overdue.pk, "amount_rs": "100000", "reference": "UTR1"}
    client = world.client("sldc", "approver")
    made = client.post("/api/v1/payments/", {**receipt, "paid_on": overdue.due_on}).json()

    assert (made["status"], unpaid(overdue), interest(overdue)) == ("proposed", [LAKH], 1_200_00)
    assert client.post(f"/api/v1/payments/{made['id']}/confirm/").status_code == 409
    proposal = Payment.objects.get().proposal
    assert made["proposal"] == proposal.pk
    assert "₹1,200.00" in client.get(proposal.get_absolute_url()).text
    with pytest.raises(SecondOfficerRequired):
        approvals.approve(proposal=proposal, **world.acting("sldc", "approver"))

    approvals.withdraw(proposal=proposal, **world.acting())
    approved(world, pay(world, LAKH, "UTR1", on=overdue.due_on))
    assert (unpaid(overdue), interest(overdue)) == ([0], 0)


def test_interest_on_a_bill_that_is_already_paid_is_guarded_too(world, overdue):
    assert pay(world, LAKH, "UTR1").status == "confirmed"
    assert pay(world, LAKH, "UTR2", on=overdue.due_on).status == "proposed"
    assert interest(overdue) == 1_200_00


def test_a_payers_late_report_needs_a_second_officer_and_a_timely_one_does_not(world, clock):
    bill = plain_bill(world, LAKH)
    timely = pay(world, LAKH // 2, "UTR1", by="qca")
    clock.shift(timedelta(days=40))
    late = pay(world, LAKH // 2, "UTR2", by="qca", on=bill.due_on)

    assert payments.confirm_payment(payment=timely, **world.acting()).status == "confirmed"
    proposal = payments.confirm_payment(payment=late, **world.acting()).proposal
    approvals.withdraw(proposal=proposal, **world.acting())
    assert status(late) == "reported"
    proposal = payments.confirm_payment(payment=late, **world.acting()).proposal
    approvals.reject(proposal=proposal, remarks="Not that day", **world.acting("sldc", "approver"))
    assert (status(late), interest(bill)) == ("rejected", 600_00)


@pytest.mark.parametrize("door", ["payout", "payment"])
def test_money_leaves_the_pool_only_once_a_second_officer_approves(world, door):
    bill = deviation_bill(world, 600)
    record(world, 1_000)

    def enter():
        if door == "payout":
            return propose_payout(world, "B").shares.get().payment
        return pay(world, 600, "B", "sldc", "qca", by="sldc")

    payment = enter()
    assert (payment.status, free(world)) == ("proposed", 400)
    with pytest.raises(Refused, match="second officer"):
        payments.confirm_payment(payment=payment, **world.acting("qca"))
    approvals.reject(proposal=payment.proposal, remarks="No", **world.acting("sldc", "approver"))
    assert (status(payment), free(world)) == ("withdrawn", 1_000)
    assert payments.withdraw_payment(payment=enter(), **world.acting()).status == "withdrawn"

    payments.confirm_payment(payment=approved(world, enter()), **world.acting("qca"))
    assert (unpaid(bill), free(world)) == ([0], 400)


def test_a_payout_is_not_approved_once_the_debt_or_the_bank_account_has_changed(world):
    deviation_bill(world, 600)
    record(world, 1_000)
    payment = propose_payout(world).shares.get().payment
    deviation_bill(world, -200)
    with pytest.raises(Refused, match=r"owed only ₹4\.00"):
        approved(world, payment)
    Organisation.objects.filter(pk=payment.payee_id).update(bank_account_number="999000111")
    with pytest.raises(Refused, match="bank account has changed"):
        approved(world, payment)


def test_a_bill_that_a_waiting_payout_covers_is_not_paid_again(world, clock):
    first, second = deviation_bill(world, 600), deviation_bill(world, 300)
    record(world, 5_000)
    payout(world, amount_paise=700)

    assert balances.waiting_by_bill([first.account_id]) == {first.pk: 600, second.pk: 100}
    assert balances.summary(world.actor("qca"), today()).is_owed_waiting_paise == 700
    pages = [world.client("qca").get(f"/invoices/{it.pk}/pay/") for it in (first, second)]
    assert [page.context["form"].initial["amount_paise"] for page in pages] == [None, 200]
    for by in ("sldc", "qca"):
        for paise, bill in ((600, first), (201, second), (201, None)):
            with pytest.raises(Refused, match="waits to be confirmed"):
                pay(world, paise, "OTHER", "sldc", "qca", by=by, bill=bill)
    assert pay(world, 200, "OTHER", "sldc", "qca", bill=second).status == "confirmed"


def test_a_payee_does_not_record_again_a_part_payment_that_waits(world):
    plain_bill(world, 900)
    pay(world, 200, "NEFT 1", by="qca")
    with pytest.raises(Refused, match="this very sum"):
        pay(world, 200, "UTR 1")


def test_no_reminder_asks_for_money_that_waits_to_be_confirmed(world, overdue):
    sent = Notice.objects.filter(
        recipient__user=world.actor("qca").user, subject__startswith="Reminder"
    )
    whole = pay(world, LAKH, "UTR1", by="qca")
    reminders.send_due_reminders(world.acting()["now"])
    assert not sent.exists()
    payments.withdraw_payment(payment=whole, **world.acting("qca"))
    pay(world, LAKH // 4, "UTR1", by="qca")
    reminders.remind(bill=overdue, **world.acting())
    assert "₹75,000.00" in sent.get().subject


@pytest.mark.parametrize(("party", "verb"), [("sldc", "confirm"), ("qca", "withdraw")])
def test_a_button_first_says_what_it_will_do(world, party, verb):
    payment = pay(world, 200, "UTR1", by="qca")
    client, url = world.client(party), f"/payments/{payment.pk}/{verb}/"
    asked = client.post(url, {"seen": ""})
    assert ("₹2.00" in asked.text, status(payment)) == (True, "reported")
    client.post(url, seen_on(asked))
    assert status(payment).startswith(verb)


def test_a_form_filled_with_what_was_unpaid_is_not_saved_once_that_is_paid(world):
    bill = plain_bill(world, 900)
    client, url = world.client("sldc"), f"/invoices/{bill.pk}/pay/"
    shown = seen_on(client.get(url))
    pay(world, 900, "UTR1")
    client.post(url, {"amount_rs": "9", "paid_on": today(), "reference": "NEFT1", **shown})
    assert Payment.objects.count() == 1

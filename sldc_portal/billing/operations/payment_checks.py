"""Why a payment cannot be entered. Each check is of an unsaved one, with the ledger locked."""

from datetime import datetime

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing import payment_hooks
from sldc_portal.billing.models import Payment
from sldc_portal.billing.operations.ledger import check_day
from sldc_portal.billing.queries import balances
from sldc_portal.core import display
from sldc_portal.core.errors import Refused


def check_particulars(payment: Payment, by: Actor, now: datetime) -> None:
    if payment.amount_paise <= 0:
        raise Refused("The amount must be above zero.", field="amount_paise")
    check_day(payment.paid_on, by.state, now, "paid_on")
    if not payment.reference:
        raise Refused("Give the bank's reference.", field="reference")
    twin = Payment.objects.filter(
        payer=payment.payer,
        payee=payment.payee,
        reference__iexact=payment.reference,
        status__in=Payment.STANDING,
    ).first()
    if twin:
        raise Refused(
            f"This reference is already entered, for {display.rupees(twin.amount_paise)} paid on "
            f"{display.day(twin.paid_on)}. Enter a transfer once, even if it pays several bills.",
            field="reference",
        )
    if (bill := payment.bill) is None:
        return
    if payment.is_refund or bill.account_id != payment.account_id:
        raise Refused(f"{bill} is not a bill that this payment can meet.", field="bill")
    if payment.paid_on < bill.issued_on:
        raise Refused(
            f"{bill} was issued on {display.day(bill.issued_on)}, after this day. Check the date. "
            "Money that was paid before its bill is an advance: enter it under Payments.",
            field="paid_on",
        )


def check_refund(payment: Payment) -> None:
    if not payment.is_refund:
        return
    advance_paise = max(0, -balances.balance_paise(payment.account))
    if payment.pk is None:
        others = payment.account.payments.filter(payer=payment.payer, status__in=Payment.WAITING)
        advance_paise = max(0, advance_paise - balances.total(others))
    if payment.amount_paise > advance_paise:
        raise Refused(
            f"A refund cannot exceed the advance, which is {display.rupees(advance_paise)}.",
            field="amount_paise",
        )


def check_not_entered_twice(payment: Payment, by: Actor) -> None:
    """The two sides may know one transfer by different references."""
    rows = payment.account.payments.filter(payer=payment.payer, status__in=Payment.WAITING)
    if not (waiting := list(rows.order_by("pk"))):
        return
    listed = [
        f"{each}: {display.rupees(each.amount_paise)}, paid on {display.day(each.paid_on)}."
        for each in waiting
    ]
    if by.organisation == payment.payee and payment.amount_paise in {
        each.amount_paise for each in waiting
    }:
        raise Refused(
            "A payment of this very sum already waits. Confirm or reject that one first.",
            details=listed,
            field="amount_paise",
        )
    covered = balances.waiting_by_bill([payment.account_id])
    bills = payment.account.bills.filter(**({"pk": payment.bill_id} if payment.bill_id else {}))
    covered_paise = covered[payment.bill_id] if payment.bill_id else covered.total()
    left_paise = balances.total(bills, "unpaid_paise") - covered_paise
    if covered_paise and not payment.is_refund and payment.amount_paise > left_paise:
        raise Refused(
            f"Only {display.rupees(left_paise)} is left to pay, because "
            f"{display.rupees(covered_paise)} is already entered and waits to be confirmed.",
            details=listed,
            field="amount_paise",
        )


def check_taken_from_sldc(payment: Payment, by: Actor) -> None:
    """Its payee's word alone moves the SLDC's bank balance no further than the SLDC's own bills."""
    ask = f"Ask {payment.payer} to enter this payment."
    if payment_hooks.is_closed(by.state, payment.paid_on):
        raise Refused(f"The SLDC's books for this day are closed. {ask}", field="paid_on")
    owed_paise = max(0, balances.balance_paise(payment.account))
    if not payment.is_refund and payment.amount_paise > owed_paise:
        raise Refused(
            f"You are owed only {display.rupees(owed_paise)}. {ask}", field="amount_paise"
        )

"""The payer reports a payment and the payee confirms it, or the payee records it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals import operations as approvals
from sldc_portal.billing import payment_hooks
from sldc_portal.billing.models import Bill, Payment, SecurityMovement
from sldc_portal.billing.operations import ledger, payment_checks
from sldc_portal.billing.operations.payment_status import (
    ask_to_confirm,
    confirm,
    decide,
    is_pool,
    post_payment,
)
from sldc_portal.billing.operations.payment_steps import PAYMENT, accept_receipt, propose_payments
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.queries import balances, visible
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of

Status = Payment.Status


@dataclass(frozen=True)
class Transfer:
    payer: Organisation
    payee: Organisation
    amount_paise: int
    paid_on: date
    #: The bank's, such as a UTR or a cheque's number.
    reference: str
    bill: Bill | None = None
    #: Gives back what the payee had paid in advance.
    is_refund: bool = False
    remarks: str = ""
    #: Kept back by the payer, on top of `amount_paise`.
    tds_paise: int = 0
    #: With `bill`, where one sum is for several.
    more_bills: Sequence[Bill] = ()


@transaction.atomic
def enter_payment(transfer: Transfer, *, by: Actor, now: datetime) -> Payment:
    """Entered by its payer, it waits to be confirmed. Entered by its payee, it counts at once.

    Either way it is first `PROPOSED` where it needs the SLDC's second officer.
    """
    by.require(KEEP_ACCOUNTS)
    ledger.lock_ledger(by.state)
    payment = _checked(transfer, by, now)
    payment_checks.check_not_entered_twice(payment, by)
    is_payee = by.organisation == payment.payee
    if is_payee and is_pool(payment.payer):
        payment_checks.check_taken_from_sldc(payment, by)
    with _within_funds_of(payment.payer, by):
        _save(payment, by, now)
        if is_payee or payment.is_with_outsider:
            return accept_receipt(payment, by, now, is_reported=False)
    if by.is_sldc:
        title = f"{payment} of {payment.sum_in_words} to {payment.payee}"
        propose_payments(PAYMENT, title, [payment], by, now)
    else:
        ask_to_confirm(payment, by, now)
    return payment


def draft_payment(transfer: Transfer, *, by: Actor, now: datetime) -> Payment:
    """One of several that the SLDC pays. The caller locks the ledger, and proposes them all."""
    return _save(_checked(transfer, by, now), by, now)


@transaction.atomic
def confirm_payment(*, payment: Payment, by: Actor, now: datetime) -> Payment:
    payment = _locked(payment, payment.payee, Status.REPORTED, by)
    return accept_receipt(payment, by, now, is_reported=True)


@transaction.atomic
def reject_payment(*, payment: Payment, reason: str, by: Actor, now: datetime) -> Payment:
    payment = _locked(payment, payment.payee, Status.REPORTED, by)
    return decide(_recalled(payment), Status.REJECTED, by, now, _given(reason))


@transaction.atomic
def withdraw_payment(*, payment: Payment, by: Actor, now: datetime) -> Payment:
    """One that the SLDC has only proposed goes with its proposal: for a payout, all its shares."""
    payment = Payment.objects.get(pk=payment.pk)
    is_own = by.is_sldc and by.organisation == payment.payer
    if is_own and payment.status == Status.PROPOSED and payment.proposal:
        approvals.withdraw(proposal=payment.proposal, by=by, now=now)
        return Payment.objects.get(pk=payment.pk)
    payment = _locked(payment, payment.payer, Status.REPORTED, by)
    return decide(_recalled(payment), Status.WITHDRAWN, by, now)


def _recalled(payment: Payment) -> Payment:
    for check in payment_hooks.recall_checks:
        check(payment)
    return payment


@transaction.atomic
def reverse_payment(*, payment: Payment, reason: str, by: Actor, now: datetime) -> Payment:
    """Undo a payment that bounced or was entered wrongly. Its bills are unpaid as before.

    The reversal has the payment's date, so that the money leaves the year that it was put in.
    """
    payment = _locked(payment, payment.answered_by, Status.CONFIRMED, by)
    _take_out(payment, Status.REVERSED, reason, by, now)
    for drawal in list(payment.drawals.all()):
        drawal.security.movements.create(
            kind=SecurityMovement.Kind.RESTORED,
            on=day_of(now),
            amount_paise=-drawal.amount_paise,
            expires_on=drawal.security.expires_on,
            payment=payment,
        )
    return payment


@transaction.atomic
def confirm_debited(*, payment: Payment, by: Actor, now: datetime) -> Payment:
    """The SLDC's approved payment counts, without its payee, once the SLDC's bank shows it."""
    return confirm(_locked(payment, _sldc_paying(payment), Status.REPORTED, by), by, now)


@transaction.atomic
def unconfirm_payment(*, payment: Payment, reason: str, by: Actor, now: datetime) -> Payment:
    """One that was confirmed against the wrong line of a bank statement waits again."""
    decider = payment.payee if by.organisation == payment.payee else _sldc_paying(payment)
    payment = _locked(payment, decider, Status.CONFIRMED, by)
    _take_out(payment, Status.REPORTED, reason, by, now)
    return payment


def _sldc_paying(payment: Payment) -> Organisation:
    return payment.payer if payment.payer.is_sldc else payment.payee


def _take_out(payment: Payment, status: Status, reason: str, by: Actor, now: datetime) -> None:
    with _within_funds_of(payment.payee, by):
        decide(payment, status, by, now, _given(reason))
        post_payment(payment, f"Reversal of {str(payment)[0].lower()}{str(payment)[1:]}", -1)
        unpaid_paise = balances.total(payment.account.bills.all(), "unpaid_paise")
        if balances.balance_paise(payment.account) > unpaid_paise:
            raise Refused(
                "Part of this payment has been refunded. The refund must be reversed first."
            )


def _checked(transfer: Transfer, by: Actor, now: datetime) -> Payment:
    parties = (transfer.payer, transfer.payee)
    if by.organisation not in parties:
        raise PermissionDenied("A payment is entered by its payer or its payee.")
    other = transfer.payee if by.organisation == transfer.payer else transfer.payer
    if not visible.counterparties(by).filter(pk=other.pk).exists():
        raise Refused("Choose an organisation that you have dealings with.", field="party")
    bills = list(dict.fromkeys(filter(None, [transfer.bill, *transfer.more_bills])))
    payment = Payment(
        account=ledger.account_between(*(parties[::-1] if transfer.is_refund else parties)),
        payer=transfer.payer,
        payee=transfer.payee,
        bill=bills[0] if bills else None,
        more_bill_ids=[bill.pk for bill in bills[1:]],
        tds_paise=transfer.tds_paise,
        amount_paise=transfer.amount_paise,
        paid_on=transfer.paid_on,
        reference=" ".join(transfer.reference.split()),
        remarks=transfer.remarks,
        entered_at=now,
        status=Status.PROPOSED if by.is_sldc and other == transfer.payee else Status.REPORTED,
    )
    payment_checks.check_particulars(payment, by, now)
    payment_checks.check_bills(payment, bills)
    payment_checks.check_tds(payment)
    payment_checks.check_refund(payment)
    return payment


def _save(payment: Payment, by: Actor, now: datetime) -> Payment:
    payment.save()
    audit.record("payment.entered", payment, by=by, at=now, after=audit.snapshot(payment))
    return payment


def _within_funds_of(party: Organisation, by: Actor) -> AbstractContextManager[None]:
    return payment_hooks.within_funds(by) if is_pool(party) else nullcontext()


def _given(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give the reason.", field="reason")
    return reason.strip()


def _locked(payment: Payment, decider: Organisation, expected: Status, by: Actor) -> Payment:
    by.require(KEEP_ACCOUNTS)
    if by.organisation != decider:
        side = "payer" if decider == payment.payer else "payee"
        raise PermissionDenied(f"Only the payment's {side} may do that.")
    ledger.lock_ledger(by.state)
    payment = Payment.objects.get(pk=payment.pk)
    if payment.status == Status.PROPOSED:
        raise Refused(f"{payment} waits for the SLDC's second officer.")
    if payment.status != expected:
        raise Refused(f"{payment} is {payment.status}, so that cannot be done now.")
    return payment

"""The payer reports a payment and the payee confirms it, or the payee records it."""

from dataclasses import dataclass
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Sum

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, Head, Payment, SecurityMovement
from sldc_portal.billing.operations import ledger
from sldc_portal.billing.operations.standing import reallocate
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.queries import balances, visible
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import dismiss, notify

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


@transaction.atomic
def enter_payment(transfer: Transfer, *, by: Actor, now: datetime) -> Payment:
    """Entered by its payer, it waits to be confirmed. Entered by its payee, it counts at once."""
    by.require(KEEP_ACCOUNTS)
    _check_parties(transfer, by)
    ledger.lock_ledger(by.state)
    reference = " ".join(transfer.reference.split())
    _check_particulars(transfer, reference, day_of(now))
    parties = (transfer.payer, transfer.payee)
    account = ledger.account_between(*(parties[::-1] if transfer.is_refund else parties))
    if transfer.bill and (transfer.is_refund or transfer.bill.account_id != account.pk):
        raise Refused(f"{transfer.bill} is not a bill that this payment can meet.", field="bill")
    payment = Payment.objects.create(
        account=account,
        payer=transfer.payer,
        payee=transfer.payee,
        bill=transfer.bill,
        amount_paise=transfer.amount_paise,
        paid_on=transfer.paid_on,
        reference=reference,
        remarks=transfer.remarks,
        entered_at=now,
        status=Status.REPORTED,
    )
    audit.record("payment.entered", payment, by=by, at=now, after=audit.snapshot(payment))
    if by.organisation == transfer.payee:
        return confirm_payment(payment=payment, by=by, now=now)
    _check_refund(payment)
    _tell(payment, "is reported: confirm it once the bank shows it", by, now)
    return payment


@transaction.atomic
def confirm_payment(*, payment: Payment, by: Actor, now: datetime) -> Payment:
    payment = _move(payment, payment.payee, Status.REPORTED, Status.CONFIRMED, by, now)
    _check_refund(payment)
    _post(payment, str(payment), payment.paid_on, 1)
    return payment


@transaction.atomic
def reject_payment(*, payment: Payment, reason: str, by: Actor, now: datetime) -> Payment:
    return _move(payment, payment.payee, Status.REPORTED, Status.REJECTED, by, now, _given(reason))


@transaction.atomic
def withdraw_payment(*, payment: Payment, by: Actor, now: datetime) -> Payment:
    return _move(payment, payment.payer, Status.REPORTED, Status.WITHDRAWN, by, now)


@transaction.atomic
def reverse_payment(*, payment: Payment, reason: str, by: Actor, now: datetime) -> Payment:
    """Undo a payment that bounced or was entered wrongly. Its bills are unpaid as before."""
    payment = _move(
        payment, payment.payee, Status.CONFIRMED, Status.REVERSED, by, now, _given(reason)
    )
    _post(payment, f"Reversal of {str(payment)[0].lower()}{str(payment)[1:]}", day_of(now), -1)
    unpaid_paise = payment.account.bills.aggregate(total=Sum("unpaid_paise", default=0))["total"]
    if balances.balance_paise(payment.account) > unpaid_paise:
        raise Refused("Part of this payment has been refunded. The refund must be reversed first.")
    for drawal in list(payment.drawals.all()):
        drawal.security.movements.create(
            kind=SecurityMovement.Kind.RESTORED,
            on=day_of(now),
            amount_paise=-drawal.amount_paise,
            expires_on=drawal.security.expires_on,
            payment=payment,
        )
    return payment


def _check_parties(transfer: Transfer, by: Actor) -> None:
    if by.organisation not in (transfer.payer, transfer.payee):
        raise PermissionDenied("A payment is entered by its payer or its payee.")
    other = transfer.payee if by.organisation == transfer.payer else transfer.payer
    if not visible.counterparties(by).filter(pk=other.pk).exists():
        raise Refused("Choose an organisation that you have dealings with.", field="party")


def _check_particulars(transfer: Transfer, reference: str, today: date) -> None:
    if transfer.amount_paise <= 0:
        raise Refused("The amount must be above zero.", field="amount")
    if transfer.paid_on > today:
        raise Refused("Enter a payment once it is made: this day is yet to come.", field="paid_on")
    if not reference:
        raise Refused("Give the bank's reference.", field="reference")
    twin = Payment.objects.filter(
        payer=transfer.payer,
        payee=transfer.payee,
        reference__iexact=reference,
        status__in=Payment.STANDING,
    ).first()
    if twin:
        raise Refused(
            f"This reference is already entered, for {display.rupees(twin.amount_paise)} paid on "
            f"{display.day(twin.paid_on)}. Enter a transfer once, even if it pays several bills.",
            field="reference",
        )


def _check_refund(payment: Payment) -> None:
    if not payment.is_refund:
        return
    advance_paise = max(0, -balances.balance_paise(payment.account))
    if payment.amount_paise > advance_paise:
        raise Refused(
            f"A refund cannot exceed the advance, which is {display.rupees(advance_paise)}.",
            field="amount",
        )


def _given(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give the reason.", field="reason")
    return reason.strip()


def _move(
    payment: Payment,
    decider: Organisation,
    expected: Status,
    status: Status,
    by: Actor,
    now: datetime,
    reason: str = "",
) -> Payment:
    by.require(KEEP_ACCOUNTS)
    if by.organisation != decider:
        side = "payer" if decider == payment.payer else "payee"
        raise PermissionDenied(f"Only the payment's {side} may do that.")
    ledger.lock_ledger(by.state)
    payment = Payment.objects.get(pk=payment.pk)
    if payment.status != expected:
        raise Refused(f"{payment} is {payment.status}, so it cannot be {status} now.")
    payment.status, payment.decided_at, payment.reason = status, now, reason
    payment.save(update_fields=["status", "decided_at", "reason"])
    after = {"status": status, "reason": reason}
    audit.record(
        f"payment.{status}", payment, by=by, at=now, before={"status": expected}, after=after
    )
    dismiss(payment.payee, url=payment.get_absolute_url(), now=now)
    _tell(payment, f"is {status}", by, now)
    return payment


def _post(payment: Payment, narration: str, on: date, sign: int) -> None:
    added_paise = sign * (payment.amount_paise if payment.is_refund else -payment.amount_paise)
    postings = ledger.in_both_books(payment.account, {Head.BANK: added_paise})
    ledger.post(narration, on, postings, payment=payment)
    reallocate(payment.account)


def _tell(payment: Payment, news: str, by: Actor, now: datetime) -> None:
    notify(
        payment.account.other_than(by.organisation),
        f"{payment} of {display.rupees(payment.amount_paise)} {news}",
        body=f"From {payment.payer} to {payment.payee}. {payment.reason}".strip(),
        url=payment.get_absolute_url(),
        now=now,
    )

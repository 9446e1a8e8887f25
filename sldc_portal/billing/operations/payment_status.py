"""Moving a payment from one status to the next, with its audit entry, notice and postings.

The caller has checked who may do so, and holds the ledger's lock.
"""

from datetime import datetime

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import LedgerHead, Payment
from sldc_portal.billing.operations import ledger, payment_checks
from sldc_portal.billing.operations.ledger import reallocate
from sldc_portal.notices.operations import dismiss, notify

Status = Payment.Status


def move(payment: Payment, status: Status, by: Actor, now: datetime, reason: str = "") -> Payment:
    before = {"status": payment.status}
    payment.status, payment.reason = status, reason
    payment.decided_at = None if status in Payment.WAITING else now
    payment.save(update_fields=["status", "decided_at", "reason"])
    after = {"status": status, "reason": reason}
    audit.record(f"payment.{status}", payment, by=by, at=now, before=before, after=after)
    dismiss(payment.payee, url=payment.get_absolute_url(), now=now)
    return payment


def decide(payment: Payment, status: Status, by: Actor, now: datetime, reason: str = "") -> Payment:
    _tell(move(payment, status, by, now, reason), f"is {status}", by, now)
    return payment


def confirm(payment: Payment, by: Actor, now: datetime) -> Payment:
    payment_checks.check_refund(payment)
    decide(payment, Status.CONFIRMED, by, now)
    post_payment(payment, str(payment), 1)
    return payment


def ask_to_confirm(payment: Payment, by: Actor, now: datetime) -> None:
    _tell(payment, "is reported: confirm it once the bank shows it", by, now)


def post_payment(payment: Payment, narration: str, sign: int) -> None:
    sign = sign if payment.is_refund else -sign
    moved = {LedgerHead.BANK: payment.amount_paise, LedgerHead.TDS_RECEIVABLE: payment.tds_paise}
    postings = ledger.in_both_books(
        payment.account, {head: sign * paise for head, paise in moved.items() if paise}
    )
    ledger.post(narration, payment.paid_on, postings, payment=payment)
    reallocate(payment.account)


def _tell(payment: Payment, news: str, by: Actor, now: datetime) -> None:
    notify(
        payment.account.other_than(by.organisation),
        f"{payment} of {payment.sum_in_words} {news}",
        body=f"From {payment.payer} to {payment.payee}. {payment.reason}".strip(),
        url=payment.get_absolute_url(),
        now=now,
    )


def is_pool(party: Organisation) -> bool:
    """An SLDC that is only a counterparty in a QCA's books has no pool or officers here."""
    return party.is_sldc and party.keeps_records

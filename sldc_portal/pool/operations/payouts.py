from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.steps import Step
from sldc_portal.billing.operations import payment_steps, payments
from sldc_portal.billing.operations.ledger import check_day, lock_ledger
from sldc_portal.billing.operations.payments import Transfer
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.pool.models import Payout, PayoutShare
from sldc_portal.pool.operations.funds import within_funds
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries import cash


@transaction.atomic
def pay_out(
    *,
    paid_on: date,
    reference: str,
    amount_paise: int | None = None,
    owed_paise: int | None = None,
    by: Actor,
    now: datetime,
) -> Payout:
    """Share a sum, by default all that is free, among those owed.

    A second officer approves it, and then each payee confirms its part.
    `owed_paise` is the total that the officer saw: the payout is refused if it has changed since.
    """
    by.require(KEEP_POOL)
    lock_ledger(by.state)
    check_day(paid_on, by.state, now, "paid_on")
    offered_paise = (
        cash.free_from_paise(by.state, paid_on) if amount_paise is None else amount_paise
    )
    shares = cash.planned_shares(by.state, offered_paise)
    payout = Payout(
        state=by.state,
        paid_on=paid_on,
        reference=" ".join(reference.split()),
        owed_paise=sum(each.owed_paise for each in shares),
        amount_paise=sum(each.amount_paise for each in shares),
    )
    _check(payout, amount_paise, owed_paise)
    payout.save()
    with within_funds(by):
        for each in shares:
            each.payout = payout
            if each.amount_paise:
                each.payment = payments.draft_payment(_transfer(each, by), by=by, now=now)
    drafts = [each.payment for each in shares if each.payment]
    title = f"{payout} of {display.rupees(payout.amount_paise)}"
    payment_steps.propose_payments(PAYOUT, title, drafts, by, now)
    PayoutShare.objects.bulk_create(shares)
    audit.record("payout.made", payout, by=by, at=now, after=audit.snapshot(payout))
    return payout


def _check(payout: Payout, asked_paise: int | None, seen_owed_paise: int | None) -> None:
    owed = display.rupees(payout.owed_paise)
    if not payout.owed_paise:
        raise Refused("The pool owes nothing that it has not already paid.")
    if seen_owed_paise not in (None, payout.owed_paise):
        raise Refused(f"What the pool owes has changed to {owed}. Work out the shares again.")
    if asked_paise is None and not payout.amount_paise:
        raise Refused(
            f"The pool has no free funds from {display.day(payout.paid_on)} on. "
            "Record first any receipt that is missing."
        )
    if asked_paise is not None and not 0 < asked_paise <= payout.owed_paise:
        raise Refused(
            f"The amount must be above zero, and at most the {owed} owed.", field="amount_paise"
        )


def _transfer(share: PayoutShare, by: Actor) -> Transfer:
    payout = share.payout
    remarks = (
        "This is a part payment, in proportion to what each party is owed. "
        f"{display.rupees(share.left_paise)} stays owed."
        if share.left_paise
        else ""
    )
    return Transfer(
        by.organisation,
        share.payee,
        share.amount_paise,
        payout.paid_on,
        payout.reference,
        remarks=remarks,
    )


PAYOUT = Step(
    "pool.payout",
    "A payout from the State pool",
    payment_steps.describe_payments,
    payment_steps.send_payments,
    drop=payment_steps.withdraw_payments,
)

"""The SLDC's second officer approves what it pays, and what it receives dated back."""

from collections.abc import Sequence
from datetime import datetime

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals import operations as approvals
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing import payment_hooks
from sldc_portal.billing.models import Bill, Payment
from sldc_portal.billing.operations import ledger, payment_checks
from sldc_portal.billing.operations.payment_status import (
    ask_to_confirm,
    confirm,
    decide,
    is_pool,
    move,
)
from sldc_portal.billing.queries import balances
from sldc_portal.billing.queries.interest import interest_between
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of

Status = Payment.Status
NOT_APPROVED = "The SLDC's second officer did not approve it."


def propose_payments(
    step: Step, title: str, payments: Sequence[Payment], by: Actor, now: datetime
) -> Proposal:
    """The step's `apply` calls `send_payments`, and its `drop` is `withdraw_payments`."""
    payload = {
        "payments": [each.pk for each in payments],
        "bank_accounts": _bank_accounts(payments),
        "owed_paise": [balances.balance_paise(each.account) for each in payments],
    }
    reason = "Whatever the SLDC pays needs a second officer's approval."
    proposal = approvals.propose(step, title=title, payload=payload, reason=reason, by=by, now=now)
    for each in payments:
        _hold(each, proposal)
    return proposal


def send_payments(proposal: Proposal, by: Actor, now: datetime) -> None:
    ledger.lock_ledger(by.state)
    payments = _payments_of(proposal)
    again = "Reject this, and have it entered again."
    if _bank_accounts(payments) != proposal.payload["bank_accounts"]:
        raise Refused(f"A payee's bank account has changed since this was entered. {again}")
    for each, was_paise in zip(payments, proposal.payload["owed_paise"], strict=True):
        payment_checks.check_refund(each)
        owed_paise = balances.balance_paise(each.account)
        waiting_paise = balances.reported_paise(each.payer, each.payee)
        if not each.is_refund and owed_paise < min(was_paise, waiting_paise):
            owed = display.rupees(max(0, owed_paise))
            raise Refused(f"{each.payee} is now owed only {owed}. {again}")
        move(each, Status.REPORTED, by, now)
        ask_to_confirm(each, by, now)


def withdraw_payments(proposal: Proposal, by: Actor, now: datetime) -> None:
    ledger.lock_ledger(by.state)
    for each in _payments_of(proposal):
        move(each, Status.WITHDRAWN, by, now, NOT_APPROVED)


def describe_payments(proposal: Proposal) -> list[Fact]:
    payments, payload = _payments_of(proposal), proposal.payload
    rows = zip(payments, payload["bank_accounts"], payload["owed_paise"], strict=True)
    return [
        *_dated(payments[0]),
        *(
            Fact(
                f"To {each.payee}",
                f"{each.sum_in_words}, of {display.rupees(abs(owed_paise))} "
                f"{'held in advance' if owed_paise < 0 else 'owed'}. "
                f"Bank account: {' '.join(bank_account).strip() or 'none on record'}.",
                url=each.get_absolute_url(),
            )
            for each, bank_account, owed_paise in rows
        ),
        Fact("In all", display.rupees(sum(each.amount_paise for each in payments))),
    ]


def needs_second_officer(payment: Payment) -> bool:
    """Whether it is the SLDC's receipt, dated back over late interest or into a closed year."""
    return is_pool(payment.payee) and bool(
        _interest_passed_over(payment)
        or payment_hooks.is_closed(payment.payee.state, payment.paid_on)
    )


def _interest_passed_over(payment: Payment) -> dict[Bill, int]:
    if payment.is_refund:
        return {}
    return interest_between(payment.account, payment.paid_on, day_of(payment.entered_at))


def accept_receipt(payment: Payment, by: Actor, now: datetime, *, is_reported: bool) -> Payment:
    if not needs_second_officer(payment):
        return confirm(payment, by, now)
    proposal = approvals.propose(
        RECEIPT,
        title=f"{payment} of {payment.sum_in_words} from {payment.payer}, "
        f"dated {display.day(payment.paid_on)}",
        payload={"payments": [payment.pk], "is_reported": is_reported},
        reason="It is dated back. Check the day against the bank's statement.",
        by=by,
        now=now,
    )
    _hold(move(payment, Status.PROPOSED, by, now), proposal)
    return payment


def _approve_receipt(proposal: Proposal, by: Actor, now: datetime) -> None:
    ledger.lock_ledger(by.state)
    confirm(_payments_of(proposal)[0], by, now)


def _drop_receipt(proposal: Proposal, by: Actor, now: datetime) -> None:
    ledger.lock_ledger(by.state)
    (payment,) = _payments_of(proposal)
    if proposal.payload["is_reported"] and proposal.status == Proposal.Status.WITHDRAWN:
        move(payment, Status.REPORTED, by, now)
    else:
        decide(payment, Status.REJECTED, by, now, NOT_APPROVED)


def _describe_receipt(proposal: Proposal) -> list[Fact]:
    (payment,) = _payments_of(proposal)
    passed_over = _interest_passed_over(payment) if payment.status == Status.PROPOSED else {}
    return [
        Fact("From", str(payment.payer), url=payment.account.get_absolute_url()),
        Fact("Amount", payment.sum_in_words, url=payment.get_absolute_url()),
        *_dated(payment),
        *(
            Fact(
                f"Late interest on {bill}",
                f"Up to {display.rupees(paise)} is taken off.",
                url=bill.get_absolute_url(),
            )
            for bill, paise in passed_over.items()
        ),
    ]


def _dated(payment: Payment) -> list[Fact]:
    is_closed = payment.status == Status.PROPOSED and payment_hooks.is_closed(
        payment.payee.state, payment.paid_on
    )
    warning = ", in a closed year. It will be an adjustment in the open one." if is_closed else ""
    return [
        Fact("Paid on", display.day(payment.paid_on) + warning),
        Fact("Entered on", display.day(day_of(payment.entered_at))),
        Fact("Bank reference", payment.reference),
    ]


def _payments_of(proposal: Proposal) -> list[Payment]:
    rows = Payment.objects.filter(pk__in=proposal.payload["payments"]).order_by("pk")
    return list(rows.select_related("payer", "payee", "account"))


def _bank_accounts(payments: Sequence[Payment]) -> list[list[str]]:
    payees = Organisation.objects.in_bulk([each.payee_id for each in payments])
    return [
        [payees[each.payee_id].bank_account_number, payees[each.payee_id].bank_ifsc]
        for each in payments
    ]


def _hold(payment: Payment, proposal: Proposal) -> None:
    payment.proposal = proposal
    payment.save(update_fields=["proposal"])


RECEIPT = Step(
    "billing.receipt",
    "A receipt that is dated back",
    _describe_receipt,
    _approve_receipt,
    drop=_drop_receipt,
)


PAYMENT = Step(
    "billing.payment",
    "A payment by the SLDC",
    describe_payments,
    send_payments,
    drop=withdraw_payments,
)

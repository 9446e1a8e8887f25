"""Issuing one bill, for any matter, between any two organisations of a State."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing import layouts
from sldc_portal.billing.models import Bill, BillLine, Column, GeneratorStatement, Matter
from sldc_portal.billing.operations import ledger
from sldc_portal.billing.operations.papers import attach_pdf, heading
from sldc_portal.billing.operations.standing import reallocate
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.state_settings import settings_on
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.documents.operations import supersede
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.notices.operations import notify
from sldc_portal.settlement.models import Statement

PREFIXES = {
    Bill.Kind.INVOICE: "INV",
    Bill.Kind.PAYMENT_ADVICE: "PA",
    Bill.Kind.DEBIT_NOTE: "DN",
    Bill.Kind.CREDIT_NOTE: "CN",
}


@dataclass(frozen=True)
class Draft:
    issuer: Organisation
    recipient: Organisation
    #: PAYABLE where the recipient pays the issuer; RECEIVABLE where the issuer pays.
    column: Column
    #: A code for programs, such as "deviation"; `subject` is the same for people.
    matter: str
    subject: str
    period: Period
    #: Unsaved. An amount below zero lessens the debt.
    lines: Sequence[BillLine]
    sale: str = ""
    statement: Statement | None = None
    generator_statement: GeneratorStatement | None = None
    #: Earlier bills of the same account that it corrects, which makes it a note.
    corrects: Sequence[Bill] = ()
    #: By the id of a corrected bill, what it takes off that one. Any rest goes to the oldest.
    taken_off_paise: Mapping[int, int] = field(default_factory=dict)
    #: Makes it a note though it corrects no one bill.
    is_note: bool = False
    #: Where a regulation names the day. One that has passed gives way to the usual term.
    due_on: date | None = None

    @property
    def amount_paise(self) -> int:
        return sum(line.amount_paise for line in self.lines)

    @property
    def kind(self) -> Bill.Kind:
        is_payable, adds = self.column == Column.PAYABLE, self.amount_paise >= 0
        if self.amount_paise > 0 and not self.corrects and not self.is_note:
            return Bill.Kind.INVOICE if is_payable else Bill.Kind.PAYMENT_ADVICE
        return Bill.Kind.DEBIT_NOTE if is_payable == adds else Bill.Kind.CREDIT_NOTE


@transaction.atomic
def issue_bill(draft: Draft, *, by: Actor, now: datetime) -> Bill:
    """Number a bill, post it, queue its PDF and tell its recipient.

    The actor is of the issuer or of the SLDC. It is for the caller, holding `lock_ledger`, to see
    that nothing is billed twice.
    """
    _check(draft, by)
    ledger.lock_ledger(by.state)
    bill = _save(draft, by, now)
    paise_by_head: Counter[str] = Counter()
    for line in draft.lines:
        paise_by_head[line.head] += line.amount_paise
    title, total = bill.get_kind_display(), display.rupees(bill.total_paise)
    postings = ledger.in_both_books(bill.account, paise_by_head)
    ledger.post(f"{title} {bill.number}", bill.issued_on, postings, bill=bill)
    reallocate(bill.account)
    paper = attach_pdf(bill, layouts.bill, title, {"Amount": total}, now)
    for corrected in draft.corrects:
        supersede(corrected.pdf, by=paper)
    after = {"kind": bill.kind, "to": bill.recipient.code, "amount_paise": bill.amount_paise}
    audit.record("bill.issued", bill, by=_as_issuer(draft, by), at=now, after=after)
    due = f" It is due on {display.day(bill.due_on)}." if bill.due_on else ""
    notify(
        bill.recipient,
        f"{title} {bill.number} for {total}",
        body=f"{bill.subject}, {bill.period}, from {bill.issuer}.{due}",
        url=bill.get_absolute_url(),
        now=now,
    )
    bill.refresh_from_db()
    return bill


def _as_issuer(draft: Draft, by: Actor) -> Actor:
    """A bill goes in its issuer's trail, even where the SLDC's settlement gave rise to it."""
    return by if by.organisation == draft.issuer else Actor.portal(draft.issuer)


def _check(draft: Draft, by: Actor) -> None:
    by.require(KEEP_ACCOUNTS, draft.issuer.state)
    if by.organisation != draft.issuer and not by.is_sldc:
        raise PermissionDenied("You may not issue a bill in another organisation's name.")
    if draft.recipient == draft.issuer or draft.recipient.state_id != draft.issuer.state_id:
        raise Refused("A bill goes to another organisation of the same State.")
    if not draft.lines:
        raise Refused("A bill needs at least one line.")


def _save(draft: Draft, by: Actor, now: datetime) -> Bill:
    today = day_of(now)
    terms = settings_on(by.state, today)
    parties = (draft.recipient, draft.issuer)
    debtor, creditor = parties if draft.column == Column.PAYABLE else parties[::-1]
    is_debt = draft.amount_paise > 0
    # Simple interest: interest bears none.
    bears_interest = is_debt and draft.matter != Matter.INTEREST
    due_on = today + timedelta(days=terms.payment_due_days)
    if draft.due_on and draft.due_on >= today:
        due_on = draft.due_on
    bill = Bill.objects.create(
        **heading(PREFIXES[draft.kind], draft.issuer, draft.recipient, draft.period, by, now),
        account=ledger.account_between(debtor, creditor),
        kind=draft.kind,
        column=draft.column,
        matter=draft.matter,
        subject=draft.subject,
        sale=draft.sale,
        statement=draft.statement,
        generator_statement=draft.generator_statement,
        basis=_basis(draft),
        taken_off_paise=sorted(draft.taken_off_paise.items()),
        amount_paise=draft.amount_paise,
        due_on=due_on if is_debt else None,
        interest_pct_per_day=terms.late_interest_pct_per_day if bears_interest else 0,
    )
    bill.corrects.set(draft.corrects)
    for line in draft.lines:
        line.bill = bill
    BillLine.objects.bulk_create(draft.lines)
    return bill


def _basis(draft: Draft) -> str:
    if statement := draft.statement:
        return f"{statement.number}, version {statement.version} ({statement.status})"
    return draft.generator_statement.number if draft.generator_statement else ""

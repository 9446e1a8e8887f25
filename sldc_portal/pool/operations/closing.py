"""One officer proposes a year's account. A second approves it, and it never changes again."""

from dataclasses import asdict, replace
from datetime import datetime

from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.queries import waiting_of
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core.display import rupees
from sldc_portal.core.errors import Refused
from sldc_portal.documents.numbering import next_number
from sldc_portal.documents.operations import issue_pdf
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import financial_year_label
from sldc_portal.pool import presenting
from sldc_portal.pool.models import AnnualAccount
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.annual import YearAccount, one_year, period_of


@transaction.atomic
def propose_closing(*, year: int, reason: str, by: Actor, now: datetime) -> Proposal:
    by.require(KEEP_POOL)
    account = _ready_account(year, by, now)
    if waiting_proposal(by, year):
        raise Refused("This year's account already waits for approval. Withdraw that one first.")
    title = f"The State pool's annual account for {account.label}"
    return propose(CLOSING, title=title, payload=asdict(account), reason=reason, by=by, now=now)


def waiting_proposal(actor: Actor, year: int) -> Proposal | None:
    return waiting_of(actor.organisation, CLOSING, year=year).first()


def _ready_account(year: int, by: Actor, now: datetime) -> YearAccount:
    lock_ledger(by.state)
    found, label = one_year(by.state, year, day_of(now)), financial_year_label(year)
    if found is None:
        raise Refused(f"The pool has no books for {label}.")
    if found.closed:
        raise Refused(f"{label} is already closed.")
    if found.obstacles:
        raise Refused(f"{label} cannot be closed yet.", details=found.obstacles)
    return found.account


def _close(proposal: Proposal, by: Actor, now: datetime) -> None:
    account = _ready_account(proposal.payload["year"], by, now)
    if replace(account, notes=[]) != replace(YearAccount(**proposal.payload), notes=[]):
        raise Refused(
            "The books have changed since this account was proposed. Reject it, and have it "
            "proposed again."
        )
    sldc = Organisation.objects.get(pk=by.organisation.pk)
    closed = AnnualAccount.objects.create(
        state=by.state,
        year=account.year,
        number=next_number(sldc, "POOL", period_of(account.year).to_on),
        content=asdict(account),
        issuer_copy=sldc.letterhead(),
        prepared_by=proposal.proposed_by.name if proposal.proposed_by else "",
        approved_by=by.user.name if by.user else "",
        approved_at=now,
    )
    facts = {
        "Year": account.label,
        "Bank balance": rupees(account.balances["closing_bank"]),
        "Claim": rupees(account.claim_paise),
    }
    closed.pdf = issue_pdf(
        presenting.annual_account,
        closed.pk,
        title="Annual account of the State pool",
        number=closed.number,
        issuer=sldc,
        facts=facts,
        now=now,
    )
    closed.save(update_fields=["pdf"])
    audit.record("pool_year.closed", closed, by=by, at=now, after=facts)


def _describe(proposal: Proposal) -> list[Fact]:
    account = YearAccount(**proposal.payload)
    return [
        Fact("Year", f"{account.label}, in full", url=reverse("pool:year", args=[account.year])),
        Fact("Receipts", rupees(account.figures["receipts"])),
        Fact("Payments", rupees(account.figures["payments"])),
        Fact("Bank balance at the end", rupees(account.balances["closing_bank"])),
        Fact("Renewables' net charges (R1)", rupees(account.figures["renewables_net"])),
        Fact("Adjustment to earlier claims", rupees(account.adjustment("claim"))),
        Fact("Claim on the national funds", rupees(account.claim_paise)),
        *(Fact("Note", note) for note in account.notes),
    ]


CLOSING = Step("pool.close_year", "Closing a year of the State pool", _describe, _close)

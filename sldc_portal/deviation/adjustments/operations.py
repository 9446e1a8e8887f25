"""Issuing an adjustment's bills. The SLDC's wait for a second officer; a QCA's go at once."""

from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing.models import Bill
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.billing.operations.ledger import SeenInBooks, lock_ledger
from sldc_portal.billing.queries.fitness import require_fit
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.adjustments.kinds import ADJUSTMENTS, AdjustmentKind
from sldc_portal.deviation.adjustments.queries import AdjustmentPlan, page_of, plan_of
from sldc_portal.deviation.permissions import ISSUE_ADJUSTMENTS


def seen_adjustment(kind: AdjustmentKind, day: date, by: Actor) -> SeenInBooks:
    return SeenInBooks(by.state, lambda: plan_of(kind, day, by.organisation).facts)


@transaction.atomic
def issue_adjustment(
    *, kind: AdjustmentKind, day: date, by: Actor, now: datetime
) -> tuple[Proposal | None, list[Bill]]:
    by.require(ISSUE_ADJUSTMENTS)
    plan = _ready(kind, day, by)
    if not by.is_sldc:
        return None, [issue_bill(draft, by=by, now=now) for draft in plan.drafts]
    # Pairs, since PostgreSQL does not keep the order of an object's keys.
    payload = {"matter": kind.matter, "day": plan.period.from_on, "bills": [*plan.facts.items()]}
    title, reason = kind.title(day), "The period is settled."
    return propose(
        ADJUSTMENT_BILLS, title=title, payload=payload, reason=reason, by=by, now=now
    ), []


def _ready(kind: AdjustmentKind, day: date, by: Actor) -> AdjustmentPlan:
    lock_ledger(by.state)
    plan = plan_of(kind, day, by.organisation)
    if not plan.drafts:
        reasons = plan.hindrances or {
            it.part.hindrance: None for it in plan.rows if it.part.hindrance
        }
        raise Refused("There is nothing to bill.", details=reasons)
    require_fit(plan.drafts, by)
    return plan


def _asked(proposal: Proposal) -> tuple[AdjustmentKind, date]:
    return ADJUSTMENTS[proposal.payload["matter"]], date.fromisoformat(proposal.payload["day"])


def _describe(proposal: Proposal) -> list[Fact]:
    kind, day = _asked(proposal)
    period = kind.period_of(day)
    bills = (Fact(*each) for each in proposal.payload["bills"])
    return [Fact("For", kind.title(day), url=page_of(kind, period)), *bills]


def _issue(proposal: Proposal, by: Actor, now: datetime) -> None:
    plan = _ready(*_asked(proposal), by)
    if plan.facts != dict(proposal.payload["bills"]):
        raise Refused("The sums have changed since they were proposed. Reject these bills.")
    for draft in plan.drafts:
        issue_bill(draft, by=by, now=now)


ADJUSTMENT_BILLS = Step("deviation.adjustment", "Bills and notes to QCAs", _describe, _issue)

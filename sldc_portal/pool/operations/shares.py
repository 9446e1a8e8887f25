"""Billing the other entities their shares of a month's boundary charge, less what was billed."""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.queries import waiting_of
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.billing.differences import Billed, bill_difference
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.models import BillColumn
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.queries.fitness import require_fit
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import month_of
from sldc_portal.pool.models import BOUNDARY_SHARE, BilledShare
from sldc_portal.pool.permissions import KEEP_POOL
from sldc_portal.pool.queries.months import PoolMonth, one_month
from sldc_portal.pool.queries.renewables import to_settle_again
from sldc_portal.pool.queries.shares import EntityShare, entity_shares


@transaction.atomic
def propose_share_bills(*, month: date, reason: str, by: Actor, now: datetime) -> Proposal:
    by.require(KEEP_POOL)
    found, due = _due(month, by, now)
    if waiting_share_bills(by, month):
        raise Refused("This month's bills already wait for approval. Withdraw those first.")
    require_fit([draft for _, draft in _drafts(found, due, by)], by)
    title = f"Bills for the other entities' shares of {month:%B %Y}"
    payload = _payload(found, due)
    return propose(SHARE_BILLS, title=title, payload=payload, reason=reason, by=by, now=now)


def waiting_share_bills(actor: Actor, month: date) -> Proposal | None:
    return waiting_of(actor.organisation, SHARE_BILLS, month=month.isoformat()).first()


def _due(month: date, by: Actor, now: datetime) -> tuple[PoolMonth, list[EntityShare]]:
    lock_ledger(by.state)
    if month_of(month).to_on >= day_of(now):
        raise Refused(f"{month:%B %Y} is not over.")
    found = one_month(by, month)
    if not found.is_complete:
        count = display.count_of(found.left_out_station_days, "station-day")
        raise Refused(
            f"{month:%B %Y} is not complete, so its shares are still to change.",
            details=found.gaps or [f"It leaves out {count} not yet settled."],
        )
    if outdated := to_settle_again(by.state, month_of(month)):
        raise Refused(f"The results of {month:%B %Y} are outdated.", details=outdated)
    shares = entity_shares(found)
    if not shares.to_bill:
        raise Refused("There is nothing to bill.", details=shares.hindrances)
    return found, shares.to_bill


def _payload(month: PoolMonth, due: list[EntityShare]) -> dict[str, Any]:
    return {
        "month": month.month.isoformat(),
        "boundary_paise": month.boundary_paise,
        "status": month.status,
        "bills": [
            [f"{it.entity.code}, to {it.entity.organisation}", it.billed_paise, it.share_paise]
            for it in due
        ],
    }


def _issue(proposal: Proposal, by: Actor, now: datetime) -> None:
    month, due = _due(date.fromisoformat(proposal.payload["month"]), by, now)
    if _payload(month, due) != proposal.payload:
        raise Refused(
            "The shares have changed since these bills were proposed. Reject them, and have "
            "them proposed again."
        )
    for share, draft in _drafts(month, due, by):
        bill = issue_bill(draft, by=by, now=now)
        BilledShare.objects.create(entity=share.entity, month=month.month, bill=bill)


def _drafts(month: PoolMonth, due: list[EntityShare], by: Actor) -> list[tuple[EntityShare, Draft]]:
    return [
        (share, draft)
        for share in due
        for column in BillColumn
        if (draft := _difference(month, share, column, by))
    ]


def _difference(
    month: PoolMonth, share: EntityShare, column: BillColumn, by: Actor
) -> Draft | None:
    net_paise, recipient = share.share_paise or 0, share.entity.organisation
    paise = max(0, net_paise if column == BillColumn.PAYABLE else -net_paise)
    if recipient is None:
        return None
    draft = Draft(
        issuer=by.organisation,
        recipient=recipient,
        column=column,
        matter=BOUNDARY_SHARE,
        subject=f"Share of {share.entity.code} in the State's boundary charge",
        period=month_of(month.month),
    )
    return bill_difference(
        draft,
        {share.entity.pk: paise},
        {share.entity.pk: Billed.by(share.bills_in(column))},
        head=BOUNDARY_SHARE,
        line_of=lambda _: _working(month, share) if paise else "None, as revised",
    )


def _working(month: PoolMonth, share: EntityShare) -> str:
    """Enough for the entity to check its bill, with no neighbour's own figure."""
    own = next(each for each in month.classes if each.entity_class == share.entity.kind)
    in_all = sum(abs(each.deviation_wh or 0) for each in month.classes)
    working = (
        f"{own.label} bear {display.rupees(own.share_paise)} of {month.month:%B %Y}'s charge of "
        f"{display.rupees(month.boundary_paise)}, for {display.mwh(abs(own.deviation_wh or 0))} "
        f"of {display.mwh(in_all)} MWh of deviation."
    )
    members = month.records[own.entity_class].by_entity
    if len(members) == 1:
        return working
    in_class = sum(abs(wh or 0) for wh in members.values())
    return (
        f"{working} {share.entity.code} bears its part of that, for "
        f"{display.mwh(abs(share.deviation_wh or 0))} of their {display.mwh(in_class)} MWh."
    )


def _describe(proposal: Proposal) -> list[Fact]:
    payload = proposal.payload
    month = date.fromisoformat(payload["month"])
    return [
        Fact(
            "Month", f"{month:%B %Y}, {payload['status']}", url=reverse("pool:month", args=[month])
        ),
        Fact("Charge at the State's boundary (D)", display.rupees(payload["boundary_paise"])),
        *(
            Fact(name, display.rupees(paise), display.rupees(billed) if billed else "")
            for name, billed, paise in payload["bills"]
        ),
    ]


SHARE_BILLS = Step("pool.bill_shares", "Billing the other entities' shares", _describe, _issue)

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import APPROVERS, Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.permissions import DECIDE_INTERNAL, DECIDE_PROPOSAL, WITHDRAW_PROPOSAL
from sldc_portal.approvals.queries import decidable
from sldc_portal.approvals.second_officer import require_second_officer, works_alone
from sldc_portal.approvals.steps import STEPS, Step
from sldc_portal.core.errors import Refused
from sldc_portal.notices.operations import dismiss, notify


class AlreadyProposed(Refused):
    code = "already_proposed"

    def __init__(self, twin: Proposal) -> None:
        super().__init__(
            f"The same change already waits under Approvals, as proposal {twin.pk}: {twin}. "
            "To send it afresh, withdraw that one first."
        )


@transaction.atomic
def propose(
    step: Step, *, title: str, payload: Mapping[str, Any], reason: str, by: Actor, now: datetime
) -> Proposal:
    """The caller has checked that the actor may ask for this change."""
    if not reason.strip():
        raise Refused("Give a reason, for the officer who must approve this.", field="reason")
    proposal = Proposal.objects.create(
        kind=step.kind,
        title=title[:300],
        payload=dict(payload),
        reason=reason,
        organisation=by.organisation,
        proposed_by=by.user,
        proposed_at=now,
    )
    proposal.refresh_from_db(fields=["payload"])
    if twins := _twins(proposal, organisation=by.organisation):
        raise AlreadyProposed(twins[0])
    audit.record(_action(proposal, "made"), proposal, by=by, at=now, after={"reason": reason})
    notify(
        _decider(proposal),
        f"To approve: {title}",
        body=reason,
        url=proposal.get_absolute_url(),
        now=now,
        roles=APPROVERS,
        duty=step.duty,
        except_user=by.user,
    )
    return proposal


@transaction.atomic
def approve(*, proposal: Proposal, by: Actor, now: datetime, remarks: str = "") -> Proposal:
    _require_decider(proposal, by)
    proposal = _lock_waiting(proposal)
    step = STEPS[proposal.kind]
    require_second_officer(proposal.proposed_by_id, by, "this proposal", step.duty)
    # Another party may have asked for the same, unknown to this one.
    whose = {} if step.is_same_from_anyone else {"organisation": proposal.organisation}
    twins = _twins(proposal, organisation__state=by.state, **whose)
    step.apply(proposal, by, now)
    for twin in twins:
        remark = "The same change was approved on another proposal, and is made only once."
        _close(_lock_waiting(twin), Proposal.Status.REJECTED, remark, by, now)
    return _close(proposal, Proposal.Status.APPROVED, remarks, by, now)


def approve_if_alone(proposal: Proposal, by: Actor, now: datetime) -> Proposal:
    """Spares a firm of one the step of approving what it has just been shown and has confirmed."""
    is_alone = works_alone(by, STEPS[proposal.kind].duty)
    return approve(proposal=proposal, by=by, now=now) if is_alone else proposal


@transaction.atomic
def reject(*, proposal: Proposal, remarks: str, by: Actor, now: datetime) -> Proposal:
    _require_decider(proposal, by)
    proposal = _lock_waiting(proposal)
    if not remarks.strip():
        raise Refused("Say why it is rejected.", field="remarks")
    return _close(proposal, Proposal.Status.REJECTED, remarks, by, now)


@transaction.atomic
def withdraw(*, proposal: Proposal, by: Actor, now: datetime) -> Proposal:
    by.require(WITHDRAW_PROPOSAL)
    if proposal.organisation_id != by.organisation.pk:
        raise PermissionDenied("Only the organisation that made a proposal may withdraw it.")
    return _close(_lock_waiting(proposal), Proposal.Status.WITHDRAWN, "", by, now)


def _decider(proposal: Proposal) -> Organisation:
    proposer = proposal.organisation
    return proposer if STEPS[proposal.kind].is_internal else proposer.state.keeper


def _require_decider(proposal: Proposal, by: Actor) -> None:
    needed = DECIDE_INTERNAL if STEPS[proposal.kind].is_internal else DECIDE_PROPOSAL
    by.require(needed, proposal.organisation.state)
    if not decidable(by).filter(pk=proposal.pk).exists():
        raise PermissionDenied("This proposal is not yours to decide.")


def _action(proposal: Proposal, deed: str) -> str:
    """The SLDC reads every party's entries that begin with "proposal."."""
    return f"{'internal_' * STEPS[proposal.kind].is_internal}proposal.{deed}"


def _twins(proposal: Proposal, **whose: Any) -> list[Proposal]:
    terms_of = STEPS[proposal.kind].terms
    if not (terms := terms_of(proposal.payload)):
        return []
    waiting = Proposal.objects.filter(kind=proposal.kind, status=Proposal.Status.WAITING, **whose)
    return [each for each in waiting.exclude(pk=proposal.pk) if terms_of(each.payload) == terms]


def _lock_waiting(proposal: Proposal) -> Proposal:
    proposal = Proposal.objects.select_for_update().get(pk=proposal.pk)
    if proposal.status != Proposal.Status.WAITING:
        raise Refused(f"This proposal is already {proposal.status}.")
    return proposal


def _close(
    proposal: Proposal, status: Proposal.Status, remarks: str, by: Actor, now: datetime
) -> Proposal:
    proposal.status, proposal.remarks = status, remarks
    proposal.decided_by, proposal.decided_at = by.user, now
    is_approved, step = status == Proposal.Status.APPROVED, STEPS[proposal.kind]
    proposal.is_approved_alone = is_approved and works_alone(by, step.duty)
    proposal.save(
        update_fields=["status", "remarks", "decided_by", "decided_at", "is_approved_alone"]
    )
    if not is_approved and (drop := step.drop):
        drop(proposal, by, now)
    audit.record(
        _action(proposal, status.value),
        proposal,
        by=by,
        at=now,
        before={"status": Proposal.Status.WAITING},
        after={"status": status, "remarks": remarks},
        concerns=proposal.organisation,
    )
    dismiss(_decider(proposal), url=proposal.get_absolute_url(), now=now)
    notify(
        proposal.organisation,
        f"{status.label}: {proposal.title}",
        body=remarks,
        url=proposal.get_absolute_url(),
        now=now,
        duty=STEPS[proposal.kind].duty,
        except_user=by.user,
    )
    return proposal

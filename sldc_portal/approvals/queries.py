from collections.abc import Iterator
from datetime import datetime

from django.db.models import Q, QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import Duty, Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.permissions import DECIDE_INTERNAL, DECIDE_PROPOSAL
from sldc_portal.approvals.second_officer import works_alone
from sldc_portal.approvals.steps import STEPS, Step
from sldc_portal.core.display import count_of


def proposals(actor: Actor) -> QuerySet[Proposal]:
    rows = Proposal.objects.select_related("organisation__state", "proposed_by", "decided_by")
    scope = Q(organisation=actor.organisation)
    if actor.keeps_records:
        scope |= Q(organisation__state=actor.state) & ~_internal()
    barred = [kind for kind, step in STEPS.items() if not actor.duty.covers(step.duty)]
    return rows.filter(scope).exclude(kind__in=barred)


def waiting_of(organisation: Organisation, step: Step, **payload: object) -> QuerySet[Proposal]:
    """Its proposals of one kind that wait, and have these values in their payload."""
    lookups = {f"payload__{name}": value for name, value in payload.items()}
    return Proposal.objects.filter(
        organisation=organisation, kind=step.kind, status=Proposal.Status.WAITING, **lookups
    )


def _internal() -> Q:
    return Q(kind__in=[kind for kind, step in STEPS.items() if step.is_internal])


def decidable(actor: Actor) -> QuerySet[Proposal]:
    """Those that the actor's role and organisation may decide, whoever their author is."""
    if actor.can(DECIDE_PROPOSAL):
        return proposals(actor)
    rows = proposals(actor).filter(_internal())
    return rows if actor.can(DECIDE_INTERNAL) else rows.none()


def count_to_decide(actor: Actor) -> int:
    if not actor.can(DECIDE_INTERNAL):
        return 0
    waiting = decidable(actor).filter(status=Proposal.Status.WAITING)
    alone = {work for work in Duty if works_alone(actor, work)}
    for_two = [kind for kind, step in STEPS.items() if step.duty not in alone]
    return waiting.exclude(proposed_by__in=actor.account_ids, kind__in=for_two).count()


def proposal_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if waiting := count_to_decide(actor):
        text = f"{count_of(waiting, 'proposal')} to approve or reject."
        yield ToDo(Urgency.DUE, text, "Review", f"{reverse('approvals:proposals')}?status=waiting")

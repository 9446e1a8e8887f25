import re
from collections.abc import Iterator
from datetime import datetime

from django.db.models import Count, Prefetch, Q, QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, Role, Standing, State, User
from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.queries import proposals
from sldc_portal.core.display import count_of
from sldc_portal.core.models import StoredFile
from sldc_portal.onboarding import particulars
from sldc_portal.onboarding.models import ApplicantKind, Application, ApplicationDocument
from sldc_portal.onboarding.permissions import PROPOSE_PARTICULARS, RETURN_APPLICATION

PARTICULARS_STEP = "onboarding.particulars"


def applications(*, user: User | None = None, actor: Actor | None = None) -> QuerySet[Application]:
    """Those that the person made, and those that the organisation they act for may see.

    Once approved, an application is its organisation's, so one who leaves no longer sees it.
    """
    scope = Q(pk__in=[])
    if user:
        still_theirs = Q(organisation__in=user.memberships.values("organisation"))
        scope = Q(applicant=user) & (Q(organisation=None) | still_theirs)
    if actor and actor.is_sldc:
        scope |= Q(state=actor.state, submitted_at__isnull=False)
    elif actor:
        scope |= Q(organisation=actor.organisation)
    kept = ApplicationDocument.objects.filter(is_removed=False).select_related("file")
    return (
        Application.objects.filter(scope)
        .select_related("state", "applicant", "organisation")
        .prefetch_related(Prefetch("documents", kept), "events")
    )


def still_needed(application: Application) -> list[str]:
    """What an application lacks before it can be submitted."""
    # The sale of electricity is outside GST, so a generator may have no GSTIN.
    optional = {
        "control_room_phone",
        "gstin" if application.kind == ApplicantKind.GENERATOR else "",
    }
    needed = [
        particulars.LABELS[name]
        for name, value in particulars.values_of(application).items()
        if not value and name not in optional
    ]
    has_document = application.documents.filter(is_removed=False).exists()
    return needed if has_document else [*needed, "At least one document"]


def registered_parties(state: State) -> QuerySet[Organisation]:
    return state.organisations.filter(is_sldc=False).exclude(standing=Standing.DEREGISTERED)


def without_administrator(state: State) -> QuerySet[Organisation]:
    return registered_parties(state).exclude(memberships__role=Role.ADMINISTRATOR)


def similar_parties(application: Application) -> list[Organisation]:
    """Those with its PAN. An imported party has no PAN, and is known by its name."""

    def is_similar(party: Organisation) -> bool:
        if pan := party.pan or party.gstin[2:12]:
            return pan == application.pan
        return _bare_name(party.name) == _bare_name(application.name)

    parties = application.state.organisations.filter(is_sldc=False, merged_into=None)
    return list(filter(is_similar, parties))


def _bare_name(name: str) -> str:
    return re.sub(r"^m/s\b|\b(pvt|private|ltd|limited|llp|and|the)\b|\W", "", name.casefold())


def organisations(actor: Actor) -> QuerySet[Organisation]:
    rows = actor.state.organisations.annotate(people_count=Count("memberships"))
    rows = rows if actor.keeps_records else rows.filter(pk=actor.organisation.pk)
    return rows.order_by("name", "pk")


def particulars_proposals(actor: Actor) -> QuerySet[Proposal]:
    return proposals(actor).filter(kind=PARTICULARS_STEP)


def change_documents(actor: Actor, proposal_id: int) -> QuerySet[StoredFile]:
    """The document that came with a proposed change, if there is one and the actor may see it."""
    proposal = particulars_proposals(actor).filter(pk=proposal_id).first()
    return StoredFile.objects.filter(pk__in=[proposal.payload["document"]] if proposal else [])


def count_to_review(actor: Actor) -> int:
    if not actor.can(RETURN_APPLICATION):
        return 0
    return Application.objects.filter(state=actor.state, status=ApplicationStatus.SUBMITTED).count()


def onboarding_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if waiting := count_to_review(actor):
        url = f"{reverse('onboarding:applications')}?status=submitted"
        text = f"{count_of(waiting, 'application')} for registration to decide."
        yield ToDo(Urgency.DUE, text, "Review", url)
    own = actor.organisation
    issues_bills = own.is_sldc or own.is_qca
    if issues_bills and not own.bank_account_number and actor.can(PROPOSE_PARTICULARS):
        text = "You have no bank account on record, so your bills cannot say where to pay."
        yield ToDo(Urgency.DUE, text, "Give it", own.get_absolute_url())
    if not own.is_active:
        text = f"Your organisation is {own.standing}: it can read and pay, but not file."
        yield ToDo(Urgency.WRONG, text, "See why", own.get_absolute_url())

from datetime import date

from django.db.models import Q, QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.models import StoredFile
from sldc_portal.wheeling.models import Dispute, Party, Respondent
from sldc_portal.wheeling.queries import visible


def disputes(actor: Actor) -> QuerySet[Dispute]:
    rows = Dispute.objects.filter(raised_by__state=actor.state).select_related("raised_by")
    if actor.is_sldc:
        return rows
    joined = Respondent.objects.filter(organisation=actor.organisation).values("dispute")
    return rows.filter(Q(raised_by=actor.organisation) | Q(pk__in=joined))


def nameable(actor: Actor) -> QuerySet[Organisation]:
    """The State's licensees, and the generators and consumers with which the actor deals."""
    in_area = Party.objects.filter(discom=actor.organisation)
    dealt_with = (
        visible.generators_dealt_with(actor),
        visible.consumers_dealt_with(actor),
        in_area,
    )
    known = Q(is_discom=True) | Q(is_transmission=True)
    for parties in dealt_with:
        known |= Q(pk__in=parties.values("organisation"))
    return actor.state.organisations.filter(known).exclude(pk=actor.organisation.pk)


def evidence(dispute: Dispute) -> QuerySet[StoredFile]:
    return StoredFile.objects.filter(pk__in=dispute.representations.values("evidence"))


def silent(dispute: Dispute) -> QuerySet[Respondent]:
    """Those that have not answered."""
    answered = dispute.representations.values("organisation")
    return dispute.respondents.exclude(organisation__in=answered).select_related("organisation")


def awaited(dispute: Dispute, today: date) -> list[Respondent]:
    """Those whose time to answer still runs."""
    return list(silent(dispute).filter(reply_by_on__gte=today))

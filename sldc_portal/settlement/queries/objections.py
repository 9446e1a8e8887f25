from django.db.models import Q, QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Objection, Run, Statement
from sldc_portal.settlement.models.objections import AWAITS_VERSION


def objections(actor: Actor) -> QuerySet[Objection]:
    rows = Objection.objects.select_related("statement__party", "statement__state", "part")
    if actor.is_sldc:
        return rows.filter(statement__state=actor.state)
    return rows.filter(statement__party=actor.organisation)


def against(statement: Statement) -> QuerySet[Objection]:
    """Objections to any version of the statement."""
    return Objection.objects.filter(
        statement__state=statement.state_id, statement__number=statement.number
    )


def unresolved(statement: Statement) -> QuerySet[Objection]:
    return against(statement).filter(Q(status=Objection.Status.OPEN) | AWAITS_VERSION)


def awaiting_version(run: Run, party: Organisation | None = None) -> QuerySet[Objection]:
    """The objections that a finished run answers."""
    upheld = upheld_within(run).filter(Q(statement__party=party) if party else Q())
    return upheld.exclude(pk__in=[each.pk for each in not_corrected(upheld, run)])


def not_corrected(upheld: QuerySet[Objection], run: Run) -> list[Objection]:
    """The objections upheld for a correction that the run's inputs still lack."""
    upheld = upheld.filter(remedy=Objection.Remedy.CORRECTION)
    is_corrected = KINDS[run.kind].is_corrected
    return [it for it in upheld.select_related("part", "statement") if not is_corrected(it, run)]


def upheld_within(run: Run) -> QuerySet[Objection]:
    """Objections upheld before the run began, whose days it covers."""
    return Objection.objects.filter(
        AWAITS_VERSION,
        statement__state=run.state_id,
        statement__kind=run.kind,
        from_on__gte=run.from_on,
        to_on__lte=run.to_on,
        decided_at__lte=run.started_at,
    )

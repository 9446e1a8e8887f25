from django.db.models import Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.settlement.models import Objection, Run, Statement

AWAITS_VERSION = Q(status=Objection.Status.UPHELD, answered_in=None)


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


def awaiting_version(run: Run) -> QuerySet[Objection]:
    """Objections upheld before the run began, whose days it covers."""
    return Objection.objects.filter(
        AWAITS_VERSION,
        statement__state=run.state_id,
        statement__kind=run.kind,
        from_on__gte=run.from_on,
        to_on__lte=run.to_on,
        decided_at__lte=run.started_at,
    )


def amount_at_stake(objection: Objection) -> int | None:
    """What the statement charges in the blocks objected to."""
    days = objection.part.account_days.filter(
        sale=objection.sale, on__range=(objection.from_on, objection.to_on)
    ).exclude(payable_paise=None)
    columns = [block - 1 for block in objection.blocks]
    amounts = [int(day.block_payable_paise[columns].sum()) for day in days]
    return sum(amounts) if amounts else None

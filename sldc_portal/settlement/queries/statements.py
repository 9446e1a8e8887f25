from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.settlement.models import Statement


def statements(actor: Actor) -> QuerySet[Statement]:
    rows = Statement.objects.select_related("party", "state")
    if actor.is_sldc:
        return rows.filter(state=actor.state)
    return rows.filter(party=actor.organisation)


def versions_of(statement: Statement) -> QuerySet[Statement]:
    versions = Statement.objects.filter(state=statement.state_id, number=statement.number)
    return versions.order_by("version")

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.forecasting.models import ForecastRound


def rounds(actor: Actor) -> QuerySet[ForecastRound]:
    return ForecastRound.objects.filter(job__owner=actor.organisation).select_related(
        "job", "started_by"
    )

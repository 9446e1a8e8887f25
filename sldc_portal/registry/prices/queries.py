"""Market prices are public, so everyone in a State sees its series."""

from django.db.models import Max, Min, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.registry.models import PriceDay, PriceSeries


def price_series(actor: Actor) -> QuerySet[PriceSeries]:
    rows = actor.state.price_series.annotate(from_on=Min("days__on"), to_on=Max("days__on"))
    return rows.order_by("code", "pk")


def price_days(actor: Actor) -> QuerySet[PriceDay]:
    return PriceDay.objects.filter(series__state=actor.state).select_related("series")

"""The monthly totals that the pool's pages read, as the current results give them."""

from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import TruncMonth

from sldc_portal.engine.terms import Sale
from sldc_portal.settlement.models import AccountDay, MemberDay

_INTER = Q(sale=Sale.INTER.value)


def station_totals(days: QuerySet[AccountDay]) -> QuerySet[Any]:
    """The fields of each `StationMonth`."""
    return days.values("station_id", month=TruncMonth("on")).annotate(
        days=Count("on", distinct=True),
        inter_days=Count("pk", filter=_INTER),
        unpriced_days=Count("on", distinct=True, filter=Q(payable_paise=None)),
        net_deviation_wh=Sum("deviation_wh"),
        **{
            f"{sale}_{column}": Sum(column, filter=Q(sale=sale.value), default=0)
            for sale in Sale
            for column in ("payable_paise", "receivable_paise")
        },
    )


def plant_totals(days: QuerySet[AccountDay]) -> QuerySet[Any]:
    """The fields of each `PlantMonth`."""
    return (
        MemberDay.objects.filter(account_day__in=days.filter(_INTER))
        .values(
            "plant_id", station_id=F("account_day__station"), month=TruncMonth("account_day__on")
        )
        .annotate(inter_deviation_wh=Sum("deviation_wh"))
    )

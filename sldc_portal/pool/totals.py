"""The monthly totals that the pool's pages read, as the current results give them."""

from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import TruncMonth

from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.terms import Sale
from sldc_portal.pool.models import PlantMonth, StationMonth
from sldc_portal.pool.queries.renewables import current_days
from sldc_portal.settlement.models import AccountDay, MemberDay, Run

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


def add_up_months(run: Run) -> None:
    """Write again the totals of every station and month that an approved run reaches."""
    span = Period(run.from_on.replace(day=1), month_of(run.to_on).to_on)
    stations = run.parts.values("station")
    days = current_days(run.state).filter(station__in=stations, on__range=span)
    StationMonth.objects.filter(station__in=stations, month__range=span).delete()
    StationMonth.objects.bulk_create(StationMonth(**row) for row in station_totals(days))
    PlantMonth.objects.filter(station__in=stations, month__range=span).delete()
    PlantMonth.objects.bulk_create(PlantMonth(**row) for row in plant_totals(days))

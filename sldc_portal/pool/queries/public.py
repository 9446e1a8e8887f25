"""What anyone may read, where a State has switched it on."""

from datetime import date
from typing import Any

from django.db.models import Count, F, Max, Min, Q, QuerySet, Sum

from sldc_portal.accounts.models import State
from sldc_portal.pool.queries.renewables import current_days, station_months
from sldc_portal.pool.state_settings import PoolSettings
from sldc_portal.settlement.models import Statement


def is_publishing(state: State, today: date) -> bool:
    rules = state.rules.filter(from_on__lte=today).last()
    return rules is not None and rules.read(PoolSettings).publish_station_summaries


def publishing_states(today: date) -> list[State]:
    return [state for state in State.objects.all() if is_publishing(state, today)]


def publishing_state(code: str, today: date) -> State | None:
    state = State.objects.filter(code__iexact=code).first()
    return state if state and is_publishing(state, today) else None


def station_summaries(state: State) -> QuerySet[Any]:
    return summarised(current_days(state).filter(stated_in__isnull=False))


def latest_summaries(state: State) -> QuerySet[Any]:
    """Those of the periods that end in the last month that is settled."""
    month = station_months(state).aggregate(last=Max("month"))["last"]
    statements = Statement.objects.filter(state=state, to_on__gte=month or date.max)
    return summarised(current_days(state).filter(stated_in__in=statements))


def summarised(days: QuerySet[Any]) -> QuerySet[Any]:
    """A row for each station and statement period.

    Both kinds of sale are in one row, so that no sale's price can be worked out from a mixed one.
    """
    rows: QuerySet[Any] = days.values(
        code=F("station__code"),
        name=F("station__name"),
        period_from=F("stated_in__from_on"),
        period_to=F("stated_in__to_on"),
    ).annotate(
        from_on=Min("on"),
        to_on=Max("on"),
        scheduled_wh=Sum("schedule_wh"),
        generated_wh=Sum("actual_wh"),
        net_deviation_wh=Sum("deviation_wh"),
        to_pool_paise=Sum("payable_paise"),
        from_pool_paise=Sum("receivable_paise"),
        unpriced_days=Count("on", distinct=True, filter=Q(payable_paise=None)),
        provisional_days=Count("pk", filter=~Q(stated_in__status=Statement.Status.FINAL)),
    )
    return rows.order_by("-period_to", "-period_from", "code")


def status_of(row: dict[str, Any]) -> str:
    status = "Provisional" if row["provisional_days"] else "Final"
    if row["unpriced_days"]:
        return f"{status}, {'unpriced' if row['to_pool_paise'] is None else 'partly unpriced'}"
    return status

"""The virtual pool: the renewables' approved results, by month."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Min, QuerySet, Sum

from sldc_portal.accounts.models import State
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period
from sldc_portal.engine.terms import Sale
from sldc_portal.pool.models import AnnualAccount, MonthFigures, StationMonth
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import AccountDay


def current_days(state: State) -> QuerySet[AccountDay]:
    return AccountDay.objects.filter(is_current=True, station__state=state).order_by()


def station_months(state: State) -> QuerySet[StationMonth]:
    return StationMonth.objects.filter(station__state=state)


def to_settle_again(state: State, period: Period) -> list[str]:
    """Empty unless some of the period's results rest on inputs that have since changed."""
    ids = {station_id for station_id, _ in outdated_days(state, *period)}
    codes = sorted(Station.objects.filter(pk__in=ids).values_list("code", flat=True))
    return [f"Settle {', '.join(codes)} again: inputs have changed."] if codes else []


def entered_figures(state: State) -> dict[date, MonthFigures]:
    latest = {each.month: each for each in MonthFigures.objects.filter(state=state)}
    return {month: each for month, each in latest.items() if not each.is_empty}


def first_month(state: State) -> date | None:
    """The pool's books begin with the first month that is settled or has figures."""
    settled = station_months(state).aggregate(first=Min("month"))["first"]
    months = [*entered_figures(state), *([settled] if settled else [])]
    # A closed month stays in the books even if its figures are cleared.
    if closed := AnnualAccount.objects.filter(state=state).first():
        months += [date.fromisoformat(f"{it['month']}-01") for it in closed.content["months"]]
    return min(months, default=None)


@dataclass
class Settled:
    """A month's approved results. No station is netted against another in either column."""

    #: By "intra_payable", "inter_receivable" and the like.
    charges_paise: Counter[str] = field(default_factory=Counter)
    deviation_wh: int = 0
    unpriced_days: int = 0
    days_by_station: dict[int, int] = field(default_factory=dict)

    def column_paise(self, column: str) -> int:
        return sum(self.charges_paise[f"{sale}_{column}"] for sale in Sale)

    @property
    def payable_paise(self) -> int:
        return self.column_paise("payable")

    @property
    def receivable_paise(self) -> int:
        return self.column_paise("receivable")


def settled_months(state: State, span: Period) -> dict[date, Settled]:
    """The totals of each month that has a day in the span."""
    rows = station_months(state).filter(month__range=(span.from_on.replace(day=1), span.to_on))
    months: dict[date, Settled] = defaultdict(Settled)
    charges = (Sum(f"{name}_paise") for name in StationMonth.CHARGES)
    sums = rows.values_list("month").annotate(
        Sum("net_deviation_wh"), Sum("unpriced_days"), *charges
    )
    for first_on, wh, unpriced, *amounts in sums:
        charges_paise = Counter(dict(zip(StationMonth.CHARGES, amounts, strict=True)))
        months[first_on] = Settled(charges_paise, wh, unpriced)
    for first_on, station_id, days in rows.values_list("month", "station", "days"):
        months[first_on].days_by_station[station_id] = days
    return dict(months)


def unsettled_days(
    due: Mapping[int, frozenset[date]], month: Period, settled_days: Mapping[int, int]
) -> int:
    """The station-days of a month that are due and not settled. Both are by station id."""
    days = frozenset(days_between(*month))
    return sum(max(0, len(own & days) - settled_days.get(pk, 0)) for pk, own in due.items())

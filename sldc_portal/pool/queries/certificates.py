"""The monthly netting of inter-State deviations (Jharkhand's regulations, Appendix I(c))."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, partial

from django.db.models import Sum

from sldc_portal.accounts.models import State
from sldc_portal.engine.periods import Period, month_of, periods_over
from sldc_portal.engine.pool import Netting, net_month
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.pool.models import Certificate, PlantMonth, PoolEntry
from sldc_portal.pool.queries import renewables
from sldc_portal.pool.state_settings import PoolSettings
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.settlement.models import ContractDay


@dataclass(frozen=True)
class CertificateMonth:
    month: date
    certificate: Certificate
    #: None from the first month in which solar and non-solar cannot be told apart.
    netting: Netting | None
    is_over: bool
    #: Gives the months whose inter-State days are all settled. Only a status needs that work.
    whole_months: Callable[[], set[date]]

    @property
    def status(self) -> str:
        if self.netting is None:
            return "held"
        if not self.is_over:
            return "so far"
        return "netted" if self.month in self.whole_months() else "part settled"

    @property
    def tone(self) -> str:
        return {"netted": "green", "held": "orange"}.get(self.status, "yellow")


@dataclass(frozen=True)
class Position:
    certificate: Certificate
    #: For the months that are over.
    required: int
    bought: int
    cost_paise: int
    carried_wh: int

    @property
    def to_buy(self) -> int:
        return max(0, self.required - self.bought)

    @property
    def bought_ahead(self) -> int:
        """Left over where a revision lessened a shortfall. They meet the next one."""
        return max(0, self.bought - self.required)


@dataclass(frozen=True)
class Certificates:
    months: list[CertificateMonth]
    positions: list[Position]
    #: Why the netting stops, by the month.
    holds: dict[date, str]


def certificates(state: State, today: date) -> Certificates:
    deviations_wh, holds = _deviations(state)
    first = min([*(month for month, _ in deviations_wh), *holds], default=None)
    span = list(periods_over(Period(first, today), month_of)) if first else []
    held_from = min(holds, default=date.max)
    purchases = PoolEntry.objects.filter(state=state).order_by().values_list("certificate")
    sums = purchases.annotate(Sum("certificate_count"), Sum("amount_paise"))
    bought = {kind: (count, paise) for kind, count, paise in sums}
    whole = cache(partial(_whole_months, state, span))
    months, positions = [], []
    for kind in Certificate:
        carried_wh = required = 0
        for month, last_on in span:
            netting = net_month(carried_wh, deviations_wh[month, kind])
            is_held, is_over = month >= held_from, last_on < today
            shown = None if is_held else netting
            months.append(CertificateMonth(month, kind, shown, is_over, whole))
            if is_over and not is_held:
                carried_wh, required = netting.carried_wh, required + netting.to_buy
        count, cost_paise = bought.get(kind, (0, 0))
        positions.append(Position(kind, required, count, cost_paise, carried_wh))
    return Certificates(sorted(months, key=lambda it: it.month, reverse=True), positions, holds)


def _whole_months(state: State, span: list[Period]) -> set[date]:
    rows = renewables.station_months(state).filter(inter_days__gt=0)
    settled: dict[date, dict[int, int]] = defaultdict(dict)
    for month, station_id, count in rows.values_list("month", "station", "inter_days"):
        settled[month][station_id] = count
    due = days_due(state, Period(span[0].from_on, span[-1].to_on), Sale.INTER.value) if span else {}
    entered = renewables.entered_figures(state).items()
    outside = {month for month, figures in entered if figures.outside_net_paise is not None}
    return outside | {
        it.from_on for it in span if not renewables.unsettled_days(due, it, settled[it.from_on])
    }


def _deviations(state: State) -> tuple[Counter[tuple[date, Certificate]], dict[date, str]]:
    rulebook = Rulebook.of(state)

    def kind_of(technology: str, month: date) -> Certificate:
        is_solar = technology == Technology.SOLAR or (
            technology == Technology.HYBRID
            and rulebook.settings(PoolSettings, month).hybrid_counts_as_solar
        )
        return Certificate.SOLAR if is_solar else Certificate.NON_SOLAR

    days = renewables.current_days(state).filter(sale=Sale.INTER.value)
    deviations_wh: Counter[tuple[date, Certificate]] = Counter()
    plants = PlantMonth.objects.filter(station__state=state)
    sums = plants.values_list("month", "plant__technology").annotate(Sum("inter_deviation_wh"))
    for month, technology, wh in sums:
        deviations_wh[month, kind_of(technology, month)] += wh

    # An account that is not de-pooled can still be netted where its plants are all of one kind.
    whole = days.filter(depooling_digest="")
    technologies = defaultdict(set)
    contracts = ContractDay.objects.filter(account_day__in=whole)
    for day_id, technology in contracts.values_list("account_day", "plant__technology"):
        technologies[day_id].add(technology)
    held = defaultdict(set)
    for day_id, on, code, wh in whole.values_list("pk", "on", "station__code", "deviation_wh"):
        month = on.replace(day=1)
        kinds = {kind_of(technology, month) for technology in technologies[day_id]}
        if len(kinds) == 1:
            deviations_wh[month, kinds.pop()] += wh
        else:
            held[month].add(code)

    for month, figures in renewables.entered_figures(state).items():
        for kind in Certificate:
            if (outside_wh := getattr(figures, f"outside_{kind}_wh")) is not None:
                deviations_wh[month, kind] += outside_wh
    return deviations_wh, {
        month: f"{month:%B %Y}: solar and non-solar cannot be told apart at "
        f"{', '.join(sorted(codes))}. Upload the plants' readings and settle again."
        for month, codes in sorted(held.items())
    }

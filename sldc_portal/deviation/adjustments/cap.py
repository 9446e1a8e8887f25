"""The yearly cap: a year's intra-State charges above a rate for each kWh come back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import Any

from django.db.models import Count, Max, Min, Q, QuerySet, Sum
from django_tables2 import Column

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.pages import today
from sldc_portal.core.tables import RIGHT, MwhColumn, RupeesColumn
from sldc_portal.deviation.adjustments.kinds import AdjustmentKind, QcaPart
from sldc_portal.deviation.adjustments.tables import QcaPartTable
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.engine import units
from sldc_portal.engine.periods import Period, year_of
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.facts.groups import memberships
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import Station
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import AccountDay, Statement

PAISE_PER_WH_AT_UNIT_RATE = Fraction(
    units.PAISE_PER_RUPEE, units.WH_PER_KWH * units.RATE_UNITS_PER_RUPEE
)


def _capped_spans(rulebook: Rulebook, year: Period, edges: set[date]) -> list[tuple[Period, int]]:
    """The year's days under a cap, with its rate, cut where the rules change and at `edges`."""
    within = {*edges, *(each.from_on for each in rulebook.versions)}
    starts = sorted({year.from_on, *(it for it in within if year.from_on < it <= year.to_on)})
    spans = []
    for start, stop in pairwise([*starts, year.to_on + DAY]):
        rules = rulebook.version_on(start)
        if rules and (rate := rules.rule_set.yearly_cap_rate) is not None:
            spans.append((Period(start, stop - DAY), rate))
    return spans


def cap_parts(state: State, year: Period, qca: Organisation | None) -> list[QcaPart]:
    """From the results approved so far, so it is also the running figure."""
    rulebook = Rulebook.of(state)
    groups = memberships(state.pk, *year, rulebook)
    edges = {
        on
        for own in groups.values()
        for it in own
        for on in (it.from_on or year.from_on, (it.to_on or year.to_on) + DAY)
    }
    spans = _capped_spans(rulebook, year, edges)
    settled = AccountDay.objects.filter(is_current=True, station__state=state).order_by()
    own = settled.filter(qca=qca) if qca else settled
    sums: dict[tuple[int, str], dict[str, Any]] = defaultdict(lambda: defaultdict(int))
    days: dict[tuple[int, str], dict[int, list[Period]]] = defaultdict(lambda: defaultdict(list))
    for span, rate in spans:
        rows = own.filter(on__range=span).values_list("qca", "station")
        payable = Sum("payable_paise", filter=Q(sale="intra"))
        totals = rows.annotate(Sum("actual_wh"), Min("on"), Max("on"), paise=payable)
        for qca_id, station_id, wh, first_on, last_on, paise in totals:
            joined = (
                it for it in groups.get(station_id, ()) if (it.from_on or date.min) <= span.from_on
            )
            group = next((it.group for it in joined if span.to_on <= (it.to_on or date.max)), None)
            key = qca_id, f"group:{group}" if group else f"station:{station_id}"
            days[key][station_id].append(Period(first_on, last_on))
            sums[key]["actual_wh"] += int(wh)
            sums[key]["allowed"] += int(wh) * rate * PAISE_PER_WH_AT_UNIT_RATE
            if paise is not None:
                sums[key]["payable_paise"] += int(paise)
    qcas = Organisation.objects.in_bulk({qca_id for qca_id, _ in sums})
    codes = dict(Station.objects.filter(state=state).values_list("pk", "code"))
    unready = dict(_unready_stations(state, year, spans, settled)) if sums else {}
    parts = []
    for (qca_id, code), figures in sums.items():
        # A station that sells only outside the State has nothing to cap.
        if "payable_paise" in figures:
            stations = days[qca_id, code]
            name = ", ".join(sorted(codes[pk] for pk in stations))
            if code.startswith("group:"):
                name = f"Group {code.removeprefix('group:')} ({name})"
            reasons = [f"{codes[pk]} {unready[pk]}." for pk in stations if pk in unready]
            if year.to_on >= today():
                reasons = [f"The year runs until {display.day(year.to_on)}."]
            parts.append(_part(qcas[qca_id], code, name, figures, " ".join(reasons), stations))
    return sorted(parts, key=lambda it: (it.qca.code, it.name))


def _part(
    qca: Organisation, code: str, name: str, sums: dict[str, Any], hindrance: str, days: Any
) -> QcaPart:
    allowed_paise = max(0, units.round_half_away(sums["allowed"]))
    payable_paise, wh = sums["payable_paise"], sums["actual_wh"]
    edges = [on for own in days.values() for span in own for on in span]
    working = (
        f"Intra-State charges of {display.rupees(payable_paise)}, against "
        f"{display.rupees(allowed_paise)} that the cap allows on {display.mwh(wh)} MWh "
        f"settled for {display.period(min(edges), max(edges))}"
    )
    figures = {
        "actual_wh": wh,
        "payable_paise": payable_paise,
        "allowed_paise": allowed_paise,
        "used_pct": units.percent(payable_paise, allowed_paise) if allowed_paise else None,
    }
    due_paise = min(0, allowed_paise - payable_paise)
    return QcaPart(qca, code, name, due_paise, working, hindrance, days, figures)


def _unready_stations(
    state: State, year: Period, spans: list[tuple[Period, int]], settled: QuerySet[AccountDay]
) -> Iterator[tuple[int, str]]:
    if year.to_on >= today():
        return
    capped = settled.filter(Q(*(("on__range", span) for span, _ in spans), _connector=Q.OR))
    is_billed = Q(stated_in__status=Statement.Status.FINAL, stated_in__invoicing__isnull=False)
    for station_id in capped.exclude(is_billed).values_list("station", flat=True).distinct():
        yield station_id, "has a statement that is not yet final and invoiced"
    due = days_due(state, year)
    # Days before a station's first result were settled outside the portal.
    first = dict(settled.values_list("station").annotate(Min("on")))
    for station_id, count in capped.values_list("station").annotate(Count("on", distinct=True)):
        own = (on for on in due.get(station_id, ()) if on >= first[station_id])
        if count < sum(any(it.from_on <= on <= it.to_on for it, _ in spans) for on in own):
            yield station_id, "has days that are not yet settled"
    for station_id, _ in outdated_days(state, *year):
        yield station_id, "is to be settled again, since its inputs have changed"


class CapTable(QcaPartTable):
    actual_wh = MwhColumn("Generated, MWh", accessor="part__figures__actual_wh")
    payable_paise = RupeesColumn("Intra-State charges, Rs", accessor="part__figures__payable_paise")
    allowed_paise = RupeesColumn("Cap, Rs", accessor="part__figures__allowed_paise")
    used_pct = Column("Of the cap, %", attrs=RIGHT, accessor="part__figures__used_pct")


YEARLY_CAP = AdjustmentKind(
    matter="yearly_cap",
    label="Yearly cap",
    lead="How near each station or group is to the cap, from the results approved so far. Once "
    "the year's last statement is final and invoiced, any excess comes back as a credit note.",
    period_of=year_of,
    applies=lambda state, year: bool(_capped_spans(Rulebook.of(state), year, set())),
    parts=cap_parts,
    weight="payable_paise",
    sales=("intra",),
    is_by_generator=True,
    shared_by="what each generator was billed in the year",
    table=CapTable,
)

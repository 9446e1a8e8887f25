"""The missing-schedule rule. It goes by what was known at the gate, however late it is applied."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.db.models import Min, Q
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of, days_between
from sldc_portal.engine.periods import Period, month_of, periods_over
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import SALE_WORDS, listed
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import Appointment, InputChange
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling.lines import Blocks, DaySchedule, LineKey, flat
from sldc_portal.scheduling.models import FiledLine, Filing, GateProgress
from sldc_portal.scheduling.operations.versions import add_version
from sldc_portal.scheduling.queries.forecasts import forecast_lines, latest_forecast
from sldc_portal.scheduling.queries.implemented import (
    binding_filings,
    overlay_day,
    unlapsed_filings,
)
from sldc_portal.scheduling.queries.station_days import StationDay, station_days
from sldc_portal.scheduling.state_settings import Fallback, SchedulingSettings


def apply_missing_schedule_rule(state: State, now: datetime) -> list[Filing]:
    """Give each account that missed a gate its default, back to the last gate dealt with."""
    rulebook, today = Rulebook.of(state), day_of(now)
    if not rulebook.covers(today + ONE_DAY):
        return []
    gate_at = rulebook.settings(SchedulingSettings, today + ONE_DAY).gate_at(today + ONE_DAY)
    last_on = today + ONE_DAY if now > gate_at else today
    progress, _ = GateProgress.objects.get_or_create(state=state)
    stations, made = list(state.stations.all()), []
    span = Period(min(_first_undone(progress, today), today), last_on)
    for month in periods_over(span, month_of):
        dates = days_between(max(month.from_on, span.from_on), min(month.to_on, last_on))
        days = station_days(state, stations, dates)
        for place in range(len(dates)):
            made += _apply_to_day(days[place :: len(dates)], now)
        if progress.defaulted_on is None or progress.defaulted_on < dates[-1]:
            GateProgress.objects.filter(pk=progress.pk).update(defaulted_on=dates[-1])
    return made


def _first_undone(progress: GateProgress, today: date) -> date:
    if progress.defaulted_on:
        return progress.defaulted_on + ONE_DAY
    changes = InputChange.objects.filter(station__state=progress.state_id, version=1)
    first_at = changes.aggregate(first=Min("at"))["first"]
    return day_of(first_at) if first_at else today


def unfiled(days: Sequence[StationDay]) -> list[tuple[StationDay, list[Sale]]]:
    """Of these stations on one day, those that owe a schedule, with the accounts that lack one."""
    days = [day for day in days if day.takes_default]
    if not days:
        return []
    filings = binding_filings().filter(on=days[0].on, station__in=[day.station for day in days])
    # An alteration sets some blocks only, and can outlast a schedule that has lapsed.
    filings = filings.exclude(kind=Filing.Kind.ALTERATION)
    lines = FiledLine.objects.filter(filing__in=filings, plant=None).order_by()
    filed = set(lines.values_list("filing__station", "sale").distinct())
    lacking = [[sale for sale in day.sales if (day.station.pk, sale) not in filed] for day in days]
    return [(day, sales) for day, sales in zip(days, lacking, strict=True) if sales]


def _apply_to_day(days: Sequence[StationDay], now: datetime) -> list[Filing]:
    by_qca: dict[Organisation, list[StationDay]] = defaultdict(list)
    for day, _ in unfiled(days):
        if day.qca:
            by_qca[day.qca].append(day)
    return [filing for qca, own in by_qca.items() for filing in _apply_for_qca(qca, own, now)]


@transaction.atomic
def _apply_for_qca(qca: Organisation, days: list[StationDay], now: datetime) -> list[Filing]:
    lock_stations(day.station.pk for day in days)
    made = [filing for day in days for filing in default_if_missed(day, now)]
    if made:
        on, codes = days[0].on, list(dict.fromkeys(filing.station.code for filing in made))
        notify(
            qca,
            f"No schedule was filed for {display.day(on)}: {listed(codes)}",
            body="\n".join(f"{filing.station.code}: {filing.reason}" for filing in made),
            url=f"{reverse('scheduling:board')}?on={on}",
            now=now,
        )
    return made


def default_if_missed(day: StationDay, now: datetime) -> list[Filing]:
    """Apply the rule to one station's day. The caller holds the station's lock."""
    if now <= day.gate_at:
        return []
    made = []
    for sale in (sale for _, sales in unfiled([day]) for sale in sales):
        blocks, words = _fallback(day, sale)
        reason = f"No {SALE_WORDS[sale]} schedule was filed by the gate, so {words}."
        made.append(
            add_version(
                day,
                {LineKey(sale): blocks},
                kind=Filing.Kind.DEFAULT,
                source=Filing.Source.PORTAL,
                reason=reason,
                received_at=day.gate_at,
                by=Actor.portal(day.station.state.sldc),
                now=now,
            )
        )
    return made


def _fallback(day: StationDay, sale: Sale) -> tuple[Blocks, str]:
    # A previous QCA's schedules are private to it, so they never serve as the default.
    appointed = day.station.appointments.filter(during(day.on, day.on)).get()
    known = unlapsed_filings().filter(
        Q(on_behalf_of=None) | Q(on_behalf_of=appointed.qca_id),
        station=day.station,
        received_at__lte=day.gate_at,
        on__gte=_first_day_of(appointed),
        organisation__in=[appointed.qca_id, day.station.state.sldc],
    )
    choice, found, words = day.settings.missing_schedule, Blocks(), ""
    if choice == Fallback.WEEK_AHEAD:
        week_ahead = overlay_day(known.filter(kind=Filing.Kind.WEEK_AHEAD), day.station, day.on)
        found, words = week_ahead.account(sale), "the week-ahead schedule"
    elif choice == Fallback.LAST_SCHEDULE:
        binding = known.exclude(kind__in=Filing.ADVISORY)
        filed = binding.filter(on__lt=day.on, lines__sale=sale).exclude(
            kind__in=[Filing.Kind.DEFAULT, Filing.Kind.ALTERATION]
        )
        if last := filed.order_by("on").last():
            found = overlay_day(binding, day.station, last.on).account(sale)
            words = f"the schedule of {display.day(last.on)}"
    elif choice == Fallback.FORECAST and (
        forecast := latest_forecast(day.station, day.on, day.gate_at)
    ):
        found = forecast_lines(forecast, day, DaySchedule())[LineKey(sale)]
        words = "the SLDC's forecast"
    if not found.given.all():
        zero = Blocks(flat(0), flat(day.account_wh(sale)))
        return zero, "the schedule is zero, with AvC at the installed capacity"
    # Capacity may have been taken off the record since.
    avc_wh = np.minimum(found.avc_wh, day.installed_wh(day.members(sale)))
    return Blocks(np.minimum(found.schedule_wh, avc_wh), avc_wh), f"{words} stands in for it"


def _first_day_of(appointment: Appointment) -> date:
    """The day from which its QCA has held the station without a break."""
    before = appointment.station.appointments.filter(
        qca=appointment.qca_id, to_on=appointment.from_on - ONE_DAY
    ).first()
    return _first_day_of(before) if before else appointment.from_on

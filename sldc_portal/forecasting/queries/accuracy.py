"""How near schedules and forecasts came to the settled actuals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from django.db import models

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series, missing_days
from sldc_portal.forecasting.methods.accuracy import Accuracy, tallies
from sldc_portal.forecasting.methods.costs import priced, split_among_accounts
from sldc_portal.forecasting.queries.settled import SettledPart, current_days, settled_parts
from sldc_portal.scheduling.queries.station_days import Timetable
from sldc_portal.scheduling.queries.visible import forecasts

SCHEDULE = "The QCA's schedule, as implemented"

#: By station id, then source, then day.
Issued = dict[int, dict[str, dict[date, Series]]]


class Grouping(models.TextChoices):
    STATION = "station", "Station"
    QCA = "qca", "QCA"
    SOURCE = "source", "Forecast source"
    HOUR = "hour", "Hour"
    MONTH = "month", "Month"


def accuracy(
    actor: Actor, *, from_on: date, to_on: date, station: str = "", by: str = Grouping.STATION
) -> list[Accuracy]:
    days = current_days(actor, from_on, to_on, station)
    issued = _day_ahead(actor, from_on, to_on, station) if by == Grouping.SOURCE else {}
    groups: dict[str, Accuracy] = {}
    for part in settled_parts(days):
        for label, some in _tallied(part, by, issued.get(part.station_id, {})):
            groups.setdefault(label, Accuracy(label)).add(some)
    return [groups[label] for label in sorted(groups) if groups[label].blocks]


def _tallied(
    part: SettledPart, by: str, issued: dict[str, dict[date, Series]]
) -> Iterator[tuple[str, Series]]:
    for span, ledger in priced(part.basis):
        whole = tallies(ledger)
        if by == Grouping.HOUR:
            for hour in range(24):
                first = hour * BLOCKS_PER_HOUR
                yield f"{hour:02}:00", whole[:, :, first : first + BLOCKS_PER_HOUR]
        elif by in (Grouping.QCA, Grouping.MONTH):
            for row, day in enumerate(span.days):
                yield part.qca_by_day[day] if by == Grouping.QCA else f"{day:%Y-%m}", whole[:, row]
        else:
            yield part.basis.code if by == Grouping.STATION else SCHEDULE, whole
    for source, by_day in issued.items():
        if days := by_day.keys() & part.qca_by_day.keys():
            for _, ledger in priced(_as_if_adopted(restricted(part.basis, days), by_day)):
                yield f"{source}, day-ahead", tallies(ledger)


def _as_if_adopted(basis: StationBasis, forecasts_wh: dict[date, Series]) -> StationBasis:
    forecast_wh = missing_days(len(basis.days))
    for row, day in enumerate(basis.days):
        forecast_wh[row] = forecasts_wh.get(day, 0)
    avc_wh = {sale: np.maximum(wh, 0) for sale, wh in basis.avc_wh.items()}
    return replace(basis, schedule_wh=split_among_accounts(forecast_wh, avc_wh, avc_wh))


def _day_ahead(actor: Actor, from_on: date, to_on: date, station: str) -> Issued:
    """Each source's last forecast before the gate: the one that a QCA could have adopted."""
    rows = forecasts(actor).filter(on__range=(from_on, to_on)).order_by("issued_at", "pk")
    rows = rows.filter(station__code__iexact=station) if station else rows
    timetable = Timetable(actor.state)
    issued: Issued = defaultdict(lambda: defaultdict(dict))
    columns = ("station", "source", "on", "issued_at", "forecast_wh")
    for station_id, source, on, issued_at, forecast_wh in rows.values_list(*columns).iterator():
        if timetable.covers(on) and issued_at <= timetable.gate_at(on):
            issued[station_id][source][on] = forecast_wh
    return issued

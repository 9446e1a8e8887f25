"""How near schedules and forecasts came to the settled actuals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from django.db import models
from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.series import Series
from sldc_portal.forecasting.methods.accuracy import Accuracy
from sldc_portal.forecasting.methods.day_sums import DAY, HOURS, TALLY_COLUMNS, summed
from sldc_portal.forecasting.queries.settled import current_days, settled_bases
from sldc_portal.forecasting.queries.sums import IMPLEMENTED, SummedPart, summed_parts
from sldc_portal.settlement.models import AccountDay

SCHEDULE = "The QCA's schedule, as implemented"


class AccuracyBy(models.TextChoices):
    STATION = "station", "Station"
    QCA = "qca", "QCA"
    SOURCE = "source", "Forecast source"
    HOUR = "hour", "Hour"
    MONTH = "month", "Month"


def accuracy(
    actor: Actor,
    *,
    from_on: date,
    to_on: date,
    station: str = "",
    by: str = AccuracyBy.STATION,
    at_once: bool = False,
) -> list[Accuracy]:
    days = current_days(actor, from_on, to_on, station)
    parts = summed_parts(days, with_forecasts=by == AccuracyBy.SOURCE, at_once=at_once)
    groups: dict[str, Accuracy] = {}
    found = _by_hour(parts, days, at_once) if by == AccuracyBy.HOUR else _by_day(parts, by)
    for label, rows in found:
        groups.setdefault(label, Accuracy(label)).add(rows)
    return [groups[label] for label in sorted(groups) if groups[label].blocks]


def _by_day(parts: Sequence[SummedPart], by: str) -> Iterator[tuple[str, Series]]:
    for part in parts:
        if by == AccuracyBy.SOURCE:
            for source in part.by_source:
                label = SCHEDULE if source == IMPLEMENTED else f"{source}, day-ahead"
                yield label, part.rows(source)[:, TALLY_COLUMNS]
            continue
        rows, places = part.rows(), defaultdict(list)
        for place, day in enumerate(rows[:, DAY].tolist()):
            places[_label(part, day, by)].append(place)
        yield from ((label, rows[own, TALLY_COLUMNS]) for label, own in places.items())


def _label(part: SummedPart, day: int, by: str) -> str:
    if by == AccuracyBy.MONTH:
        return date.fromordinal(day).isoformat()[:7]
    return part.qca_by_day[day] if by == AccuracyBy.QCA else part.station


def _by_hour(
    parts: Sequence[SummedPart], days: QuerySet[AccountDay], at_once: bool
) -> Iterator[tuple[str, Series]]:
    """A part's hours are kept for all of its days together, so fewer are priced again."""
    hours, in_part = [], []
    for part in parts:
        sums = part.by_source[IMPLEMENTED]
        if len(part.rows()) == len(sums.by_day):
            hours.append(sums.by_hour)
        else:
            in_part.append(part.pk)
    bases = settled_bases(days.filter(part__in=in_part), at_once=at_once)
    hours += [summed(basis).by_hour for basis in bases]
    if hours:
        stacked = np.stack(hours, axis=1)
        yield from ((f"{hour:02}:00", stacked[hour]) for hour in range(HOURS))

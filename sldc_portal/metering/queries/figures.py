"""A point's figures, on the days on which the actor may see them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.meter_counts import wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.metering.consumers import consumers_points
from sldc_portal.metering.models import Channel, Quality, Reading
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import (
    Marked,
    directed,
    instrument_of,
    read_points,
    signed_factor,
)
from sldc_portal.metering.queries.sources import telemetry_wh
from sldc_portal.registry.models import Meter, MeteringPoint

#: What can be shown beside a point's settled figures, and its label.
BESIDE = {
    **{role.value: f"{role.label} meter" for role in Meter.Role},
    **{channel.value: str(channel.label) for channel in Channel if channel != Channel.NET},
    "telemetry": "Telemetry",
}


@dataclass(frozen=True)
class PointFigures:
    period: Period
    #: The actor's own days.
    days: list[date]
    settled: Marked
    #: Whatever else is known of the same blocks, under the keys of `BESIDE`.
    beside: dict[str, Series]
    meters: list[Meter]


def point_figures(actor: Actor, point: MeteringPoint, period: Period) -> PointFigures:
    own = visible.OwnDays(actor)
    seen = own.to_see(point, period)
    (readings,) = read_points([point], period)
    beside = {role: readings.of_role(role).wh for role in Meter.Role.values}
    if np.array_equal(beside[Meter.Role.MAIN], readings.settled.wh):
        del beside[Meter.Role.MAIN]
    for channel in (Channel.EXPORT, Channel.IMPORT, Channel.APPARENT):
        beside[channel.value] = read_points([point], period, channel)[0].settled.wh
    if not point.plant_id:
        is_stations = own.at_station(point.station_id, period)
        beside["telemetry"] = np.where(is_stations, telemetry_wh(point.station_id, period), MISSING)
    beside = {key: np.where(seen, wh, MISSING) for key, wh in beside.items()}
    return PointFigures(
        period=period,
        days=[day for day, row in zip(period.days, seen, strict=True) if row.any()],
        settled=readings.settled.only(seen),
        beside={key: wh for key, wh in beside.items() if (wh != MISSING).any()},
        meters=[m for m in readings.by_meter if (readings.in_service(m) & seen).any()],
    )


def quality_labels(marks: Iterable[int]) -> list[str]:
    return [Quality(mark).label for mark in marks]


def versions(actor: Actor) -> QuerySet[Reading]:
    later = Reading.objects.filter(
        meter__point=OuterRef("meter__point"),
        meter__serial__iexact=OuterRef("meter__serial"),
        day=OuterRef("day"),
        channel=OuterRef("channel"),
        pk__gt=OuterRef("pk"),
    )
    rows = visible.readings(actor).annotate(
        is_current=~Exists(later),
        is_consumers=Exists(consumers_points().filter(pk=OuterRef("meter__point"))),
    )
    return rows.select_related("upload").order_by("meter__serial", "day", "channel", "-pk")


def reading_wh(reading: Any) -> Series:
    """The blocks of one of the `versions`, with the factor and sign that are on record now."""
    counts = directed(reading.counts, reading.directions, reading.is_consumers)
    wh, day = missing_day(), Period(reading.day, reading.day)
    for meter in reading.meter.point.meters.all():
        if instrument_of(meter) == instrument_of(reading.meter):
            (blocks,) = day.between(meter.from_at, meter.to_at)
            factor = signed_factor(meter, reading.channel, reading.is_consumers)
            wh[blocks] = wh_from_counts(counts[blocks], factor)
    return wh

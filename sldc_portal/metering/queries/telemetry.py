"""Stations' feeds and their blocks. A QCA has them for its own days."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache

import numpy as np
from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label, block_start, day_of
from sldc_portal.engine.series import MISSING, missing_day
from sldc_portal.formats.telemetry import OUTPUT, QUANTITIES
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.registry.facts.capacity import capacities
from sldc_portal.registry.facts.stations import is_appointed
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.models.plants import standing_or_planned
from sldc_portal.registry.queries.visible import stations_on

STALE_AFTER = timedelta(minutes=30)
#: A station silent for longer than this counts as having no feed.
REMEMBERED = timedelta(days=7)
LIVE, STALE, NONE = "live", "stale", "none"
#: Of its capacity: how far above it a station can run, and how much it can draw while idle.
OUTPUT_MARGIN_PCT = 10


@dataclass(frozen=True)
class Feed:
    station: Station
    status: str
    #: The end of the last block with an output, or now while that block runs.
    until_at: datetime | None = None
    output_wh: int | None = None

    @property
    def tone(self) -> str:
        return {LIVE: "green", STALE: "red"}.get(self.status, "secondary")


def installed_w_of(station_ids: Collection[int], from_on: date, to_on: date) -> Counter[int]:
    """By station id, the larger of its sizes at the two ends of a period.

    A plant that is yet to be commissioned counts, since telemetry shows its trial runs.
    """
    largest: Counter[int] = Counter()
    for day in {from_on, to_on}:
        plants = Plant.objects.filter(standing_or_planned(day), station__in=station_ids)
        watts: Counter[int] = Counter()
        for plant in capacities(plants).values():
            watts[plant.station_id] += plant.specified_w(day)
        largest |= watts
    return largest


def output_bounds_w(installed_w: int) -> tuple[int, int]:
    margin_w = installed_w * OUTPUT_MARGIN_PCT // 100
    return -margin_w, installed_w + margin_w


def _latest_outputs(
    actor: Actor, station_ids: Collection[int], now: datetime
) -> dict[int, tuple[datetime, int]]:
    """By station id, until when its output is known, and that output."""
    today, latest = day_of(now), {}
    starts_at = cache(block_start)

    def read(rows: QuerySet[Telemetry]) -> None:
        for pk, day, output_wh in rows.order_by("day").values_list("station", "day", "output_wh"):
            if pk in station_ids and len(columns := np.flatnonzero(output_wh != MISSING)):
                last = int(columns[-1])
                latest[pk] = min(starts_at(day, last + 2), now), int(output_wh[last])

    own = Telemetry.objects.filter(station__state=actor.state)
    if not actor.is_sldc:
        own = own.filter(is_appointed(actor.organisation, "station", "day", "day"))
    read(own.filter(day=today))
    if silent := [pk for pk in station_ids if pk not in latest]:
        read(own.filter(station__in=silent, day__range=(day_of(now - REMEMBERED), today)))
    return latest


def feeds(actor: Actor, now: datetime) -> list[Feed]:
    """Of the stations that are the actor's today."""
    own = stations_on(actor, day_of(now)).order_by("code")
    latest = _latest_outputs(actor, {station.pk for station in own}, now)

    def feed(station: Station) -> Feed:
        if station.pk not in latest:
            return Feed(station, NONE)
        until_at, output_wh = latest[station.pk]
        return Feed(station, STALE if now - until_at > STALE_AFTER else LIVE, until_at, output_wh)

    return [feed(station) for station in own]


def telemetry_blocks(station: Station, day: date) -> list[dict[str, Decimal | int | str | None]]:
    """A row per block, with each quantity under its key. Not scoped by who asks."""
    kept = TelemetrySamples.objects.filter(station=station, day=day)
    means = {row.quantity: row.block_means for row in kept}
    output = Telemetry.objects.filter(station=station, day=day).first()
    output_wh = output.output_wh if output else missing_day()
    rows: list[dict[str, Decimal | int | str | None]] = [
        {"block": block, "time": block_label(block)} for block in range(1, BLOCKS_PER_DAY + 1)
    ]
    for quantity in QUANTITIES:
        series = output_wh if quantity == OUTPUT else means.get(quantity.key, missing_day())
        figure = units.mw_from_wh if quantity == OUTPUT else quantity.figure
        for row, whole in zip(rows, series.tolist(), strict=True):
            row[quantity.key] = None if whole == MISSING else figure(whole)
    return rows

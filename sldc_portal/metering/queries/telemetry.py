"""Stations' feeds and their blocks. A QCA has them for its own days."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label, block_start, day_of
from sldc_portal.engine.series import MISSING, missing_day
from sldc_portal.formats.telemetry import OUTPUT, QUANTITIES
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.metering.permissions import SEE_STATIONS
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries.visible import stations_on

STALE_AFTER = timedelta(minutes=30)
#: A station silent for longer than this counts as having no feed.
REMEMBERED = timedelta(days=7)
LIVE, STALE, NONE = "live", "stale", "none"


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


def output_days(actor: Actor) -> QuerySet[Telemetry]:
    rows = Telemetry.objects.filter(station__state=actor.state)
    appointed = actor.organisation.appointments.filter(
        Q(to_on=None) | Q(to_on__gte=OuterRef("day")),
        station=OuterRef("station"),
        from_on__lte=OuterRef("day"),
    )
    return rows if actor.is_sldc else rows.filter(Exists(appointed))


def feeds(actor: Actor, now: datetime) -> list[Feed]:
    """Of the stations that are the actor's today."""
    today = day_of(now)
    latest: dict[int, tuple[datetime, int]] = {}
    # Earlier days are read only for the stations that are silent today.
    for days in (today, today), (day_of(now - REMEMBERED), today - timedelta(days=1)):
        rows = output_days(actor).filter(day__range=days).exclude(station__in=list(latest))
        for pk, day, output_wh in rows.order_by("day").values_list("station", "day", "output_wh"):
            if len(columns := np.flatnonzero(output_wh != MISSING)):
                ends_at = block_start(day, int(columns[-1]) + 2)
                latest[pk] = min(ends_at, now), int(output_wh[columns[-1]])

    def feed(station: Station) -> Feed:
        if station.pk not in latest:
            return Feed(station, NONE)
        until_at, output_wh = latest[station.pk]
        return Feed(station, STALE if now - until_at > STALE_AFTER else LIVE, until_at, output_wh)

    return [feed(station) for station in stations_on(actor, day_of(now)).order_by("code")]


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


def stale_feed_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if actor.can(SEE_STATIONS) and (count := sum(f.status == STALE for f in feeds(actor, now))):
        text = f"Telemetry has stopped at {display.count_of(count, 'station')}."
        yield ToDo(
            Urgency.WRONG, text, "See the feeds", f"{reverse('metering:feeds')}?status=stale"
        )

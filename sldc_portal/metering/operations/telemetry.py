"""Taking telemetry. It changes nothing that a settlement reads."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from math import atan2, cos, degrees, radians, sin

import numpy as np
from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCK_MINUTES, block_start, day_of
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.formats import limits
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.telemetry import (
    AVC,
    OUTPUT,
    WIND_DIRECTION,
    Point,
    Quantity,
    read_points,
)
from sldc_portal.imports.kinds import Effect
from sldc_portal.imports.sent import Sent
from sldc_portal.metering.charts import block_chart
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.metering.permissions import SEND_TELEMETRY
from sldc_portal.metering.queries.checks import Misfit, output_misfits
from sldc_portal.metering.queries.sources import telemetry_wh
from sldc_portal.metering.queries.telemetry import installed_w_of, output_bounds_w
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.queries.visible import stations

MOST_POINTS = 50_000
MOST_STATION_DAYS = 1_000
CLOCK_TOLERANCE = timedelta(minutes=5)
_BLOCK_SECONDS = BLOCK_MINUTES * 60
_BLOCK_WH_PER_MW = units.wh_from_w(10**6)
#: Any figure beyond it is taken as this, which fits 64 bits.
_WILD_MW = Decimal(10**9)

#: By second of the day.
Samples = dict[int, int]
Days = dict[tuple[Station, date], dict[Quantity, Samples]]


@dataclass
class CheckedPoints:
    points: Sequence[Point]
    days: Days = field(default_factory=lambda: defaultdict(lambda: defaultdict(dict)))
    #: Figures that no sound sensor gives. They stop no other figure.
    left_out: list[Problem] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)


def receive_points(*, points: Sequence[Point], by: Actor, now: datetime) -> Effect:
    """Keep a feed's batch, or refuse all of it."""
    return save_batch(_checked(points, by, now), by=by, now=now)


def read_batch(sent: Sent) -> CheckedPoints:
    contents = sent.read(partial(read_points, station=sent.given["station"] or ""))
    batch = _checked([point for _, own in contents for point in own], sent.by, sent.now)
    for each in batch.misfits:
        sent.notes.doubt(each.doubt, Problem(each.message))
    return batch


def _checked(points: Sequence[Point], by: Actor, now: datetime) -> CheckedPoints:
    by.require(SEND_TELEMETRY)
    if not 1 <= len(points) <= MOST_POINTS:
        raise Refused(f"A batch has from 1 to {display.grouped(MOST_POINTS)} points.")
    placed, batch = _placed(points, by, now), CheckedPoints(points)
    ends = (day_of(end(point.at for point in points)) for end in (min, max))
    installed_w = installed_w_of({station.pk for station, _ in placed}, *ends)
    bounds = cache(lambda station_id, quantity: _bounds(quantity, installed_w[station_id]))
    sampled_mw: dict[Station, dict[tuple[date, int], Decimal]] = defaultdict(dict)
    for station, point in placed:
        day = day_of(point.at)
        second = (point.at - block_start(day, 1)) // timedelta(seconds=1)
        if OUTPUT in point.figures:
            sampled_mw[station][day, second // _BLOCK_SECONDS] = point.figures[OUTPUT]
        for quantity, figure in point.figures.items():
            low, high = bounds(station.pk, quantity)
            if low <= figure <= high:
                whole = units.round_half_away(figure.scaleb(quantity.places))
                batch.days[station, day][quantity][second] = whole
            elif not high:
                message = (
                    f"{point.place}: {quantity.key} is left out, because {station.code} has no "
                    "plant on record for that day."
                )
                batch.left_out.append(Problem(message))
            else:
                message = (
                    f"{point.place}: {quantity.key} is not from {display.grouped(low, 0, 3)} to "
                    f"{display.grouped(high, 0, 3)}. Check the sensor and the unit."
                )
                batch.left_out.append(Problem(message))
    if len(batch.days) > MOST_STATION_DAYS:
        raise Refused(f"A batch covers at most {MOST_STATION_DAYS:,} station-days. Split it.")
    for station, blocks in sampled_mw.items():
        wh = [int(max(-_WILD_MW, min(mw, _WILD_MW)) * _BLOCK_WH_PER_MW) for mw in blocks.values()]
        batch.misfits += output_misfits(station.code, np.array(wh), installed_w[station.pk])
    return batch


def _placed(points: Sequence[Point], by: Actor, now: datetime) -> list[tuple[Station, Point]]:
    by_code = {station.code.casefold(): station for station in stations(by)}
    appointments = defaultdict(list)
    for each in by.organisation.appointments.all():
        appointments[each.station_id].append(each)
    placed = []
    faults: dict[str, str] = {}
    for point in points:
        station, day = by_code.get(point.station.casefold()), day_of(point.at)
        if station is None:
            fault = f"{quoted(point.station)} is not the code of a station of yours."
        elif point.at > now + CLOCK_TOLERANCE:
            fault = "Its time is in the future. Check the clock and the time zone."
        elif not (by.is_sldc or any(each.holds_on(day) for each in appointments[station.pk])):
            fault = f"You are not the QCA of {station.code} on {display.day(day)}."
        else:
            placed.append((station, point))
            continue
        faults.setdefault(fault, f"{point.place}: {fault}")
    if faults:
        raise Refused("No point was kept.", details=list(faults.values())[: limits.PROBLEMS])
    return placed


def _bounds(quantity: Quantity, installed_w: int) -> tuple[Decimal | int, Decimal | int]:
    bounds_w = (0, installed_w) if quantity == AVC else output_bounds_w(installed_w)
    return quantity.bounds or (units.mw_from_w(bounds_w[0]), units.mw_from_w(bounds_w[1]))


@transaction.atomic
def save_batch(batch: CheckedPoints, *, by: Actor, now: datetime, filename: str = "") -> Effect:
    """A figure sent again for its instant replaces the first."""
    days, instants = batch.days, [point.at for point in batch.points]
    locked = lock_stations({station.pk for station, _ in days})
    stored = TelemetrySamples.objects.filter(station__in=locked, day__in={day for _, day in days})
    kept = {(row.station_id, row.day, row.quantity): row for row in stored}
    effect = Effect(period=(day_of(min(instants)), day_of(max(instants))), left_out=batch.left_out)
    rows, output_wh = [], {}
    for (station, day), by_quantity in days.items():
        for quantity, sent in by_quantity.items():
            row = TelemetrySamples(station=station, day=day, quantity=quantity.key)
            old = kept.get((station.pk, day, quantity.key))
            _merge(row, old, sent, quantity, effect)
            rows.append(row)
            if quantity == OUTPUT:
                # Other blocks may have come from a meter-style file, and stay as they are.
                blocks = output_wh[station.pk, day] = missing_day()
                for column in {second // _BLOCK_SECONDS for second in sent}:
                    blocks[column] = units.wh_from_w(int(row.block_means[column]))
                effect.chart = effect.chart or (_chart(station, day, blocks) if filename else None)
    TelemetrySamples.objects.bulk_create(
        rows,
        batch_size=500,
        update_conflicts=True,
        unique_fields=["station", "day", "quantity"],
        update_fields=["seconds", "samples", "block_means"],
    )
    effect.is_needed = save_output(output_wh)
    codes = sorted(station.code for station in locked)
    effect.facts = [("Stations", ", ".join(codes))] if codes else []
    effect.links = [Link("See the feeds", reverse("metering:feeds"))]
    # A feed pushes every few minutes, and an entry for each would bury the trail.
    if filename or {(station.pk, day) for station, day in days} - {key[:2] for key in kept}:
        facts = {"file": filename, "points": len(instants), "left_out": len(batch.left_out)}
        facts |= {"stations": codes, "from": min(instants), "to": max(instants)}
        audit.record("telemetry.received", by.organisation, by=by, at=now, after=facts)
    effect.result = len(instants)
    return effect


def _chart(station: Station, day: date, output_wh: Series) -> Chart:
    period = Period(day, day)
    lines = {"In the file": output_wh, "On record": telemetry_wh(station.pk, period)}
    return block_chart(f"Output of {station.code}, {display.day(day)}", period, lines, "bars")


def save_output(output_wh: Mapping[tuple[int, date], Series]) -> bool:
    """Whether any block changes. By station id and day; a missing block keeps its figure."""
    if not output_wh:
        return False
    locked = lock_stations({pk for pk, _ in output_wh})
    stored = Telemetry.objects.filter(station__in=locked, day__in={day for _, day in output_wh})
    before = {(pk, day): wh for pk, day, wh in stored.values_list("station", "day", "output_wh")}
    rows = []
    for (station_id, day), sent in output_wh.items():
        earlier = before.get((station_id, day), missing_day())
        if ((merged := np.where(sent == MISSING, earlier, sent)) != earlier).any():
            rows.append(Telemetry(station_id=station_id, day=day, output_wh=merged))
    Telemetry.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["station", "day"], update_fields=["output_wh"]
    )
    return bool(rows)


def _merge(
    row: TelemetrySamples,
    old: TelemetrySamples | None,
    sent: Samples,
    quantity: Quantity,
    effect: Effect,
) -> None:
    """Of a minute's samples the last holds, in whatever order they came."""
    samples = dict(zip(old.seconds.tolist(), old.samples.tolist(), strict=True)) if old else {}
    before, samples = samples, samples | sent
    seconds = list({second // 60: second for second in sorted(samples)}.values())
    for second in sent.keys() & seconds:
        effect.count(before.get(second), sent[second])
    row.seconds, row.samples = np.array(seconds), np.array([samples[each] for each in seconds])
    row.block_means = old.block_means.copy() if old else missing_day()
    for column in {second // _BLOCK_SECONDS for second in sent}:
        in_block = row.samples[row.seconds // _BLOCK_SECONDS == column].tolist()
        row.block_means[column] = _mean(in_block, quantity)


def _mean(samples: list[int], quantity: Quantity) -> int:
    if quantity != WIND_DIRECTION:
        return units.round_half_away(Fraction(sum(samples), len(samples)))
    # 350° and 10° average to north.
    per_degree: int = 10**quantity.places
    angles = [radians(sample / per_degree) for sample in samples]
    mean = degrees(atan2(sum(map(sin, angles)), sum(map(cos, angles))))
    return round(mean * per_degree) % (360 * per_degree)

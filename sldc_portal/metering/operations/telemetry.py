"""Taking telemetry. It changes nothing that a settlement reads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from math import atan2, cos, degrees, radians, sin

import numpy as np
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCK_MINUTES, block_start, day_of
from sldc_portal.engine.series import missing_day
from sldc_portal.formats import limits
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.telemetry import AVC, OUTPUT, WIND_DIRECTION, Point, Quantity, read_points
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.metering.permissions import SEND_TELEMETRY
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.queries.facts import specified_w_on
from sldc_portal.registry.queries.visible import stations

MOST_POINTS = 50_000
MOST_STATION_DAYS = 1_000
MOST_FILE_BYTES = 10 * limits.MEGABYTE
CLOCK_TOLERANCE = timedelta(minutes=5)
#: A power beyond this many times the installed capacity is most likely in kW.
CAPACITY_TOLERANCE = Decimal("1.5")
_BLOCK_SECONDS = BLOCK_MINUTES * 60

#: By second of the day.
Samples = dict[int, int]
Days = dict[tuple[Station, date], dict[Quantity, Samples]]


@dataclass
class Receipt:
    points: int
    #: Figures that no sound sensor gives. They stop no other figure.
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def receive_file(
    *, filename: str, data: bytes, by: Actor, now: datetime, station: str = ""
) -> Receipt:
    by.require(SEND_TELEMETRY)
    if len(data) > MOST_FILE_BYTES:
        raise Refused(f"The file is above {MOST_FILE_BYTES // limits.MEGABYTE} MB. Split it.")
    file = read_points(data, filename, station)
    receipt = receive_points(points=file.points, filename=filename, by=by, now=now)
    receipt.warnings = file.warnings
    return receipt


def receive_points(
    *, points: Sequence[Point], by: Actor, now: datetime, filename: str = ""
) -> Receipt:
    """Keep a batch, or none of it. A figure sent again for the same instant replaces the first."""
    by.require(SEND_TELEMETRY)
    if not 1 <= len(points) <= MOST_POINTS:
        raise Refused(f"A batch has from 1 to {display.grouped(MOST_POINTS)} points.")
    placed = _placed(points, by, now)
    installed_w: dict[int, int] = defaultdict(int)
    plants = list(Plant.objects.filter(station__in={station for station, _ in placed}))
    specified_w = specified_w_on(plants, day_of(now))
    for plant in plants:
        installed_w[plant.station_id] += max(specified_w[plant.pk], plant.installed_w)
    receipt = Receipt(len(points))
    days: Days = defaultdict(lambda: defaultdict(dict))
    for station, point in placed:
        day = day_of(point.at)
        second = (point.at - block_start(day, 1)) // timedelta(seconds=1)
        for quantity, figure in point.figures.items():
            low, high = _bounds(quantity, installed_w[station.pk])
            if low <= figure <= high:
                whole = units.round_half_away(figure.scaleb(quantity.places))
                days[station, day][quantity][second] = whole
            else:
                receipt.left_out.append(
                    f"{point.place}: {quantity.key} is not from {display.grouped(low, 0, 3)} to "
                    f"{display.grouped(high, 0, 3)}. Check the sensor and the unit."
                )
    if len(days) > MOST_STATION_DAYS:
        raise Refused(f"A batch covers at most {MOST_STATION_DAYS:,} station-days. Split it.")
    with transaction.atomic():
        # A feed pushes every few minutes, and an entry for each would bury the rest of the trail.
        opens_a_day = _save(days)
        facts = {
            "file": filename,
            "points": receipt.points,
            "left_out": len(receipt.left_out),
            "stations": sorted({station.code for station, _ in placed}),
            "from": min(point.at for point in points),
            "to": max(point.at for point in points),
        }
        if opens_a_day or filename:
            audit.record("telemetry.received", by.organisation, by=by, at=now, after=facts)
    return receipt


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
    most_mw = units.mw_from_w(installed_w) * CAPACITY_TOLERANCE
    return quantity.bounds or (0 if quantity == AVC else -most_mw, most_mw)


def _save(days: Days) -> bool:
    """Whether these are the first points of some station's day."""
    locked = lock_stations({station.pk for station, _ in days})
    wanted = {"station__in": locked, "day__in": {day for _, day in days}}
    kept = {
        (row.station_id, row.day, row.quantity): row
        for row in TelemetrySamples.objects.filter(**wanted)
    }
    outputs = {(row.station_id, row.day): row for row in Telemetry.objects.filter(**wanted)}
    rows, output_rows = [], []
    for (station, day), by_quantity in days.items():
        for quantity, sent in by_quantity.items():
            old = kept.get((station.pk, day, quantity.key))
            row = TelemetrySamples(station=station, day=day, quantity=quantity.key)
            _merge(row, old, sent, quantity)
            rows.append(row)
            if quantity == OUTPUT:
                # Other blocks may have come from a meter-style file, and stay as they are.
                earlier = outputs.get((station.pk, day))
                output_wh = earlier.output_wh.copy() if earlier else missing_day()
                for column in {second // _BLOCK_SECONDS for second in sent}:
                    output_wh[column] = units.wh_from_w(int(row.block_means[column]))
                output_rows.append(Telemetry(station=station, day=day, output_wh=output_wh))
    TelemetrySamples.objects.bulk_create(
        rows,
        batch_size=500,
        update_conflicts=True,
        unique_fields=["station", "day", "quantity"],
        update_fields=["seconds", "samples", "block_means"],
    )
    Telemetry.objects.bulk_create(
        output_rows,
        update_conflicts=True,
        unique_fields=["station", "day"],
        update_fields=["output_wh"],
    )
    return not {(station.pk, day) for station, day in days} <= {key[:2] for key in kept}


def _merge(
    row: TelemetrySamples, old: TelemetrySamples | None, sent: Samples, quantity: Quantity
) -> None:
    """Of a minute's samples the last holds, in whatever order they came."""
    samples = dict(zip(old.seconds.tolist(), old.samples.tolist(), strict=True)) if old else {}
    samples |= sent
    seconds = list({second // 60: second for second in sorted(samples)}.values())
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

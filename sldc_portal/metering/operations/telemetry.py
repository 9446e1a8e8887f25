"""Taking telemetry. It changes nothing that a settlement reads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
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
from sldc_portal.formats.telemetry import (
    AVC,
    OUTPUT,
    WIND_DIRECTION,
    Point,
    Quantity,
    from_starts,
    read_points,
    stamps_mark,
)
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.metering.operations.turns import giving_way, in_turns
from sldc_portal.metering.permissions import SEND_TELEMETRY
from sldc_portal.metering.queries.telemetry import installed_w_of, output_bounds_w
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.queries.visible import stations

MOST_POINTS = 50_000
MOST_STATION_DAYS = 1_000
MOST_FILE_BYTES = 10 * limits.MEGABYTE
CLOCK_TOLERANCE = timedelta(minutes=5)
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
    *,
    filename: str,
    data: bytes,
    by: Actor,
    now: datetime,
    station: str = "",
    stamp: str = "",
) -> Receipt:
    by.require(SEND_TELEMETRY)
    if len(data) > MOST_FILE_BYTES:
        raise Refused(f"The file is above {MOST_FILE_BYTES // limits.MEGABYTE} MB. Split it.")
    file = read_points(data, filename, station)
    receipt = receive_points(points=file.points, filename=filename, stamp=stamp, by=by, now=now)
    receipt.warnings += file.warnings
    return receipt


def receive_points(
    *,
    points: Sequence[Point],
    by: Actor,
    now: datetime,
    filename: str = "",
    stamp: str = "",
) -> Receipt:
    """Keep a batch, or refuse all of it. A figure sent again for its instant replaces the first.

    `stamp` says whether times mark the start or the end of their intervals. Without it the times
    decide; where they cannot, a file is refused, and a feed's points are instants.
    """
    by.require(SEND_TELEMETRY)
    if not 1 <= len(points) <= MOST_POINTS:
        raise Refused(f"A batch has from 1 to {display.grouped(MOST_POINTS)} points.")
    evident = stamp or stamps_mark(points)
    if not evident and filename:
        raise Refused(
            "Every time is on the edge of a block, and could be its start or its end. Say which "
            "the time stamp marks: start or end.",
            field="stamp",
        )
    points = from_starts(points) if evident == "end" else points
    placed = _placed(points, by, now)
    last_on = day_of(max(point.at for point in points))
    installed_w = installed_w_of({station.pk for station, _ in placed}, last_on)
    bounds = cache(lambda station_id, quantity: _bounds(quantity, installed_w[station_id]))
    receipt = Receipt(len(points))
    if evident == "end" and not stamp:
        receipt.warnings.append("The times close the day, so each is the end of its interval.")
    days: Days = defaultdict(lambda: defaultdict(dict))
    for station, point in placed:
        day = day_of(point.at)
        second = (point.at - block_start(day, 1)) // timedelta(seconds=1)
        for quantity, figure in point.figures.items():
            low, high = bounds(station.pk, quantity)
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
    facts = {
        "file": filename,
        "points": receipt.points,
        "left_out": len(receipt.left_out),
        "stations": sorted({station.code for station, _ in placed}),
        "from": min(point.at for point in points),
        "to": max(point.at for point in points),
    }
    is_noted = False
    for turn in giving_way(in_turns(days, lambda key: _weight(days[key])) or [[]]):
        with transaction.atomic():
            # A feed pushes every few minutes, and an entry for each would bury the trail.
            opens_a_day = _save({key: days[key] for key in turn})
            if (opens_a_day or filename) and not is_noted:
                audit.record("telemetry.received", by.organisation, by=by, at=now, after=facts)
                is_noted = True
    return receipt


def _weight(day: dict[Quantity, Samples]) -> int:
    """In days of readings that take as long to save."""
    return sum(4 + len(samples) // 8 for samples in day.values())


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

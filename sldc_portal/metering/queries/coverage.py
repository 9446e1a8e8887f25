"""Which blocks have a reading, found without loading the readings. Not scoped by who asks.

A set of a period's blocks is an integer with a bit for each, the first block lowest. That keeps a
whole State's thousands of meters quick.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from django.db.models import Case, Count, Exists, OuterRef, Q, QuerySet, Subquery, When

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.metering.models import Channel, Quality, Reading
from sldc_portal.metering.models.readings import PARTIAL_OR_LATER
from sldc_portal.metering.queries.days_read import day_words, rows_of
from sldc_portal.metering.queries.points import (
    Period,
    PointReadings,
    approved_days,
    in_batches,
    read_points,
)
from sldc_portal.registry.models import Meter, MeteringPoint

Bits = int
WHOLE_DAY: Bits = (1 << BLOCKS_PER_DAY) - 1


def bits_of(mask: Mask) -> Bits:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def bits_on_days(period: Period, from_on: date, to_on: date | None) -> Bits:
    first = max(period.row(from_on), 0)
    last = period.row(min(to_on or period.to_on, period.to_on))
    return _run(first * BLOCKS_PER_DAY, (last + 1) * BLOCKS_PER_DAY)


def counts_by_day(bits: Bits, period: Period) -> list[int]:
    starts = range(0, period.block_count, BLOCKS_PER_DAY)
    return [(bits >> start & WHOLE_DAY).bit_count() for start in starts]


def _run(start: int, stop: int) -> Bits:
    return (1 << stop) - (1 << start) if start < stop else 0


class MeterCoverage(NamedTuple):
    serial: str
    role: str
    in_service: Bits
    present: Bits


@dataclass(slots=True)
class Coverage:
    """A point's blocks, as `PointReadings` has them."""

    #: In the order in which they came into service.
    meters: list[MeterCoverage] = field(default_factory=list)
    needed: Bits = 0
    #: Those with a figure for settlement, and those of them that are not the main meter's.
    settled: Bits = 0
    substituted: Bits = 0


def coverage(points: QuerySet[MeteringPoint], period: Period) -> dict[int, Coverage]:
    """By point id. A point that has never had a meter has an empty one."""
    point_ids = points.order_by().values("pk")
    meters = Meter.objects.filter(point__in=point_ids)
    days = day_words(period.from_on, period.to_on)
    found = _by_point(meters, period, days, _part_days(meters, period))
    # Substitutions, and records that share an instrument, take the readings themselves.
    intricate = set(approved_days(point_ids, period).values_list("substitution__point", flat=True))
    intricate.update(
        pk
        for pk, point in found.items()
        if len(point.meters) > 1
        and len({each.serial.lower() for each in point.meters}) < len(point.meters)
    )
    for batch in in_batches(MeteringPoint.objects.filter(pk__in=intricate), period):
        found |= {each.point.pk: coverage_of(each) for each in read_points(batch, period)}
    return found


def service(points: QuerySet[MeteringPoint], period: Period) -> dict[int, Coverage]:
    """As `coverage` would be with no readings: only when each point and meter was in service."""
    meters = Meter.objects.filter(point__in=points.order_by().values("pk"))
    return _by_point(meters, period, [], {})


def _by_point(
    meters: QuerySet[Meter], period: Period, days: list[Subquery], lacking: dict[int, Bits]
) -> dict[int, Coverage]:
    # Instants are slow to fetch, and one before the period is as good as none.
    late_from_at = Case(When(from_at__gt=block_start(period.from_on, 1), then="from_at"))
    rows = meters.order_by("from_at", "serial").values_list(
        "pk", "point", "serial", "role", late_from_at, "to_at", *days
    )
    between, main = cache(partial(_between, period)), Meter.Role.MAIN.value
    on_days = cache(_blocks_of_days)
    found: dict[int, Coverage] = defaultdict(Coverage)
    first_at: dict[int, datetime | None] = {}
    for row in rows:
        pk, point_id, serial, role, from_at, to_at = row[:6]
        point, in_service = found[point_id], between(from_at, to_at)
        present = in_service & on_days(row[6:]) & ~lacking.get(pk, 0)
        point.meters.append(MeterCoverage(serial, role, in_service, present))
        point.needed |= between(first_at.setdefault(point_id, from_at), to_at)
        if role == main:
            point.settled |= present
    return found


def may_lack_readings(points: QuerySet[MeteringPoint], period: Period) -> list[int]:
    """Quickly, the ids of all but the points whose one main meter has sent every day whole."""
    days = Reading.objects.filter(channel=Channel.NET, day__range=(period.from_on, period.to_on))
    firsts = days.filter(meter=OuterRef("pk"), version=1).values("meter")
    serving = Meter.objects.filter(
        Q(to_at=None) | Q(to_at__gte=block_start(period.to_on, BLOCKS_PER_DAY + 1)),
        from_at__lte=block_start(period.from_on, 1),
        role=Meter.Role.MAIN,
        point=OuterRef("pk"),
    )
    whole = (
        serving.alias(day_count=firsts.annotate(count=Count("day")).values("count"))
        .filter(day_count=len(period.days))
        .exclude(pk__in=days.filter(PARTIAL_OR_LATER).values("meter"))
    )
    return list(points.filter(~Exists(whole)).order_by().values_list("pk", flat=True))


def coverage_of(readings: PointReadings) -> Coverage:
    settled = readings.settled
    return Coverage(
        [
            MeterCoverage(m.serial, m.role, bits_of(readings.in_service(m)), bits_of(own.present))
            for m, own in readings.by_meter.items()
        ],
        bits_of(readings.needed),
        bits_of(settled.present),
        bits_of(settled.present & (settled.quality > Quality.CORRECTED)),
    )


def _between(period: Period, from_at: datetime | None, to_at: datetime | None) -> Bits:
    return bits_of(period.between(from_at, to_at))


def _blocks_of_days(words: tuple[int | None, ...]) -> Bits:
    return sum(WHOLE_DAY << row * BLOCKS_PER_DAY for row in rows_of(words))


def _part_days(meters: QuerySet[Meter], period: Period) -> dict[int, Bits]:
    """By meter id, the blocks that the latest version of a day lacks. Most days lack none."""
    lacking: dict[int, Bits] = defaultdict(int)
    rows = Reading.objects.filter(
        PARTIAL_OR_LATER,
        channel=Channel.NET,
        day__range=(period.from_on, period.to_on),
        meter__in=meters,
    )
    for pk, day, quality in rows.order_by("pk").values_list("meter", "day", "quality"):
        start = period.row(day) * BLOCKS_PER_DAY
        missing = bits_of(np.equal(quality, Quality.MISSING.value))
        lacking[pk] = lacking[pk] & ~(WHOLE_DAY << start) | missing << start
    return lacking

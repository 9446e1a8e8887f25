"""Which blocks have a reading, found without loading the readings. Not scoped by who asks.

A set of a period's blocks is an integer with a bit for each, the first block lowest. That keeps a
whole State's thousands of meters quick.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from math import prod
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from django.db.models import Case, QuerySet, When

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.periods import Period
from sldc_portal.metering.models import BlocksRead, Quality
from sldc_portal.metering.queries.points import (
    PointReadings,
    approved_days,
    in_batches,
    read_points,
)
from sldc_portal.registry.models import Meter, MeteringPoint

MAIN = Meter.Role.MAIN.value

Bits = int
WHOLE_DAY: Bits = (1 << BLOCKS_PER_DAY) - 1


def bits_of(mask: Mask) -> Bits:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def counts_by_day(bits: Bits, period: Period) -> list[int]:
    starts = range(0, prod(period.shape), BLOCKS_PER_DAY)
    return [(bits >> start & WHOLE_DAY).bit_count() for start in starts]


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


def coverage(points: QuerySet[MeteringPoint], period: Period) -> Iterator[tuple[int, Coverage]]:
    """Each point that has ever had a meter, with its id, in no set order."""
    point_ids = points.order_by().values("pk")
    meters = Meter.objects.filter(point__in=point_ids).order_by("point", "from_at", "serial")
    read = _blocks_read(meters, period)
    between = cache(lambda from_at, to_at: bits_of(period.between(from_at, to_at)))
    # A point with a substitution, or with two records of one serial, needs its readings loaded.
    intricate = set(approved_days(point_ids, period).values_list("substitution__point", flat=True))
    # Instants are slow to load, and one before the period is as good as none.
    begins_at = Case(When(from_at__gt=block_start(period.from_on, 1), then="from_at"))
    rows = meters.values_list("point", "pk", "serial", "role", begins_at, "to_at")
    for point_id, group in groupby(rows, itemgetter(0)):
        point, own = Coverage(), list(group)
        for _, pk, serial, role, from_at, to_at in own:
            in_service = between(from_at, to_at)
            point.meters.append(MeterCoverage(serial, role, in_service, in_service & read[pk]))
            point.needed |= between(own[0][4], to_at)
            if role == MAIN:
                point.settled |= in_service & read[pk]
        if len(own) > 1 and len({each.serial.lower() for each in point.meters}) < len(own):
            intricate.add(point_id)
        elif point_id not in intricate:
            yield point_id, point
    for batch in in_batches(MeteringPoint.objects.filter(pk__in=intricate), period):
        yield from ((each.point.pk, coverage_of(each)) for each in read_points(batch, period))


def _blocks_read(meters: QuerySet[Meter], period: Period) -> dict[int, Bits]:
    """By meter id. Blocks after the period may be set too."""
    months = (period.from_on.replace(day=1), period.to_on)
    rows = BlocksRead.objects.filter(meter__in=meters, month__range=months)
    read: dict[int, Bits] = defaultdict(int)
    first_block = cache(lambda month: period.row(month) * BLOCKS_PER_DAY)
    for pk, month, stored in rows.values_list("meter", "month", "bits"):
        bits, shift = int.from_bytes(stored, "little"), first_block(month)
        read[pk] |= bits << shift if shift > 0 else bits >> -shift
    return read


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

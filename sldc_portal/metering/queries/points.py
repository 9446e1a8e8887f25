"""Metering points' readings over a period, as arrays of days by blocks. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress
from operator import itemgetter
from typing import Any, Self

import numpy as np
from django.db.models import CharField, QuerySet
from django.db.models.functions import Cast

from sldc_portal.approvals.models import Proposal
from sldc_portal.core.bulk import stored_rows
from sldc_portal.core.errors import Refused
from sldc_portal.core.fields import as_bytes, stacked_days, stored_bytes
from sldc_portal.core.forms import period_fault
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.meter_counts import turned, wh_from_counts
from sldc_portal.engine.periods import Period, week_of
from sldc_portal.engine.series import MISSING, Series, missing_day, missing_days
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import Channel, Quality, Reading, SubstitutedDay, Substitution
from sldc_portal.registry.models import Meter, MeteringPoint

#: A point and a serial: the meter records that describe one physical meter in one place.
Instrument = tuple[int, str]

POINT_DAYS_IN_BATCH = 6_000
LONGEST_PERIOD_DAYS = 92
ROLE_OF_QUALITY = {
    Quality.MAIN: Meter.Role.MAIN,
    Quality.CHECK: Meter.Role.CHECK,
    Quality.STANDBY: Meter.Role.STANDBY,
}
#: A day without a reading, in the columns that `_counts` reads.
_NO_READING = (
    *(None, None, None, 0),
    *(stored_bytes(missing_day()), bytes([Quality.MISSING]) * BLOCKS_PER_DAY, None, None),
)


def instrument_of(meter: Meter) -> Instrument:
    return meter.point_id, meter.serial.lower()


def signed_factor(meter: Meter, channel: str, is_consumers: bool) -> Fraction:
    """The sign applies to net energy only. A consumer's direction was fixed when it was saved."""
    sign = meter.sign if channel == Channel.NET and not is_consumers else 1
    return _product(meter.ct_ratio, meter.pt_ratio, sign)


def directed(counts: Series, directions: Series | None, is_consumers: bool) -> Series:
    """A reading's counts, with a consumer's consumption above zero."""
    return turned(counts, directions) if is_consumers and directions is not None else counts


@lru_cache(maxsize=1024)
def _product(ct_ratio: Decimal, pt_ratio: Decimal, sign: int) -> Fraction:
    return Fraction(ct_ratio) * Fraction(pt_ratio) * sign


def last_week(today: date) -> Period:
    """The latest Monday to Sunday that has ended."""
    return week_of(today - timedelta(days=7))


def checked_period(from_on: date, to_on: date) -> Period:
    """A period that a user has asked for."""
    if fault := period_fault(Period(from_on, to_on), LONGEST_PERIOD_DAYS):
        raise Refused(fault, field="to_on")
    return Period(from_on, to_on)


@dataclass
class Marked:
    """Energy, with each block's `Quality` and the upload that gave it, or 0."""

    wh: Series
    quality: Series
    upload_id: Series

    @classmethod
    def missing(cls, period: Period) -> Self:
        return cls(
            missing_days(len(period.days)),
            np.full(period.shape, Quality.MISSING.value, dtype=np.int64),
            np.zeros(period.shape, dtype=np.int64),
        )

    @property
    def present(self) -> Mask:
        mask: Mask = self.wh != MISSING
        return mask

    def only(self, where: Mask) -> "Marked":
        """A copy in which the other blocks are missing."""
        if where.all():
            return Marked(self.wh.copy(), self.quality.copy(), self.upload_id.copy())
        return Marked(
            np.where(where, self.wh, MISSING),
            np.where(where, self.quality, Quality.MISSING.value),
            np.where(where, self.upload_id, 0),
        )

    def take(self, other: "Marked", where: Mask) -> None:
        np.copyto(self.wh, other.wh, where=where)
        np.copyto(self.quality, other.quality, where=where)
        np.copyto(self.upload_id, other.upload_id, where=where)


@dataclass(frozen=True)
class Unsaved:
    """What instruments' net counts would be over a period, once an upload is saved."""

    period: Period
    said: Mapping[Instrument, Marked]

    def lay_over(self, kept: Marked, instrument: Instrument, period: Period) -> None:
        """The two periods share a day."""
        first, last = max(period.from_on, self.period.from_on), min(period.to_on, self.period.to_on)
        there, here = (slice(each.row(first), each.row(last) + 1) for each in (period, self.period))
        for name, figures in vars(self.said[instrument]).items():
            getattr(kept, name)[there] = figures[here]


@dataclass
class PointReadings:
    point: MeteringPoint
    period: Period
    #: Its net energy is then consumption, and otherwise export less import.
    is_consumers: bool = False
    #: All that it has ever had.
    meters: list[Meter] = field(default_factory=list)
    #: For the records in service in the period, with factor and sign applied.
    by_meter: dict[Meter, Marked] = field(default_factory=dict)
    #: Approved, in the order of their approval.
    substituted: list[SubstitutedDay] = field(default_factory=list)

    @cached_property
    def needed(self) -> Mask:
        """The blocks that need a reading: from its first meter to its last, even between two."""
        if not self.meters:
            return np.zeros(self.period.shape, dtype=bool)
        ends = [meter.to_at for meter in self.meters if meter.to_at]
        return self.period.between(
            min(meter.from_at for meter in self.meters),
            max(ends) if len(ends) == len(self.meters) else None,
        )

    def in_service(self, meter: Meter) -> Mask:
        return self.period.between(meter.from_at, meter.to_at)

    def of_role(self, role: str) -> Marked:
        own = [marked for meter, marked in self.by_meter.items() if meter.role == role]
        joined = own[0].only(own[0].present) if own else Marked.missing(self.period)
        for marked in own[1:]:
            joined.take(marked, marked.present)
        return joined

    @cached_property
    def settled(self) -> Marked:
        """The main meters' readings, with the approved substitutions."""
        settled = self.of_role(Meter.Role.MAIN)
        if not self.substituted:
            return settled
        meters = {quality: self.of_role(role) for quality, role in ROLE_OF_QUALITY.items()}
        for each in self.substituted:
            row = self.period.row(each.day)
            chosen = (each.quality != Quality.MISSING) & self.needed[row]
            if each.substitution.action == Substitution.Action.FILL:
                # What only filled a gap gives way once the main meter's reading arrives.
                chosen &= ~meters[Quality.MAIN].present[row]
            for mark in np.unique(each.quality[chosen]).tolist():
                at = row, chosen & (each.quality == mark)
                source = meters.get(mark)
                settled.wh[at] = source.wh[at] if source else each.proposed_wh[at[1]]
                settled.upload_id[at] = source.upload_id[at] if source else 0
                settled.quality[at] = source.quality[at] if source and not mark else mark
        settled.quality[~settled.present] = Quality.MISSING
        return settled


def read_points(
    points: Iterable[MeteringPoint],
    period: Period,
    channel: str = Channel.NET,
    *,
    unsaved: Unsaved | None = None,
) -> list[PointReadings]:
    """Three or four queries. `unsaved` readings are counted as if they had been accepted."""
    points = list(points)
    consumers = consumers_among(points)
    found = {point.pk: PointReadings(point, period, point.pk in consumers) for point in points}
    meters = {meter.pk: meter for meter in Meter.objects.filter(point__in=list(found))}
    said = _counts(meters, period, channel, consumers)
    if unsaved:
        for instrument in unsaved.said.keys() & map(instrument_of, meters.values()):
            unsaved.lay_over(said[instrument], instrument, period)
    for meter in sorted(meters.values(), key=lambda meter: meter.from_at):
        point = found[meter.point_id]
        point.meters.append(meter)
        if (in_service := point.in_service(meter)).any():
            kept = said[instrument_of(meter)]
            own = kept if (counted := in_service & kept.present).all() else kept.only(counted)
            factor = signed_factor(meter, channel, point.is_consumers)
            point.by_meter[meter] = Marked(
                wh_from_counts(own.wh, factor), own.quality, own.upload_id
            )
    if channel == Channel.NET:
        for day in approved_days(list(found), period):
            found[day.substitution.point_id].substituted.append(day)
    return list(found.values())


def _counts(
    meters: Mapping[int, Meter], period: Period, channel: str, consumers: set[int]
) -> dict[Instrument, Marked]:
    """What each instrument said, before its factor, in the latest version of each day."""
    stored = Reading.objects.filter(
        meter__in=list(meters), day__range=(period.from_on, period.to_on), channel=channel
    )
    # Text and bytes are turned into arrays all at once, which is far quicker than row by row.
    columns = stored.values_list(
        *("pk", "meter_id", Cast("day", CharField()), "upload_id"),
        *(as_bytes(name) for name in ("counts", "quality", "directions", "block_upload_ids")),
    )
    instruments = {each: place for place, each in enumerate({*map(instrument_of, meters.values())})}
    row_of = {day.isoformat(): row for row, day in enumerate(period.days)}
    first_of = {pk: instruments[instrument_of(it)] * len(row_of) for pk, it in meters.items()}
    in_order = sorted(stored_rows(columns), key=itemgetter(0))
    latest = {first_of[row[1]] + row_of[row[2]]: row for row in in_order}
    days = [latest.get(place, _NO_READING) for place in range(len(instruments) * len(row_of))]
    if not days:
        return {}
    by_column = np.array(days, dtype=object).T.tolist()
    _, meter_ids, _, uploads, counts, marks, directions, block_uploads = by_column
    wh, quality = stacked_days(counts), stacked_days(marks, "u1").astype(np.int64)
    upload_id = np.array(uploads).repeat(BLOCKS_PER_DAY).reshape(wh.shape)
    for place in compress(range(len(days)), directions):
        is_consumers = meters[meter_ids[place]].point_id in consumers
        wh[place] = directed(wh[place], stacked_days([directions[place]])[0], is_consumers)
    for place in compress(range(len(days)), block_uploads):
        upload_id[place] = stacked_days([block_uploads[place]])
    stacks = [each.reshape(-1, *period.shape) for each in (wh, quality, upload_id)]
    return {each: Marked(*(it[at] for it in stacks)) for each, at in instruments.items()}


def approved_days(point_ids: Iterable[Any], period: Period) -> QuerySet[SubstitutedDay]:
    return (
        SubstitutedDay.objects.filter(
            substitution__point__in=point_ids,
            substitution__proposal__status=Proposal.Status.APPROVED,
            day__range=(period.from_on, period.to_on),
        )
        .select_related("substitution")
        .order_by("substitution__proposal__decided_at", "substitution_id")
    )


def summed(points: Sequence[PointReadings], period: Period) -> Marked:
    """The sum of the points in service, with the worst quality among them."""
    if len(points) == 1:
        settled = points[0].settled
        return settled.only(points[0].needed & settled.present)
    total = Marked(*(np.zeros(period.shape, dtype=np.int64) for _ in range(3)))
    is_metered, has_gap = np.zeros(period.shape, dtype=bool), np.zeros(period.shape, dtype=bool)
    for point in points:
        settled = point.settled
        counted = point.needed & settled.present
        is_metered |= point.needed
        has_gap |= point.needed & ~counted
        own = settled if counted.all() else Marked(*(it * counted for it in vars(settled).values()))
        total.wh += own.wh
        np.maximum(total.quality, own.quality, out=total.quality)
        np.maximum(total.upload_id, own.upload_id, out=total.upload_id)
    total.take(Marked.missing(period), has_gap | ~is_metered)
    return total


def in_batches(points: Iterable[MeteringPoint], period: Period) -> Iterator[list[MeteringPoint]]:
    """Few enough points at a time to hold in memory, with a station's points kept together."""
    sites = defaultdict(list)
    for point in points:
        sites[point.station_id, point.consumer_id].append(point)
    batch: list[MeteringPoint] = []
    for site in sites.values():
        batch += site
        if len(batch) * len(period.days) >= POINT_DAYS_IN_BATCH:
            yield batch
            batch = []
    if batch:
        yield batch

"""What an upload's series would do to the readings on record. The preview and the saving both
ask here, so they cannot disagree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import compress

import numpy as np

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.meter_counts import COUNTS_PER_WH, wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.imports.models import Finding, Upload
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import Channel, Quality, Reading, UploadSeries
from sldc_portal.metering.operations.merging import ChannelDays, Merge
from sldc_portal.metering.queries.checks import Misfit, output_misfits
from sldc_portal.metering.queries.points import (
    Instrument,
    Unsaved,
    approved_days,
    directed,
    in_batches,
    instrument_of,
    read_points,
    signed_factor,
)
from sldc_portal.metering.queries.sources import telemetry_wh
from sldc_portal.metering.queries.telemetry import installed_w_of, output_bounds_w
from sldc_portal.metering.queries.uploads import meters_of
from sldc_portal.metering.queries.visible import OwnDays
from sldc_portal.registry.models import Meter, MeteringPoint

Records = dict[tuple[Instrument, str], ChannelDays]


@dataclass
class PlannedSeries:
    """For some of an upload's series, whose tallies it has filled in. Nothing is saved."""

    series: list[UploadSeries]
    findings: list[Finding] = field(default_factory=list)
    points: dict[int, MeteringPoint] = field(default_factory=dict)
    meters: dict[Instrument, list[Meter]] = field(default_factory=lambda: defaultdict(list))
    consumers: set[int] = field(default_factory=set)
    records: Records = field(default_factory=dict)
    unsaved: Unsaved | None = None
    #: The blocks, from each meter's first day in the files to its last, that it should have.
    covered: dict[Meter, Mask] = field(default_factory=dict)
    #: By station, the days on which a settlement would read something else.
    changed_days: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))
    #: The changed blocks of main meters over which an approved replacement stands.
    replaced: dict[MeteringPoint, Mask] = field(default_factory=dict)
    #: Of telemetry, by station and day: the blocks that change, with the others missing.
    output_wh: dict[tuple[int, date], Series] = field(default_factory=dict)
    #: Of telemetry. Those of readings come from the checks.
    misfits: list[Misfit] = field(default_factory=list)


def sender_of(upload: Upload) -> Actor:
    return Actor(upload.sent_by, upload.organisation, Role.OPERATOR)


class Planner:
    def __init__(self, upload: Upload) -> None:
        self.upload, self.period = upload, Period(*upload.period)
        self.own = OwnDays(sender_of(upload))
        self.past = self.period.ended_by(upload.sent_at)

    def plans(self, series: Sequence[UploadSeries]) -> Iterator[PlannedSeries]:
        """For series that are matched, a few stations at a time."""
        by_station, by_point = defaultdict(list), defaultdict(list)
        for each in series:
            if each.point:
                by_point[each.point].append(each)
            elif each.station_id:
                by_station[each.station_id].append(each)
        for station_id, own in by_station.items():
            yield self._telemetry(station_id, own)
        for batch in in_batches(by_point, self.period):
            yield self._readings(batch, [each for point in batch for each in by_point[point]])

    def _telemetry(self, station_id: int, series: list[UploadSeries]) -> PlannedSeries:
        plan, record = PlannedSeries(series), ChannelDays(self.period)
        record.kept.wh = telemetry_wh(station_id, self.period)
        own = self.own.at_station(station_id, self.period)
        installed_w = installed_w_of([station_id], self.period.from_on, self.period.to_on)[
            station_id
        ]
        low_w, high_w = output_bounds_w(installed_w)
        cause = (
            f"the station's output cannot be outside {display.mw(low_w)} to {display.mw(high_w)} MW"
        )
        for each in series:
            merge = Merge(each, self.period, own=own, past=self.past)
            wh = wh_from_counts(merge.counts, 1)
            plan.misfits += output_misfits(str(each), wh, installed_w)
            merge.leave_out((wh < units.wh_from_w(low_w)) | (wh > units.wh_from_w(high_w)), cause)
            merge.into(record, wh, own, Fraction(COUNTS_PER_WH))
            plan.findings += merge.finish()
        for row in np.flatnonzero(record.changed.any(axis=1)):
            changed_wh = np.where(record.changed[row], record.kept.wh[row], MISSING)
            plan.output_wh[station_id, self.period.days[row]] = changed_wh
        return plan

    def _readings(self, points: list[MeteringPoint], series: list[UploadSeries]) -> PlannedSeries:
        plan = PlannedSeries(series, points={point.pk: point for point in points})
        at_point = defaultdict(list)
        for meter in Meter.objects.filter(point__in=list(plan.points)).order_by("from_at"):
            at_point[meter.point_id].append(meter)
            plan.meters[instrument_of(meter)].append(meter)
        plan.consumers = consumers_among(points)
        plan.records = self._stored(plan)
        for each in series:
            point = plan.points[each.point_id or 0]
            own = self.own.to_send(point, self.period)
            merge = Merge(each, self.period, own=own, past=self.past)
            for meter in meters_of(each, at_point[point.pk]):
                in_service = self.period.between(meter.from_at, meter.to_at)
                factor = signed_factor(meter, each.channel, point.pk in plan.consumers)
                record = plan.records[instrument_of(meter), each.channel]
                merge.into(record, merge.counts, in_service, factor)
                if each.channel == Channel.NET:
                    span = self.period.on_days(each.from_on, each.to_on) & own & self.past
                    plan.covered[meter] = span | plan.covered.get(meter, False)
            plan.findings += merge.finish()
        self._note_what_is_settled(plan)
        return plan

    def _stored(self, plan: PlannedSeries) -> Records:
        instruments = {meter.pk: key for key, own in plan.meters.items() for meter in own}
        records: Records = defaultdict(lambda: ChannelDays(self.period))
        stored = Reading.objects.filter(
            meter__in=list(instruments), day__range=(self.period.from_on, self.period.to_on)
        )
        names = ["meter", "day", "channel", "version", "counts", "directions", "quality"]
        for it in stored.order_by("pk").values(*names, "upload", "block_upload_ids"):
            instrument, ids = instruments[it["meter"]], it["block_upload_ids"]
            record, row = records[instrument, it["channel"]], self.period.row(it["day"])
            is_consumers = instrument[0] in plan.consumers
            record.kept.wh[row] = directed(it["counts"], it["directions"], is_consumers)
            record.kept.quality[row] = it["quality"]
            record.kept.upload_id[row] = it["upload"] if ids is None else ids
            record.versions[row] = max(record.versions[row], it["version"])
        return records

    def _note_what_is_settled(self, plan: PlannedSeries) -> None:
        """A settlement reads main meters, and the others only through a substitution."""
        period, substituted = self.period, defaultdict(set)
        for pk, day in approved_days(list(plan.points), period).values_list(
            "substitution__point", "day"
        ):
            substituted[pk].add(day)
        net = {key: it for (key, channel), it in plan.records.items() if channel == Channel.NET}
        plan.unsaved = Unsaved(period, {key: record.kept for key, record in net.items()})
        of_main: dict[int, Mask] = defaultdict(lambda: np.zeros(period.shape, dtype=bool))
        for instrument, record in net.items():
            point = plan.points[instrument[0]]
            for meter in plan.meters[instrument]:
                changed = record.changed & period.between(meter.from_at, meter.to_at)
                days = set(compress(period.days, np.any(changed, axis=1)))
                if meter.role == Meter.Role.MAIN:
                    of_main[point.pk] |= changed
                else:
                    days &= substituted.get(point.pk, set())
                if point.station_id and days:
                    plan.changed_days[point.station_id] |= days
        doubtful = [plan.points[pk] for pk in substituted]
        for each in read_points(doubtful, period, unsaved=plan.unsaved) if doubtful else ():
            replaced = of_main[each.point.pk] & (each.settled.quality > Quality.CORRECTED)
            if replaced.any():
                plan.replaced[each.point] = replaced

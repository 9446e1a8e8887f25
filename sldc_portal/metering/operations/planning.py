"""What an upload's series would do to the readings on record. The preview and the saving both
ask here, so they cannot disagree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

import numpy as np

from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import exact, units
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.meter_counts import COUNTS_PER_WH, wh_from_counts
from sldc_portal.engine.series import MISSING
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import (
    Channel,
    Finding,
    Quality,
    Reading,
    Telemetry,
    Upload,
    UploadSeries,
)
from sldc_portal.metering.operations.merging import Merge, Record
from sldc_portal.metering.queries.points import (
    Instrument,
    Period,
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


@dataclass
class Plan:
    """For some of an upload's series, whose tallies it has filled in. Nothing is saved."""

    series: list[UploadSeries]
    points: list[MeteringPoint] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    telemetry: list[Telemetry] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    #: The blocks, from each meter's first day in the files to its last, that it should have.
    covered: dict[Meter, Mask] = field(default_factory=dict)
    #: By station, the days on which a settlement would read something else.
    changed_days: dict[int, set[date]] = field(default_factory=lambda: defaultdict(set))
    #: The changed blocks of main meters over which an approved replacement stands.
    replaced: dict[MeteringPoint, Mask] = field(default_factory=dict)


def sender_of(upload: Upload) -> Actor:
    return Actor(upload.sent_by, upload.organisation, Role.OPERATOR)


class Planner:
    def __init__(self, upload: Upload) -> None:
        self.upload, self.period = upload, Period(*upload.period)
        self.own = OwnDays(sender_of(upload))
        self.past = self.period.ended_by(upload.sent_at)

    def plans(self, series: Sequence[UploadSeries]) -> Iterator[Plan]:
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

    def _telemetry(self, station_id: int, series: list[UploadSeries]) -> Plan:
        plan, record = Plan(series), Record(self.period)
        record.kept.wh = telemetry_wh(station_id, self.period)
        own = self.own.at_station(station_id, self.period)
        low_w, high_w = output_bounds_w(installed_w_of([station_id], self.period.to_on)[station_id])
        cause = (
            f"the station's output cannot be outside {display.mw(low_w)} to {display.mw(high_w)} MW"
        )
        for each in series:
            merge = Merge(each, self.period, own=own, past=self.past)
            wh = wh_from_counts(merge.counts, 1)
            merge.leave_out((wh < units.wh_from_w(low_w)) | (wh > units.wh_from_w(high_w)), cause)
            merge.into(record, wh, own, Fraction(COUNTS_PER_WH))
            plan.findings += merge.finish()
        plan.telemetry = [
            Telemetry(
                station_id=station_id, day=self.period.days[row], output_wh=record.kept.wh[row]
            )
            for row in _rows(record.changed)
        ]
        return plan

    def _readings(self, points: list[MeteringPoint], series: list[UploadSeries]) -> Plan:
        plan, by_id = Plan(series, points), {point.pk: point for point in points}
        meters = defaultdict(list)
        for meter in Meter.objects.filter(point__in=points).order_by("from_at"):
            meters[meter.point_id].append(meter)
        consumers = consumers_among(points)
        records = self._stored([meter for each in meters.values() for meter in each], consumers)
        for each in series:
            point = by_id[each.point_id or 0]
            merge = Merge(
                each, self.period, own=self.own.to_send(point, self.period), past=self.past
            )
            for meter in meters_of(each, meters[point.pk]):
                in_service = self.period.between(meter.from_at, meter.to_at)
                factor = signed_factor(meter, each.channel, point.pk in consumers)
                merge.into(
                    records[instrument_of(meter), each.channel], merge.counts, in_service, factor
                )
                if each.channel == Channel.NET:
                    span = self.period.on_days(each.from_on, each.to_on) & merge.own & self.past
                    plan.covered[meter] = span | plan.covered.get(meter, False)
            plan.findings += merge.finish()
        approved = approved_days(list(by_id), self.period)
        substituted = set(approved.values_list("substitution__point", "day"))
        for (instrument, channel), record in records.items():
            point = by_id[instrument[0]]
            own = [meter for meter in meters[point.pk] if instrument_of(meter) == instrument]
            for reading, is_main in self._versions(record, own, channel, point.pk in consumers):
                if channel == Channel.NET and not point.station_id and point.pk not in consumers:
                    _note_direction(reading)
                plan.readings.append(reading)
                is_read = is_main or (point.pk, reading.day) in substituted
                if is_read and channel == Channel.NET and point.station_id:
                    plan.changed_days[point.station_id].add(reading.day)
        doubtful = [by_id[pk] for pk in {pk for pk, _ in substituted}]
        plan.replaced = self._replaced(doubtful, records, plan.readings) if doubtful else {}
        return plan

    def _replaced(
        self,
        points: list[MeteringPoint],
        records: dict[tuple[Instrument, str], Record],
        unsaved: list[Reading],
    ) -> dict[MeteringPoint, Mask]:
        found = {}
        for each in read_points(points, self.period, unsaved=unsaved):
            changed = np.zeros(self.period.shape, dtype=bool)
            for meter in each.by_meter:
                if meter.role == Meter.Role.MAIN:
                    record = records[instrument_of(meter), Channel.NET]
                    changed |= record.changed & each.in_service(meter)
            if (replaced := changed & (each.settled.quality > Quality.CORRECTED)).any():
                found[each.point] = replaced
        return found

    def _stored(
        self, meters: Sequence[Meter], consumers: set[int]
    ) -> dict[tuple[Instrument, str], Record]:
        instruments = {meter.pk: instrument_of(meter) for meter in meters}
        records: dict[tuple[Instrument, str], Record] = defaultdict(lambda: Record(self.period))
        for reading in Reading.objects.filter(
            meter__in=meters, day__range=(self.period.from_on, self.period.to_on)
        ).order_by("pk"):
            instrument = instruments[reading.meter_id]
            record = records[instrument, reading.channel]
            kept, row, ids = record.kept, self.period.row(reading.day), reading.block_upload_ids
            kept.wh[row] = directed(reading.counts, reading.directions, instrument[0] in consumers)
            kept.quality[row] = reading.quality
            kept.upload_id[row] = reading.upload_id if ids is None else ids
            record.versions[row] = max(record.versions[row], reading.version)
        return records

    def _versions(
        self, record: Record, meters: Sequence[Meter], channel: str, is_consumers: bool
    ) -> Iterator[tuple[Reading, bool]]:
        """A new version of each changed day, and whether a main meter's blocks changed in it."""
        if not record.changed.any():
            return
        kept, days = record.kept, len(self.period.days)
        totals, is_main, holder = np.zeros(days, np.int64), np.zeros(days, bool), {}
        for meter in meters:
            in_service = self.period.between(meter.from_at, meter.to_at)
            counts = np.where(in_service & kept.present, kept.wh, 0)
            totals += wh_from_counts(counts, signed_factor(meter, channel, is_consumers)).sum(
                axis=1
            )
            for row in _rows(record.changed & in_service):
                holder[row] = meter
                is_main[row] |= meter.role == Meter.Role.MAIN
        carried_over = (kept.present & ~record.changed).sum(axis=1)
        for row, meter in sorted(holder.items()):
            reading = Reading(
                meter_id=meter.pk,
                day=self.period.days[row],
                channel=channel,
                version=record.versions[row] + 1,
                counts=kept.wh[row],
                quality=kept.quality[row],
                total_wh=int(totals[row]),
                upload_id=self.upload.pk,
                block_upload_ids=kept.upload_id[row] if carried_over[row] else None,
            )
            yield reading, bool(is_main[row])


def _note_direction(reading: Reading) -> None:
    """For a point at no station, which may yet be put on record as a consumer's."""
    if exact.total(reading.counts[reading.counts != MISSING]) < 0:
        reading.directions = np.full(reading.counts.shape, -1)


def _rows(mask: Mask) -> list[int]:
    rows: list[int] = np.flatnonzero(mask.any(axis=1)).tolist()
    return rows

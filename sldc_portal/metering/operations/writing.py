"""Putting an upload's series on record, as its preview showed them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from itertools import compress
from typing import Any

import numpy as np
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.staging import staged_values
from sldc_portal.engine import exact
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.meter_counts import wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.imports.kinds import Outdated
from sldc_portal.imports.models import Upload
from sldc_portal.metering.blocks_read import NewReadings
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import Channel, Reading, UploadSeries
from sldc_portal.metering.operations.changes import record_changed_days, record_days_at_points
from sldc_portal.metering.operations.planning import PlannedSeries, Planner
from sldc_portal.metering.operations.substitutions import propose_restoring
from sldc_portal.metering.operations.telemetry import save_output
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS, approved_days, signed_factor
from sldc_portal.notices.operations import notify
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Appointment, Meter, MeteringPoint
from sldc_portal.registry.operations.changes import lock_points

#: Call it in a transaction, with who saves and when.
Write = Callable[[Actor, datetime], None]

_FIELDS = [
    *["meter", "day", "channel", "version", "counts", "directions", "quality", "total_wh"],
    *["upload", "block_upload_ids"],
]
_packed = SeriesField().get_prep_value


CHANGED = (
    "The readings or the meters on record have changed since this upload's preview, so it would "
    "not do what was shown. If it waits for the SLDC, open it and press “Check again”."
)


def _changing(upload: Upload, *, needs_acceptance: bool) -> list[UploadSeries]:
    rows = upload.series.filter(needs_acceptance=needs_acceptance)
    changing = rows.exclude(new_blocks=0, corrected_blocks=0)
    return list(changing.select_related("meter", "point").prefetch_related("source__file"))


def _plans_as_shown(upload: Upload, series: Sequence[UploadSeries]) -> Iterator[PlannedSeries]:
    shown = {each.pk: (each.used_blocks, each.replaces) for each in series}
    for plan in Planner(upload).plans(series):
        for each in plan.series:
            blocks, replaces = shown[each.pk]
            if each.used_blocks != blocks or each.replaces not in ("", replaces):
                raise Outdated(CHANGED)
        yield plan


def require_as_shown(upload: Upload, *, needs_acceptance: bool) -> None:
    for _ in _plans_as_shown(upload, _changing(upload, needs_acceptance=needs_acceptance)):
        continue


@contextmanager
def prepared(upload: Upload, *, needs_acceptance: bool) -> Iterator[Write]:
    """The rows are made ready here, so that the write is a few statements. Raises `Outdated`."""
    series = _changing(upload, needs_acceptance=needs_acceptance)
    period, points = Period(*upload.period), {each.point for each in series if each.point}
    basis = _basis(upload, points)
    added: dict[int, set[date]] = defaultdict(set)
    corrected: dict[int, set[date]] = defaultdict(set)
    at_points: dict[int, set[date]] = defaultdict(set)
    replaced: dict[MeteringPoint, Mask] = {}
    output_wh: dict[tuple[int, date], Series] = {}
    read, days_sent = NewReadings(), period.days

    def rows() -> Iterator[tuple[Any, ...]]:
        for plan in _plans_as_shown(upload, series):
            correcting = {each.station_id for each in plan.series if each.corrected_blocks}
            for station_id, days in plan.changed_days.items():
                (corrected if station_id in correcting else added)[station_id] |= days
            for (instrument, _), record in plan.records.items():
                at_points[instrument[0]].update(compress(days_sent, np.any(record.changed, axis=1)))
            replaced.update(plan.replaced)
            output_wh.update(plan.output_wh)
            yield from _new_versions(plan, period, upload.pk, read)

    def write(by: Actor, now: datetime) -> None:
        lock_points(point.pk for point in points)
        if _basis(upload, points) != basis:
            raise Outdated(CHANGED)
        insert()
        read.save()
        save_output(output_wh)
        for point, blocks in replaced.items():
            propose_restoring(point=point, blocks=blocks, upload=upload, by=by, now=now)
        record_changed_days(added, ChangeCause.READINGS, "Readings added", now)
        record_changed_days(corrected, ChangeCause.READINGS, "Readings corrected", now)
        record_days_at_points(by.state.pk, at_points, ChangeCause.READINGS, now)
        _tell_qcas(upload, corrected, now)

    with staged_values(Reading, _FIELDS, rows()) as insert:
        yield write


def _basis(upload: Upload, points: Collection[MeteringPoint]) -> list[object]:
    """What the plans rest on. Readings are only ever added, so their count tells of any change."""
    ids = [point.pk for point in points]
    meters = Meter.objects.filter(point__in=ids)
    return [
        list(meters.order_by("pk").values_list()),
        list(upload.organisation.appointments.order_by("pk").values_list()),
        consumers_among(points),
        Reading.objects.filter(meter__in=meters, day__range=upload.period).count(),
        approved_days(ids, Period(*upload.period)).count(),
    ]


def _new_versions(
    plan: PlannedSeries, period: Period, upload_id: int, read: NewReadings
) -> Iterator[tuple[Any, ...]]:
    """The `_FIELDS` of a reading for each day that changes. Each net one is added to `read`."""
    dates = period.days
    days = [day.isoformat() for day in dates]
    for (instrument, channel), record in plan.records.items():
        point, kept = plan.points[instrument[0]], record.kept
        is_consumers = point.pk in plan.consumers
        # A point at no station may yet be put on record as a consumer's.
        notes_direction = channel == Channel.NET and not point.station_id and not is_consumers
        totals, holders = np.zeros((2, len(days)), np.int64)
        for meter in plan.meters[instrument]:
            in_service = period.between(meter.from_at, meter.to_at)
            counts = np.where(in_service & kept.present, kept.wh, 0)
            totals += wh_from_counts(counts, signed_factor(meter, channel, is_consumers)).sum(1)
            holders[(record.changed & in_service).any(axis=1)] = meter.pk
        carries_over = np.any(kept.present & ~record.changed, axis=1)
        for row in np.flatnonzero(holders).tolist():
            counts, marks = kept.wh[row], kept.quality[row].astype(np.uint8).tobytes()
            if channel == Channel.NET:
                read.add(int(holders[row]), dates[row], marks)
            is_turned = notes_direction and exact.total(counts[counts != MISSING]) < 0
            yield (
                int(holders[row]),
                days[row],
                str(channel),
                record.versions[row] + 1,
                _packed(counts),
                _packed(np.full(counts.shape, -1)) if is_turned else None,
                marks,
                int(totals[row]),
                upload_id,
                _packed(kept.upload_id[row]) if carries_over[row] else None,
            )


def _tell_qcas(upload: Upload, corrected: Mapping[int, Collection[date]], now: datetime) -> None:
    appointments = Appointment.objects.filter(station__in=list(corrected))
    for each in appointments.exclude(qca=upload.organisation).select_related("qca", "station"):
        if days := sorted(filter(each.holds_on, corrected[each.station_id])):
            last_shown_on = min(days[-1], days[0] + timedelta(days=LONGEST_PERIOD_DAYS - 1))
            query = {"station": each.station_id, "from_on": days[0], "to_on": last_shown_on}
            notify(
                each.qca,
                f"Readings corrected at {each.station.code}, {display.period(days[0], days[-1])}",
                body=upload.reason,
                url=reverse("metering:calendar", query=query),
                now=now,
            )

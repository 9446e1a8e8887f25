"""Putting an upload's series on record, as its preview showed them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime, timedelta

from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.id_lists import id_list
from sldc_portal.metering.models import Reading, Telemetry, Upload, UploadSeries
from sldc_portal.metering.operations.changes import lock_points, record_changed_days
from sldc_portal.metering.operations.planning import Plan, Planner
from sldc_portal.metering.operations.substitutions import propose_restoring
from sldc_portal.metering.operations.turns import giving_way, in_turns
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Appointment
from sldc_portal.registry.operations.changes import lock_stations

#: The ids of the series that one transaction saves.
Turn = list[int]


class Outdated(Refused):
    code = "preview_outdated"

    def __init__(self, mend: str = "Look at its new preview, and confirm that.") -> None:
        super().__init__(
            "The readings or the meters on record have changed since this upload's preview, so it "
            f"would not do what was shown. Nothing was saved. {mend}"
        )


def write(
    upload: Upload, by: Actor, now: datetime, *, needs_acceptance: bool, finish: Callable[[], None]
) -> None:
    """Of an upload that is being saved. `finish` runs in the last transaction. Safe to repeat.

    All of it is checked before any is saved, so only a change made meanwhile can stop it part-way.
    """
    turns = _turns(upload, needs_acceptance) or [[]]
    if len(turns) > 1:
        check(upload, needs_acceptance=needs_acceptance)
    for turn in giving_way(turns):
        with transaction.atomic():
            saving = Upload.objects.filter(pk=upload.pk, status=Upload.Status.SAVING)
            if not saving.select_for_update():
                return
            _write_turn(upload, _series(upload, turn), by, now)
            if turn is turns[-1]:
                finish()
            elif not upload.confirmed_at:
                upload.confirmed_at = now
                upload.save(update_fields=["confirmed_at"])
                audit.record("upload.partly_saved", upload, by=by, at=now)


def check(upload: Upload, *, needs_acceptance: bool) -> None:
    """Raises `Outdated`. It takes no lock."""
    for turn in _turns(upload, needs_acceptance):
        list(_plans_as_shown(upload, _series(upload, turn)))


def _turns(upload: Upload, needs_acceptance: bool) -> list[Turn]:
    """A point's series are saved together, since they may overlap."""
    changing = upload.series.exclude(new_blocks=0, corrected_blocks=0)
    rows = changing.filter(needs_acceptance=needs_acceptance).order_by("station", "point", "pk")
    ids, channels = defaultdict(list), defaultdict(set)
    for pk, station_id, point_id, *channel in rows.values_list(
        "pk", "station", "point", "meter", "channel"
    ):
        ids[station_id, point_id].append(pk)
        channels[station_id, point_id].add(tuple(channel))
    from_on, to_on = upload.period
    days = (to_on - from_on).days + 1
    turns = in_turns(ids, lambda place: days * len(channels[place]))
    return [[pk for place in turn for pk in ids[place]] for turn in turns]


def _series(upload: Upload, turn: Turn) -> list[UploadSeries]:
    rows = upload.series.filter(pk__in=id_list(turn))
    return list(rows.select_related("source__file", "meter", "point"))


def _plans_as_shown(upload: Upload, series: list[UploadSeries]) -> Iterator[Plan]:
    shown = {each.pk: (each.used_blocks, each.replaces) for each in series}
    for plan in Planner(upload).plans(series):
        for each in plan.series:
            blocks, replaces = shown[each.pk]
            if each.used_blocks != blocks or each.replaces not in ("", replaces):
                raise Outdated
        yield plan


def _write_turn(upload: Upload, series: list[UploadSeries], by: Actor, now: datetime) -> None:
    lock_stations({each.station_id for each in series if each.station_id and not each.point})
    lock_points([each.point for each in series if each.point])
    added: dict[int, set[date]] = defaultdict(set)
    corrected: dict[int, set[date]] = defaultdict(set)
    for plan in _plans_as_shown(upload, series):
        Reading.objects.bulk_create(plan.readings, batch_size=500)
        Telemetry.objects.bulk_create(
            plan.telemetry,
            update_conflicts=True,
            unique_fields=["station", "day"],
            update_fields=["output_wh"],
        )
        correcting = {each.station_id for each in plan.series if each.corrected_blocks}
        for station_id, days in plan.changed_days.items():
            (corrected if station_id in correcting else added)[station_id] |= days
        for point, blocks in plan.replaced.items():
            propose_restoring(point=point, blocks=blocks, upload=upload, by=by, now=now)
    record_changed_days(added, "Readings added", now)
    record_changed_days(corrected, "Readings corrected", now)
    _tell_qcas(upload, corrected, now)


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

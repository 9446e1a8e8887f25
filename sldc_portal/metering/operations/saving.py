"""Putting a confirmed upload on record, at once or when the SLDC accepts it."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Sum
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.metering.models import Channel, Finding, Reading, Telemetry, Upload
from sldc_portal.metering.operations.changes import record_changed_days
from sldc_portal.metering.operations.planning import Planner
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS
from sldc_portal.notices.operations import notify
from sldc_portal.registry import layouts
from sldc_portal.registry.models import Appointment, MeteringPoint
from sldc_portal.registry.operations.changes import lock_stations

Status = Upload.Status


class Outdated(Refused):
    code = "preview_outdated"

    def __init__(self) -> None:
        super().__init__(
            "The readings or the meters on record have changed since this upload's preview, so it "
            "would not do what was shown. Nothing was saved: it must be checked afresh."
        )


@transaction.atomic
def save_upload(upload: Upload, by: Actor, now: datetime) -> None:
    """All of it or none. `by` is the one who confirmed it."""
    if not Upload.objects.select_for_update().filter(pk=upload.pk, status=Status.SAVING):
        return
    _write(upload, now, needs_acceptance=False)
    upload.status, upload.confirmed_at = Status.SAVED, now
    if upload.series.filter(needs_acceptance=True).exists():
        upload.status = Status.WAITING
        upload.proposal = propose(
            ACCEPT_READINGS,
            title=f"Interface readings from {by.organisation}, {display.period(*upload.period)}",
            payload={},
            reason=upload.reason or "Readings that were not on record before.",
            by=by,
            now=now,
        )
    upload.save(update_fields=["status", "confirmed_at", "proposal"])
    _remember(upload, by, now)
    after = {
        "new_blocks": upload.new_blocks,
        "corrected_blocks": upload.corrected_blocks,
        "reason": upload.reason,
        "status": upload.status,
    }
    audit.record("upload.confirmed", upload, by=by, at=now, after=after)


def _write(upload: Upload, now: datetime, *, needs_acceptance: bool) -> None:
    changing = upload.series.exclude(new_blocks=0, corrected_blocks=0)
    rows = changing.filter(needs_acceptance=needs_acceptance)
    series = list(rows.select_related("source__file", "meter", "point"))
    lock_stations({each.station_id for each in series if each.station_id})
    at_consumers = MeteringPoint.objects.filter(pk__in=rows.values("point"), station=None)
    list(at_consumers.select_for_update(no_key=True).order_by("pk"))
    shown = {each.pk: (each.used_blocks, each.replaces) for each in series}
    added: dict[int, set[date]] = defaultdict(set)
    corrected: dict[int, set[date]] = defaultdict(set)
    for plan in Planner(upload).plans(series):
        for each in plan.series:
            blocks, replaces = shown[each.pk]
            if each.used_blocks != blocks or each.replaces not in ("", replaces):
                raise Outdated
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


def _remember(upload: Upload, by: Actor, now: datetime) -> None:
    asked = {layouts.Asked.from_json(each) for file in upload.files.all() for each in file.asked}
    layouts.remember(asked, by=by, now=now)
    names: dict[str, dict[str, str]] = defaultdict(dict)
    answered = {file.pk: file.names for file in upload.files.all()}
    for source, layout, name in upload.series.values_list("source", "layout", "name"):
        if name in answered[source]:
            names[layout][name] = answered[source][name]
    for layout, answers in names.items():
        layouts.remember_names(layout, answers, by=by, now=now)


def _describe(proposal: Proposal) -> list[Fact]:
    upload = proposal.upload
    series = upload.series.filter(needs_acceptance=True)
    blocks = series.filter(channel=Channel.NET).aggregate(
        new=Sum("new_blocks"), corrected=Sum("corrected_blocks")
    )
    warnings = upload.findings.filter(severity=Finding.Severity.WARNING).count()
    return [
        Fact("Preview and files", str(upload), url=upload.get_absolute_url()),
        Fact(
            "Metering points", ", ".join(sorted(set(series.values_list("point__code", flat=True))))
        ),
        Fact("Days", display.period(*upload.period)),
        Fact("New blocks", display.grouped(blocks["new"] or 0)),
        Fact("Corrected blocks", display.grouped(blocks["corrected"] or 0)),
        Fact("Warnings", display.grouped(warnings)),
    ]


def _accept(proposal: Proposal, by: Actor, now: datetime) -> None:
    upload = proposal.upload
    _write(upload, now, needs_acceptance=True)
    upload.status = Status.SAVED
    upload.save(update_fields=["status"])
    audit.record("upload.accepted", upload, by=by, at=now)


ACCEPT_READINGS = Step("metering.readings", "Readings for interface meters", _describe, _accept)

"""The bulk import: a preview that writes no record, then all of the file or none of it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Max, Model

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, Organisation, State
from sldc_portal.accounts.operations.organisations import REGISTERED
from sldc_portal.accounts.permissions import REGISTER_ORGANISATION
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.core.staging import give_ids, staged
from sldc_portal.registry.importing.entries import read_entries
from sldc_portal.registry.importing.plan import NAMES, Plan, plan_import
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    InputChange,
    Meter,
    Plant,
    RegistryImport,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.operations.changes import (
    changes_of_new_station,
    lock_stations,
    record_change,
)
from sldc_portal.registry.operations.writing import action_on, begin
from sldc_portal.registry.periods import Period, merged
from sldc_portal.registry.permissions import KEEP_REGISTRY

ATTEMPTS = 3
WHAT = "Records imported"
LARGEST_MB = 20
PROBLEMS_IN_A_REFUSAL = 20
Status = RegistryImport.Status
NOT_READY = {
    Status.REFUSED: "Nothing was imported, because the file has errors.",
    Status.UNCHANGED: "Everything in this file is on record already.",
    Status.IMPORTED: "This file is imported already.",
}


def check_size(name: str, size_bytes: int) -> None:
    if size_bytes > LARGEST_MB * 1024 * 1024:
        raise Refused(f"{name} is larger than {LARGEST_MB} MB. Split it.", field="file")


def preview_import(*, name: str, content: bytes, by: Actor, now: datetime) -> RegistryImport:
    by.require(KEEP_REGISTRY)
    check_size(name, len(content))
    plan = plan_import(by.state, read_entries(content, name))
    status = Status.READY if plan.adds_anything else Status.UNCHANGED
    with transaction.atomic():
        upload = RegistryImport.objects.create(
            state=by.state,
            file=files.store(name, content, owner=by.organisation),
            uploaded_at=now,
            status=Status.REFUSED if plan.problems else status,
            preview=plan.preview(),
        )
        audit.record("import.uploaded", upload, by=by, at=now, after={"sha256": upload.file.sha256})
    return upload


def confirm_import(*, upload: RegistryImport, by: Actor, now: datetime) -> RegistryImport:
    """The rows are checked and made ready outside the write lock, so that no filing waits."""
    by.require(KEEP_REGISTRY, upload.state)
    by.require(REGISTER_ORGANISATION)
    entries = read_entries(files.content_of(upload.file), upload.file.name)
    for _ in range(ATTEMPTS):
        with transaction.atomic():
            _begin(upload, by)
            planned_after = AuditEntry.objects.aggregate(last=Max("pk"))["last"]
        plan = plan_import(by.state, entries)
        preview = _as_previewed(plan, upload)
        for model, rows in plan.new.items():
            give_ids(model, rows)
        reached = _days_reached(plan)
        first_changes = [
            change
            for station in plan.new[Station]
            for change in changes_of_new_station(station, reached.pop(station.pk, []), WHAT, now)
        ]
        unnumbered = [(InputChange, first_changes), (AuditEntry, _trail(plan, by, now))]
        with staged(plan.new.items(), unnumbered) as save, transaction.atomic():
            _begin(upload, by)
            if _has_registry_changed(by.state, since=planned_after):
                continue
            save()
            _record_changes(reached, now)
            upload.status, upload.imported_at, upload.preview = Status.IMPORTED, now, preview
            upload.save()
            added = {each["records"]: each["new"] for each in preview["counts"]}
            audit.record("import.confirmed", upload, by=by, at=now, after=added)
            return upload
    raise Refused("Nothing was imported, because others kept changing the registry. Try again.")


def _begin(upload: RegistryImport, by: Actor) -> None:
    begin(by, upload.state, upload)
    if upload.status != Status.READY:
        raise Refused(NOT_READY[Status(upload.status)])


def _as_previewed(plan: Plan, upload: RegistryImport) -> dict[str, Any]:
    def additions(preview: dict[str, Any]) -> Any:
        counts = [each["new"] for each in preview["counts"]]
        return counts, preview["stations"], [each["code"] for each in preview["organisations"]]

    preview = plan.preview()
    if plan.problems or additions(preview) != additions(upload.preview):
        raise Refused(
            "The records have changed since the preview, and nothing was imported. Upload the "
            "file again for a new preview.",
            details=map(str, plan.problems[:PROBLEMS_IN_A_REFUSAL]),
        )
    return preview


def _has_registry_changed(state: State, *, since: int) -> bool:
    """Each change to these records writes to the audit trail while it holds the State's lock."""
    models: list[type[Model]] = [*NAMES, SpecificationChange]
    kinds = [model._meta.label_lower for model in models]
    later = AuditEntry.objects.filter(pk__gt=since, organisation__state=state)
    return not set(kinds).isdisjoint(later.values_list("subject_type", flat=True))


def _trail(plan: Plan, by: Actor, now: datetime) -> Iterator[AuditEntry]:
    for model, rows in plan.new.items():
        if rows:
            action = REGISTERED if model is Organisation else action_on(rows[0], "added")
            yield from audit.entries_for_added(action, rows, by=by, at=now)


def _days_reached(plan: Plan) -> dict[int, list[Period]]:
    """By the station's id."""
    reached: dict[int, list[Period]] = defaultdict(list)
    for row in [*plan.new[Appointment], *plan.new[Plant]]:
        reached[row.station_id].append(row.period)
    for row in plan.new[Contract]:
        reached[row.plant.station_id].append(row.period)
    for row in plan.new[Meter]:
        reached[row.point.station_id].append(row.period)
    return {station_id: merged(periods) for station_id, periods in reached.items()}


def _record_changes(reached: dict[int, list[Period]], now: datetime) -> None:
    stations_of = defaultdict(list)
    for station_id, periods in reached.items():
        for period in periods:
            stations_of[period].append(station_id)
    lock_stations(reached)
    for period, station_ids in stations_of.items():
        record_change(station_ids, **period._asdict(), what=WHAT, now=now)

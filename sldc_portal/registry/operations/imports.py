"""The bulk import: a preview that writes no record, then all of the file or none of it."""

from collections import defaultdict
from datetime import datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.operations.organisations import register_checked
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.registry.importing.entries import read_entries
from sldc_portal.registry.importing.plan import Plan, plan_import
from sldc_portal.registry.models import Appointment, Contract, Meter, Plant, RegistryImport
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.operations.writing import action_on, begin, record_days
from sldc_portal.registry.periods import Period, merged
from sldc_portal.registry.permissions import KEEP_REGISTRY

BATCH = 1000
LARGEST_MB = 20
PROBLEMS_IN_A_REFUSAL = 20
Status = RegistryImport.Status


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
    by.require(KEEP_REGISTRY, upload.state)
    entries = read_entries(files.content_of(upload.file), upload.file.name)
    with transaction.atomic():
        begin(by, upload.state, upload)
        if upload.status != Status.READY:
            raise Refused(f"Nothing was imported: {upload.get_status_display().lower()}.")
        plan = plan_import(by.state, entries)
        if plan.problems:
            raise Refused(
                "The records have changed since the preview, and nothing was imported.",
                details=map(str, plan.problems[:PROBLEMS_IN_A_REFUSAL]),
            )
        upload.status, upload.imported_at, upload.preview = Status.IMPORTED, now, plan.preview()
        upload.save()
        _save(plan, by, now)
        added = {each["records"]: each["new"] for each in upload.preview["counts"]}
        audit.record("import.confirmed", upload, by=by, at=now, after=added)
    return upload


def _save(plan: Plan, by: Actor, now: datetime) -> None:
    for model, rows in plan.new.items():
        if model is Organisation:
            register_checked(rows, by=by, now=now)
        elif rows:
            model._default_manager.bulk_create(rows, batch_size=BATCH)
            audit.record_added(action_on(rows[0], "added"), rows, by=by, at=now)
    reached: dict[int, list[Period]] = defaultdict(list)
    for row in [*plan.new[Appointment], *plan.new[Plant]]:
        reached[row.station_id].append(row.period)
    for row in plan.new[Contract]:
        reached[row.plant.station_id].append(row.period)
    for row in plan.new[Meter]:
        reached[row.point.station_id].append(row.period)
    lock_stations(reached)
    for station_id, periods in reached.items():
        record_days(station_id, merged(periods), "Records imported", now)

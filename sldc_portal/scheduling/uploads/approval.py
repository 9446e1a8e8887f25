"""A second officer's approval of past schedules, which saves them whole or not at all."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Count, Max
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.core.staging import give_ids, staged
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.kinds import Overtaken
from sldc_portal.imports.models import Upload, UploadFile
from sldc_portal.imports.running import attempted
from sldc_portal.imports.sent import Sent
from sldc_portal.jobs.handlers import job_handler
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue
from sldc_portal.notices.operations import notify
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import lock_stations, record_change
from sldc_portal.scheduling.models import FiledLine, Filing
from sldc_portal.scheduling.operations.versions import new_version
from sldc_portal.scheduling.queries.implemented import binding_filings, of_days
from sldc_portal.scheduling.queries.imports import import_key
from sldc_portal.scheduling.uploads.past_schedules import IMPORT_STEP, PastDays, read_past_days

#: A larger import is left to a job, since an approval holds the database's write lock.
MOST_BYTES_AT_ONCE = 2 * MEGABYTE
MOST_LINES_AT_ONCE = 300
IN_BACKGROUND = "A job saves all of it or none, and a notice tells you which."
READS_OTHERWISE = "The registry has changed, and the file now reads otherwise. Propose it anew."


def imported_file(proposal: Proposal) -> StoredFile:
    return StoredFile.objects.get(pk=proposal.payload["file"])


def _describe(proposal: Proposal) -> list[Fact]:
    payload, upload = proposal.payload, Upload.objects.filter(proposal=proposal).first()
    file_url = reverse("scheduling:import_file", args=[proposal.pk])
    return [
        Fact("Files and preview", upload.title, url=upload.get_absolute_url())
        if upload
        else Fact("File", imported_file(proposal).name, url=file_url),
        *(Fact(label, value) for label, value in payload["summary"]),
        *(Fact(f"Answer: {key}", text) for key, text in payload.get("answers", {}).items()),
        *([] if _is_small(proposal) else [Fact("Once approved", IN_BACKGROUND)]),
        Fact("Read as", "\n".join(payload["understood"]) or "The portal's own layout"),
        Fact("Warnings", "\n".join(payload["warnings"]) or "None"),
        *_on_record(proposal),
    ]


def _on_record(proposal: Proposal) -> list[Fact]:
    """As it is now: another import may have been approved since the warnings were written."""
    payload = proposal.payload
    if proposal.status != Proposal.Status.WAITING or "stations" not in payload:
        return []
    filed = binding_filings().filter(station__in=payload["stations"], on__range=payload["days"])
    counts = filed.order_by("kind").values_list("kind").annotate(Count("pk"))
    versions = [f"{Filing.Kind(kind).label}: {display.grouped(count)}" for kind, count in counts]
    return [Fact("Versions already on record in that period", "\n".join(versions) or "None")]


def _is_small(proposal: Proposal) -> bool:
    """A proposal of release 0.1.0 has neither figure."""
    size_bytes = proposal.payload.get("size_bytes") or imported_file(proposal).size_bytes
    line_count = proposal.payload.get("line_count", 0)
    return bool(size_bytes <= MOST_BYTES_AT_ONCE and line_count <= MOST_LINES_AT_ONCE)


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    if _is_small(proposal):
        _import(proposal, by, now, now)
    else:
        label = proposal.title
        enqueue(import_approved, owner=by.organisation, label=label, proposal_id=proposal.pk)


@job_handler(IMPORT_STEP)
def import_approved(job: Job, proposal_id: int) -> None:
    proposal = Proposal.objects.get(pk=proposal_id)
    by = Actor(proposal.decided_by, proposal.organisation, Role.APPROVER)
    tell = partial(notify, by.organisation, url=proposal.get_absolute_url(), now=timezone.now())
    approved_at = proposal.decided_at or job.created_at
    try:
        attempted(lambda: _import(proposal, by, approved_at, timezone.now(), job))
    except Exception as error:
        is_refused = isinstance(error, Refused | FileRefused)
        if is_refused or job.attempts >= job.attempt_limit:
            cause = str(error) if is_refused else "Try its job again, under Background jobs."
            tell(f"Stopped: {proposal.title}", body=f"Nothing was saved. {cause}")
        raise
    tell(f"Done: {proposal.title}")


def _import(
    proposal: Proposal, by: Actor, approved_at: datetime, now: datetime, job: Job | None = None
) -> None:
    sent = replace(_sent_again(proposal, by, approved_at), job=job)
    past = read_past_days(sent)
    _require_same(past, proposal.payload)
    # A job may be tried again, and release 0.1.0's saved in parts.
    saved = of_days(past.ids).filter(idempotency_key=import_key(proposal))
    saved_ids = set(saved.values_list("station", "on"))
    past = PastDays(
        [it for it, ids in zip(past.days, past.ids, strict=True) if ids not in saved_ids]
    )
    if not past.days:
        return
    latest = _latest_versions(past)
    past.replaced(sent)
    versions = [
        new_version(
            each.day,
            each.lines,
            version=latest.get(ids, 0) + 1,
            kind=Filing.Kind.IMPORT,
            source=Filing.Source.FILE,
            reason=proposal.reason,
            file=each.file.row.file,
            received_at=approved_at,
            idempotency_key=import_key(proposal),
            by=by,
            now=now,
        )
        for each, ids in zip(past.days, past.ids, strict=True)
    ]
    filings, rows = [each.filing for each in versions], [r for e in versions for r in e.rows]
    give_ids(Filing, filings)
    for row in rows:
        row.filing_id = row.filing.pk
    summary, spans = dict(past.summary), past.spans
    with staged([(Filing, filings)], [(FiledLine, rows)]) as save, transaction.atomic():
        lock_stations({station_id for station_id, _ in past.ids})
        if _latest_versions(past) != latest:
            raise Overtaken
        save()
        for (from_on, to_on), ids in spans.items():
            record_change(
                ids,
                from_on=from_on,
                to_on=to_on,
                cause=ChangeCause.SCHEDULE,
                what="Schedules imported",
                now=now,
            )
        audit.record("schedules.imported", proposal, by=by, at=now, after=summary)


def _sent_again(proposal: Proposal, by: Actor, approved_at: datetime) -> Sent:
    payload = proposal.payload
    station = by.state.stations.filter(pk=payload["station"]).first()
    if upload := Upload.objects.filter(proposal=proposal).first():
        rows = list(upload.files.select_related("file"))
    else:
        # Release 0.1.0 kept one file, the answers to its questions, and a summary.
        upload = Upload(organisation=proposal.organisation, stated=payload["answers"])
        rows = [UploadFile(file=imported_file(proposal))]
    given = {"station": station, "sale": payload["sale"]}
    return Sent(upload, rows, given, by, approved_at, is_preview=False)


def _require_same(past: PastDays, payload: Mapping[str, Any]) -> None:
    if "figures_sha256" in payload:
        is_same = past.figures_sha256 == payload["figures_sha256"]
    else:
        is_same = [text for _, text in past.summary] == [text for _, text in payload["summary"]]
    if not is_same:
        raise Refused(READS_OTHERWISE)


def _latest_versions(past: PastDays) -> dict[tuple[int, date], int]:
    own, rows = set(past.ids), of_days(past.ids).order_by().values_list("station", "on")
    return {(pk, on): last for pk, on, last in rows.annotate(Max("version")) if (pk, on) in own}


IMPORT = Step(
    IMPORT_STEP,
    "Import of implemented schedules",
    _describe,
    _apply,
    terms=lambda payload: payload.get("figures_sha256"),
)

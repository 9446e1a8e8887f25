"""What a sender does with a preview: answer, confirm or discard. A long step becomes a job."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import BigIntegerField, QuerySet, Sum
from django.db.models.functions import Coalesce, Length
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role, User
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports import running
from sldc_portal.imports.kinds import KINDS, Outdated, UploadKind
from sldc_portal.imports.models import Finding, Upload, UploadFile
from sldc_portal.imports.previews import answerable
from sldc_portal.imports.sent import REFUSALS, problems_of
from sldc_portal.jobs.handlers import Handler, Priority, job_handler, periodic
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue

Severity, Status = Finding.Severity, Upload.Status
#: A page's `Seen.unchanged_from`. Taken here, so that reading the files stays outside its lock.
Guard = AbstractContextManager[None]

LONGEST_ANSWER = 200
CAUSES_TOLD = 20
HELD_FOR = timedelta(days=1)


def answer(
    *,
    upload: Upload,
    answers: Mapping[str, str],
    stated: Mapping[str, str] | None = None,
    unchanged: Guard | None = None,
    by: Actor,
    now: datetime,
) -> Upload:
    """Read the files again. `answers` go by the ids of the preview's questions and choices."""
    with unchanged or transaction.atomic():
        upload = _lock_open(upload, by)
        known, changes = answerable(upload), dict[str, str]()
        for entry_id, text in answers.items():
            if not (entry := known.get(entry_id)):
                raise Refused(f"The upload has no question {entry_id}. Look at its preview again.")
            if (value := text.strip()) and value != entry["value"]:
                _check_answer(entry, value)
                upload.answers.setdefault(entry["scope"], {})[entry["key"]] = value
                changes[entry.get("text") or entry["key"]] = value
        upload.stated = {key: it for key, it in {**upload.stated, **(stated or {})}.items() if it}
        ReadOptions.from_answers(upload.stated)
        audit.record("upload.answered", upload, by=by, at=now, after={**upload.stated, **changes})
        start_reading(upload, by)
    return read_unless_queued(upload, by, now)


def _check_answer(entry: Mapping[str, Any], value: str) -> None:
    offered = [each for each, _ in entry["options"]]
    if offered and value not in offered:
        raise Refused(f"“{value[:LONGEST_ANSWER]}” is not one of: {', '.join(offered)}.")
    if not offered and (len(value) > LONGEST_ANSWER or "\x00" in value):
        raise Refused(f"An answer has at most {LONGEST_ANSWER} characters, all of them printable.")
    if entry.get("name", entry["key"]) == "date":
        ReadOptions.from_answers({"date": value})


def confirm(
    *,
    upload: Upload,
    reason: str = "",
    accept: Collection[str] = (),
    at_once: bool = False,
    unchanged: Guard | None = None,
    by: Actor,
    now: datetime,
) -> Upload:
    """Save what the preview showed, whole or not at all. One with nothing new is left as it is."""
    with unchanged or transaction.atomic():
        upload = _lock_open(upload, by)
        if upload.status == Status.UNCHANGED:
            return upload
        upload.reason = reason.strip()
        _require_ready(upload, accept)
        if _is_long(upload) and not at_once:
            upload.status = Status.SAVING
            upload.job = _enqueue(save_upload, "Save", upload, by, at=now.isoformat())
            upload.save(update_fields=["status", "reason", "job"])
            return upload
    if causes := _save_or_preview_again(upload, by, now):
        _lock_open_now(upload, by)
        message = "Nothing was saved. Look at the new preview, and confirm again."
        raise Outdated(message, details=causes)
    return upload


def _require_ready(upload: Upload, accept: Collection[str]) -> None:
    if upload.status != Status.READY:
        causes = upload.findings.filter(severity__in=[Severity.ERROR, Severity.LEFT_OUT])[
            :CAUSES_TOLD
        ]
        questions = upload.preview.get("questions", [])
        details = [*map(str, causes), *(each["text"] for each in questions if not each["value"])]
        raise Refused("This upload cannot be saved as it is.", details=details)
    doubts = upload.findings.filter(severity=Severity.DOUBT).exclude(check_name__in=accept)
    if left := [f"{each} (accept: {each.check_name})" for each in doubts[:CAUSES_TOLD]]:
        message = "This file is probably wrong. Mend it, or accept each doubt."
        raise Refused(message, details=left, field="accept")
    if upload.preview.get("needs_reason") and not upload.reason:
        raise Refused(f"Give a reason. {upload.preview['needs_reason']}", field="reason")


def _save_or_preview_again(upload: Upload, by: Actor, now: datetime) -> list[str]:
    """Gives the causes for which it was not saved."""
    status, job = upload.status, upload.job if upload.status == Status.SAVING else None
    try:
        running.save_as_previewed(upload, by, now, job)
        return []
    except REFUSALS as refusal:
        causes = list(map(str, problems_of(refusal)))[:CAUSES_TOLD]
    with transaction.atomic():
        upload = Upload.objects.select_for_update().get(pk=upload.pk)
        if upload.status != status:
            return causes
        upload.status, upload.preview_number = Status.READING, upload.preview_number + 1
        upload.save(update_fields=["status", "preview_number"])
    note = " ".join(["It was not saved, and this preview is new.", *causes])
    running.build_preview(upload, by, timezone.now() if job else now, job, note)
    return causes


@transaction.atomic
def discard(*, upload: Upload, by: Actor, now: datetime) -> Upload:
    return drop(_lock_open(upload, by), by, now)


def drop(upload: Upload, by: Actor, now: datetime) -> Upload:
    upload.status, upload.preview = Status.DISCARDED, {}
    upload.new_count = upload.changed_count = upload.same_count = 0
    upload.save()
    upload.findings.all().delete()
    upload.files.filter(file=None).update(held_content=b"")
    audit.record("upload.discarded", upload, by=by, at=now)
    transaction.on_commit(partial(KINDS[upload.kind].discarded, upload))
    return upload


def held(uploads: QuerySet[Upload]) -> QuerySet[Upload]:
    """Those whose files are in the database, and not in the document store."""
    unstored = UploadFile.objects.filter(file=None).values("upload")
    return uploads.filter(status__in=[*Upload.OPEN, Status.READING], pk__in=unstored)


@periodic("imports.forget_held", timedelta(hours=1))
@transaction.atomic
def forget_held(now: datetime) -> None:
    for upload in held(Upload.objects.filter(sent_at__lt=now - HELD_FOR)).select_for_update():
        drop(upload, Actor.portal(upload.organisation), now)


def require_sender(upload: Upload, by: Actor, kind: UploadKind) -> None:
    by.require(kind.permission)
    if upload.organisation_id != by.organisation.pk:
        raise PermissionDenied("Only the organisation that sent an upload may act on it.")


def _lock_open(upload: Upload, by: Actor) -> Upload:
    require_sender(upload, by, KINDS[upload.kind])
    upload = Upload.objects.select_for_update().get(pk=upload.pk)
    if not upload.is_open:
        raise Refused(
            f"That cannot be done to an upload whose status is “{upload.standing.label}”."
        )
    return upload


#: Says so, where another officer saved or discarded it in the same moment.
_lock_open_now = transaction.atomic(_lock_open)


def _is_long(upload: Upload) -> bool:
    sizes = Coalesce("file__size_bytes", Length("held_content"), output_field=BigIntegerField())
    size = upload.files.aggregate(size=Sum(sizes))["size"]
    return bool(size > KINDS[upload.kind].prompt_bytes)


def _enqueue(handler: Handler, verb: str, upload: Upload, by: Actor, **more: str) -> Job:
    return enqueue(
        handler,
        owner=upload.organisation,
        label=f"{verb} {upload.title}",
        upload_id=upload.pk,
        user_id=by.user and by.user.pk,
        role=by.role,
        **more,
    )


def start_reading(upload: Upload, by: Actor, *, at_once: bool = False) -> None:
    upload.status, upload.preview_number = Status.READING, upload.preview_number + 1
    is_queued = _is_long(upload) and not at_once
    upload.job = _enqueue(read_upload, "Read", upload, by) if is_queued else None
    upload.save()


def read_unless_queued(upload: Upload, by: Actor, now: datetime) -> Upload:
    if not upload.job:
        running.build_preview(upload, by, now)
    return upload


def _actor(upload: Upload, user_id: int | None, role: str) -> Actor:
    user = User.objects.filter(pk=user_id).first() if user_id else upload.sent_by
    return Actor(user, upload.organisation, Role(role))


@job_handler("imports.read", Priority.PROMPT)
def read_upload(
    job: Job, upload_id: int, user_id: int | None = None, role: str = Role.OPERATOR
) -> None:
    if upload := Upload.objects.filter(pk=upload_id, job=job, status=Status.READING).first():
        by = _actor(upload, user_id, role)
        running.build_preview(upload, by, timezone.now(), job)


@job_handler("imports.save", Priority.PROMPT)
def save_upload(
    job: Job, upload_id: int, user_id: int | None, role: str = Role.OPERATOR, at: str = ""
) -> None:
    """It counts from when it was confirmed, however long it then waited for a worker."""
    upload = Upload.objects.get(pk=upload_id)
    by, now = _actor(upload, user_id, role), datetime.fromisoformat(at) if at else job.created_at
    if upload.job_id != job.pk:
        return
    if upload.status == Status.READING:
        running.build_preview(upload, by, timezone.now(), job, running.CHANGED_SINCE)
    elif upload.status == Status.SAVING:
        _save_or_preview_again(upload, by, now)

"""Running a kind's operation: rolled back for a preview, or for good."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TypeVar

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.imports import layouts, previews
from sldc_portal.imports.forms import DetailsForm
from sldc_portal.imports.kinds import KINDS, Effect, Outdated, Overtaken, Save, UploadKind
from sldc_portal.imports.models import Finding, Upload, UploadFile
from sldc_portal.imports.sent import REFUSALS, Sent, problems_of
from sldc_portal.jobs.models import Job

Severity, Status = Finding.Severity, Upload.Status
Done = TypeVar("Done")

ATTEMPTS = 3
STAND_IN_REASON = "Preview"
NOT_KEPT = "The figures were read, but the file itself was not kept."
CHANGED_SINCE = "The record has changed since the preview."


def _sent(upload: Upload, by: Actor, now: datetime, job: Job | None, *, is_preview: bool) -> Sent:
    rows = list(upload.files.select_related("file"))
    reason = STAND_IN_REASON if is_preview else upload.reason
    return Sent(upload, rows, {}, by, now, is_preview, reason, job)


def attempted(work: Callable[[], Done]) -> Done:
    for _ in range(ATTEMPTS - 1):
        with suppress(Overtaken):
            return work()
    return work()


def planned(kind: UploadKind, sent: Sent) -> Save:
    save = kind.plan(sent)
    sent.require_answers()
    sent.require_no_errors()
    return save


def _planned_as_stated(sent: Sent) -> Save:
    kind, sent.findings = KINDS[sent.upload.kind], []
    form = DetailsForm(sent.upload.stated, kind=kind, actor=sent.by)
    if not form.is_valid():
        raise FileRefused(Problem(f"{it.label}: {error}") for it in form for error in it.errors)
    sent.given = form.cleaned_data
    return planned(kind, sent)


def _rehearse(sent: Sent) -> Effect:
    with sent.stack:
        save = _planned_as_stated(sent)
        if not KINDS[sent.upload.kind].saves:
            return save()
        with transaction.atomic():
            effect = save()
            transaction.set_rollback(True)
    effect.links, effect.proposal = [], None
    return effect


def rehearse(upload: Upload, by: Actor, now: datetime) -> Effect:
    """The effect as it would be now, for a download of it."""
    return _rehearse(_sent(upload, by, now, None, is_preview=True))


def build_preview(
    upload: Upload, by: Actor, now: datetime, job: Job | None = None, note: str = ""
) -> None:
    """Safe to repeat. It is dropped if the upload is answered again or discarded meanwhile."""
    sent = _sent(upload, by, now, job, is_preview=True)
    if KINDS[upload.kind].saves and not all(row.file for row in sent.rows):
        sent.notes.warn(f"{NOT_KEPT} The document store is full or is not answering.")
    effect = None
    try:
        effect = attempted(lambda: _rehearse(sent))
    except REFUSALS as refusal:
        if not (sent.errors or sent.is_asking(refusal)):
            sent.refuse(*problems_of(refusal), code=getattr(refusal, "field", ""))
    sent.findings[:0] = [Finding.warning("", note)] if note else []
    upload.status = _status(sent, effect)
    with transaction.atomic():
        if locked_as(upload, Status.READING):
            keep(sent, effect)
            if upload.status in (Status.UNCHANGED, Status.CHECKED):
                layouts.remember(upload, by, now)
    upload.refresh_from_db()


def _status(sent: Sent, effect: Effect | None) -> Upload.Status:
    if effect is None:
        return Status.REFUSED if sent.errors else Status.UNCLEAR
    if not KINDS[sent.upload.kind].saves:
        return Status.CHECKED
    if effect.new or effect.changed or effect.is_needed:
        return Status.READY
    return Status.UNCHANGED if effect.same else Status.REFUSED


def locked_as(upload: Upload, status: str) -> bool:
    """False if it has moved on, or been read again, since it was loaded."""
    same = Upload.objects.filter(pk=upload.pk, status=status, preview_number=upload.preview_number)
    return bool(same.select_for_update().values_list("pk"))


def keep(sent: Sent, effect: Effect | None) -> None:
    upload, counted = sent.upload, effect or Effect()
    upload.preview = previews.describe(sent, effect)
    upload.from_on, upload.to_on = counted.period or (None, None)
    upload.new_count, upload.changed_count = counted.new, counted.changed
    upload.same_count = counted.same
    upload.save()
    for file in sent.files:
        file.row.understood = file.notes.understood
    UploadFile.objects.bulk_update(sent.rows, ["understood"])
    upload.findings.all().delete()
    Finding.objects.bulk_create(previews.findings_of(sent, effect), batch_size=500)


def save_as_previewed(upload: Upload, by: Actor, now: datetime, job: Job | None = None) -> None:
    """Raises a refusal, with nothing saved, unless it does just what its preview showed."""
    sent = _sent(upload, by, now, job, is_preview=False)
    status, accepted = upload.status, doubts_of(upload)

    def attempt() -> None:
        with sent.stack:
            save = _planned_as_stated(sent)
            with transaction.atomic():
                if not locked_as(upload, status):
                    raise Outdated(CHANGED_SINCE)
                effect = save()
                # Release 0.1.0's previews have no version. Their kind compares them itself.
                is_as_shown = effect.version == upload.preview.get("version", effect.version)
                if not is_as_shown or sent.doubts.keys() - accepted:
                    raise Outdated(CHANGED_SINCE)
                upload.preview |= previews.describe_effect(effect)
                finish(sent, effect, accepted)

    attempted(attempt)


def doubts_of(upload: Upload) -> list[str]:
    doubts = upload.findings.filter(severity=Severity.DOUBT)
    return list(dict.fromkeys(doubts.values_list("check_name", flat=True)))


def finish(sent: Sent, effect: Effect, accepted: list[str]) -> None:
    upload = sent.upload
    upload.status = _status(sent, effect)
    if upload.status == Status.READY:
        upload.status = Status.WAITING if effect.proposal else Status.SAVED
    upload.proposal, upload.confirmed_at = effect.proposal, sent.now
    upload.save()
    upload.files.filter(file=None).update(held_content=b"")
    layouts.remember(upload, sent.by, sent.now)
    after = {
        "kind": upload.kind,
        "status": upload.status,
        "new_count": effect.new,
        "changed_count": effect.changed,
        "reason": upload.reason,
        **({"doubts_accepted": accepted} if accepted else {}),
    }
    audit.record("upload.confirmed", upload, by=sent.by, at=sent.now, after=after)

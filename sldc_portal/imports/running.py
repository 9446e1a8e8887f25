"""Running a kind's operation: rolled back for a preview, or for good."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import FileRefused, Problem, Unclear
from sldc_portal.imports import layouts, previews
from sldc_portal.imports.forms import DetailsForm
from sldc_portal.imports.kinds import KINDS, Effect, Overtaken, UploadKind
from sldc_portal.imports.models import Finding, Upload, UploadFile
from sldc_portal.imports.sent import Sent

Severity, Status = Finding.Severity, Upload.Status
Progress = Callable[[int, int], None]
REFUSALS = (FileRefused, Refused, PermissionDenied)
Done = TypeVar("Done")

ATTEMPTS = 3
STAND_IN_REASON = "Preview"
NOT_KEPT = "The figures were read, but the file itself was not kept."
CHANGED_SINCE = "The record changed after the last preview, so nothing was saved. This one is new."


class Outdated(Refused):
    code = "preview_outdated"

    def __init__(self) -> None:
        super().__init__(
            "Nothing was saved, because the record has changed since the preview. "
            "Look at the new preview, and confirm again."
        )


def _no_progress(done: int, total: int) -> None:
    """Nobody watches work that is done while they wait."""


def _sent(upload: Upload, by: Actor, now: datetime, **more: Any) -> Sent:
    return Sent(upload, list(upload.files.select_related("file")), {}, by, now, **more)


def attempted(work: Callable[[], Done]) -> Done:
    for _ in range(ATTEMPTS - 1):
        with suppress(Overtaken):
            return work()
    return work()


def plan_of(kind: UploadKind[Any], sent: Sent) -> Any:
    plan = kind.plan(sent)
    sent.require_answers()
    if errors := [each for each in sent.findings if each.severity == Severity.ERROR]:
        sent.findings = [each for each in sent.findings if each.severity != Severity.ERROR]
        raise _Errors(errors)
    return plan


class _Errors(FileRefused):
    def __init__(self, findings: list[Finding]) -> None:
        super().__init__(Problem(str(each)) for each in findings)
        self.findings = findings


def _plan_as_stated(kind: UploadKind[Any], sent: Sent) -> Any:
    sent.findings = []
    form = DetailsForm(sent.upload.stated, kind=kind, actor=sent.by)
    if not form.is_valid():
        raise FileRefused(Problem(f"{it.label}: {error}") for it in form for error in it.errors)
    sent.given = form.cleaned_data
    return plan_of(kind, sent)


def _rehearse(sent: Sent) -> Effect:
    kind = KINDS[sent.upload.kind]
    with sent.stack:
        plan = _plan_as_stated(kind, sent)
        if not kind.saves:
            return kind.save(plan, sent)
        with transaction.atomic():
            effect = kind.save(plan, sent)
            transaction.set_rollback(True)
    effect.links, effect.proposal = [], None
    return effect


def rehearse(upload: Upload, by: Actor, now: datetime) -> Effect:
    """The effect as it would be now, for a download of it."""
    return _rehearse(_sent(upload, by, now, is_preview=True, reason=STAND_IN_REASON))


def build_preview(
    upload: Upload, by: Actor, now: datetime, progress: Progress = _no_progress, note: str = ""
) -> None:
    """Safe to repeat. It is dropped if the upload is answered again or discarded meanwhile."""
    sent = _sent(upload, by, now, is_preview=True, reason=STAND_IN_REASON, progress=progress)
    if KINDS[upload.kind].saves and not all(row.file for row in sent.rows):
        sent.notes.warn(f"{NOT_KEPT} The document store is full or is not answering.")
    effect = None
    try:
        effect = attempted(lambda: _rehearse(sent))
    except REFUSALS as refusal:
        sent.findings += _as_errors(refusal, sent)
    sent.findings[:0] = [Finding.of(Severity.WARNING, note)] if note else []
    upload.status = _status(sent, effect)
    with transaction.atomic():
        if _locked_as(upload, Status.READING):
            keep(sent, effect)
            if upload.status in (Status.UNCHANGED, Status.CHECKED):
                layouts.remember(upload, by, now)
    upload.refresh_from_db()


def _as_errors(refusal: Exception, sent: Sent) -> list[Finding]:
    if isinstance(refusal, _Errors):
        return refusal.findings
    if isinstance(refusal, Unclear) and any(file.notes.open_questions for file in sent.files):
        return []
    if isinstance(refusal, FileRefused):
        return [Finding.of(Severity.ERROR, problem) for problem in refusal.problems]
    if isinstance(refusal, Refused):
        said = [refusal.message, *refusal.details]
        return [Finding.of(Severity.ERROR, each, refusal.field) for each in said]
    return [Finding.of(Severity.ERROR, str(refusal))]


def _status(sent: Sent, effect: Effect | None) -> Upload.Status:
    if effect is None:
        is_refused = any(each.severity == Severity.ERROR for each in sent.findings)
        return Status.REFUSED if is_refused else Status.UNCLEAR
    if not KINDS[sent.upload.kind].saves:
        return Status.CHECKED
    if effect.new or effect.changed or effect.is_needed:
        return Status.READY
    return Status.UNCHANGED if effect.same else Status.REFUSED


def _locked_as(upload: Upload, status: str) -> bool:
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


def save_as_previewed(
    upload: Upload, by: Actor, now: datetime, progress: Progress = _no_progress
) -> bool:
    """False, with nothing saved, where it would no longer do what its preview showed."""
    kind, status = KINDS[upload.kind], upload.status
    sent = _sent(upload, by, now, is_preview=False, reason=upload.reason, progress=progress)
    accepted = doubts_of(upload)

    def save() -> None:
        with sent.stack:
            plan = _plan_as_stated(kind, sent)
            with transaction.atomic():
                if not _locked_as(upload, status):
                    raise Outdated
                effect = kind.save(plan, sent)
                # Release 0.1.0's previews have no version. Their kind compares them itself.
                is_as_shown = effect.version == upload.preview.get("version", effect.version)
                if not is_as_shown or sent.doubts.keys() - accepted:
                    raise Outdated
                upload.preview |= previews.describe_effect(effect)
                finish(sent, effect, accepted)

    try:
        attempted(save)
    except REFUSALS:
        upload.refresh_from_db()
        return False
    return True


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

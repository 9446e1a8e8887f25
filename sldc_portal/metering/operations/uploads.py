"""An upload's steps: receive, answer, confirm or discard. A long step becomes a job."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime
from functools import partial

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Sum

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import stored_together
from sldc_portal.formats import limits
from sldc_portal.formats.options import ReadOptions
from sldc_portal.jobs.operations import enqueue
from sldc_portal.metering import tasks
from sldc_portal.metering.models import Upload, UploadFile, UploadSeries
from sldc_portal.metering.operations.directions import is_about_direction
from sldc_portal.metering.operations.matching import Directory
from sldc_portal.metering.operations.previews import build_preview, delete_series
from sldc_portal.metering.operations.saving import save_or_preview_again
from sldc_portal.metering.operations.writing import Outdated
from sldc_portal.metering.permissions import SEND_READINGS, SEND_TELEMETRY
from sldc_portal.metering.queries.uploads import LEAVE_OUT, questions
from sldc_portal.registry.layouts import Asked

Status = Upload.Status
#: A page's `Seen.unchanged_from`. Taken here, so that reading the files stays outside its lock.
Guard = AbstractContextManager[None]

FILES_AT_ONCE = 500
#: What the sender may say of the files beforehand. The factor comes from the registry alone.
STATED_OPTIONS = ("date", "unit", "stamp", "column")
#: Up to this, the files are read while the sender waits.
PROMPT_BYTES = 256 * 1024


def check_sizes(sizes: Sequence[int]) -> None:
    """For a caller to ask before it reads the files into memory."""
    if not 0 < len(sizes) <= FILES_AT_ONCE:
        raise Refused(f"Send from 1 to {FILES_AT_ONCE} files; put more in a ZIP.", field="files")
    if sum(sizes) > limits.FILE_BYTES:
        megabytes = limits.FILE_BYTES // limits.MEGABYTE
        raise Refused(f"An upload holds at most {megabytes} MB. Send it in parts.", field="files")


def receive_upload(
    *,
    files: Sequence[tuple[str, bytes]],
    kind: str = Upload.Kind.READINGS,
    meter: str = "",
    options: Mapping[str, str] | None = None,
    by: Actor,
    now: datetime,
) -> Upload:
    """Keep the files and make their preview. Nothing counts until the upload is confirmed.

    `meter` is a serial or code, for files that hold one series each. `options` has any of
    `STATED_OPTIONS`, as text.
    """
    by.require(SEND_TELEMETRY if kind == Upload.Kind.TELEMETRY else SEND_READINGS)
    check_sizes([len(content) for _, content in files])
    stated = {key: str(text) for key in STATED_OPTIONS if (text := (options or {}).get(key))}
    ReadOptions.from_answers(stated)
    if meter:
        _check_answer(meter, Directory(by, kind), field="meter")
    others = f" and {display.count_of(len(files) - 1, 'other file')}" if len(files) > 1 else ""
    with stored_together(files, owner=by.organisation) as stored:
        upload = Upload.objects.create(
            kind=kind,
            title=f"{stored[0].name}{others}",
            organisation=by.organisation,
            sent_by=by.user,
            sent_at=now,
            meter_named=meter,
            stated=stated,
        )
        UploadFile.objects.bulk_create(UploadFile(upload=upload, file=file) for file in stored)
        after = {"files": [[file.name, file.sha256] for file in stored], "meter": meter, **stated}
        audit.record("upload.received", upload, by=by, at=now, after=after)
        _start_reading(upload)
    return _read_unless_queued(upload)


def answer_upload(
    *,
    upload: Upload,
    answers: Mapping[str, str],
    leave_out_unknown: bool = False,
    unchanged: Guard | None = None,
    by: Actor,
    now: datetime,
) -> Upload:
    """Read the files again with these answers, each under the id of one of the `questions`."""
    with unchanged or transaction.atomic():
        upload = _lock_open(upload, by)
        asked, directory = {each.id: each for each in questions(upload)}, Directory(by, upload.kind)
        if strays := sorted(set(answers) - set(asked)):
            raise Refused(f"The upload has no question {strays[0]}. Look at its preview again.")
        files = {file.pk: file for file in upload.files.all()}
        if leave_out_unknown:
            unknown = upload.series.filter(match=UploadSeries.Match.UNKNOWN)
            for source_id, name in unknown.values_list("source", "name"):
                files[source_id].names[name] = LEAVE_OUT
        for question_id, text in answers.items():
            question, answer = asked[question_id], text.strip()
            if not answer or answer == question.asked.answer:
                continue
            if question.name is None:
                ReadOptions.from_answers({question.asked.key: answer})
                if answer not in question.asked.choices and is_about_direction(question.asked):
                    raise Refused(
                        f"Answer {' or '.join(question.asked.choices)}.", field=question_id
                    )
            elif answer.lower() == LEAVE_OUT:
                answer = LEAVE_OUT
            else:
                _check_answer(answer, directory, field=question_id)
            for file in question.files:
                _note_answer(files[file.pk], question.asked.key, question.name, answer)
        UploadFile.objects.bulk_update(files.values(), ["asked", "names"])
        after = {asked[key].asked.text: text for key, text in answers.items()}
        audit.record("upload.answered", upload, by=by, at=now, after=after)
        _start_reading(upload)
    return _read_unless_queued(upload)


def confirm_upload(
    *,
    upload: Upload,
    by: Actor,
    now: datetime,
    reason: str = "",
    figures_are_right: bool = False,
    unchanged: Guard | None = None,
) -> Upload:
    """Save what the preview showed. An upload with nothing new is left as it is."""
    with unchanged or transaction.atomic():
        upload = _lock_open(upload, by)
        if upload.status == Status.UNCHANGED:
            return upload
        if upload.status != Status.READY:
            causes = upload.findings.filter(severity="error")[:20]
            open_questions = [
                each.asked.text for each in questions(upload) if not each.asked.answer
            ]
            raise Refused(
                "This upload cannot be saved as it is.",
                details=[*map(str, causes), *open_questions],
            )
        if upload.is_far_off and not figures_are_right:
            raise Refused(
                "Some readings look about 1,000 times too large or too small. Mend their unit or "
                "the meter's ratios and upload again, or say that the figures are right.",
                field="figures_are_right",
            )
        if upload.needs_reason and not reason.strip():
            blocks = display.count_of(upload.corrected_blocks, "block")
            raise Refused(f"Give a reason: this changes {blocks} on record.", field="reason")
        upload.status, upload.reason, upload.job = Status.SAVING, reason.strip(), None
        if upload.is_large:
            upload.job = enqueue(
                tasks.save_upload,
                owner=by.organisation,
                label=f"Save {upload.title}",
                upload_id=upload.pk,
                user_id=by.user and by.user.pk,
            )
        upload.save(update_fields=["status", "reason", "job"])
        is_outdated = not upload.job and not save_or_preview_again(upload, by, now)
    if is_outdated:
        raise Outdated
    upload.refresh_from_db()
    return upload


@transaction.atomic
def discard_upload(*, upload: Upload, by: Actor, now: datetime) -> Upload:
    upload = _lock_open(upload, by)
    upload.status = Status.DISCARDED
    upload.save(update_fields=["status"])
    audit.record("upload.discarded", upload, by=by, at=now)
    transaction.on_commit(partial(delete_series, upload, Status.DISCARDED))
    return upload


def _lock_open(upload: Upload, by: Actor) -> Upload:
    by.require(SEND_READINGS)
    if upload.organisation_id != by.organisation.pk:
        raise PermissionDenied("Only the organisation that sent an upload may act on it.")
    upload = Upload.objects.select_for_update().get(pk=upload.pk)
    if not upload.is_open:
        raise Refused(
            f"That cannot be done to an upload whose status is “{upload.standing.label}”."
        )
    return upload


def _check_answer(answer: str, directory: Directory, *, field: str) -> None:
    if not directory.answered(answer):
        raise Refused(f"“{answer}” is not one {directory.noun} of yours.", field=field)


def _note_answer(file: UploadFile, key: str, name: str | None, answer: str) -> None:
    if name is not None:
        file.names[name] = answer
        return
    file.asked = [
        (replace(each, answer=answer, is_remembered=False) if each.key == key else each).as_json()
        for each in map(Asked.from_json, file.asked)
    ]


def _start_reading(upload: Upload) -> None:
    upload.status, upload.job = Status.READING, None
    if upload.files.aggregate(size=Sum("file__size_bytes"))["size"] > PROMPT_BYTES:
        upload.job = enqueue(
            tasks.read_upload,
            owner=upload.organisation,
            label=f"Read {upload.title}",
            upload_id=upload.pk,
        )
    upload.save(update_fields=["status", "job"])


def _read_unless_queued(upload: Upload) -> Upload:
    if not upload.job:
        build_preview(upload)
    return upload

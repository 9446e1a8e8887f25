"""Taking in files: for a preview, or for a program that saves in one step."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import Any

from django.core.files import File as Stream
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display, files
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.formats.errors import Doubtful
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports import operations, running
from sldc_portal.imports.forms import as_typed
from sldc_portal.imports.kinds import KINDS, Effect, UploadKind
from sldc_portal.imports.models import Upload, UploadFile
from sldc_portal.imports.sent import Sent

#: A file as a request brings it, or its name and content.
File = UploadedFile | tuple[str, bytes]

FILES_AT_ONCE = 500
MOST_BYTES_HELD = 2 * MEGABYTE
UPLOADS_HELD = 5


def receive(
    kind: UploadKind,
    sent_files: Sequence[File],
    given: Mapping[str, Any] | None = None,
    *,
    at_once: bool = False,
    by: Actor,
    now: datetime,
) -> Upload:
    """Keep the files and make their preview. Nothing counts until it is confirmed.

    `given` has values for the kind's fields and the reader's options. `at_once` starts no job.
    """
    sent = _unsaved(kind, sent_files, given or {}, by, now)
    with _recorded(kind, sent):
        operations.start_reading(sent.upload, by, at_once=at_once)
    return operations.read_unless_queued(sent.upload, by, now)


def take(
    kind: UploadKind,
    sent_files: Sequence[File],
    given: Mapping[str, Any] | None = None,
    *,
    reason: str = "",
    is_kept: bool = True,
    by: Actor,
    now: datetime,
) -> tuple[Effect, Sent]:
    """Read and save in one step. A question or a doubt that `given` does not meet refuses it.

    A live feed, which would soon fill its sender's quota, need not be kept.
    """

    def attempt() -> tuple[Effect, Sent]:
        sent = _unsaved(kind, sent_files, given or {}, by, now)
        sent.reason = sent.upload.reason = reason
        return _take(kind, sent, is_kept)

    return running.attempted(attempt)


def _take(kind: UploadKind, sent: Sent, is_kept: bool) -> tuple[Effect, Sent]:
    accepted = ReadOptions.from_answers(sent.upload.stated).accept
    with sent.stack:
        save = running.planned(kind, sent)
        Doubtful.raise_unless_accepted(sent.doubts, accepted)
        if not kind.saves:
            return save(), sent
        with _recorded(kind, sent) if is_kept else transaction.atomic():
            effect = save()
            Doubtful.raise_unless_accepted(sent.doubts, accepted)
            if is_kept:
                running.keep(sent, effect)
                running.finish(sent, effect, list(sent.doubts))
    return effect, sent


def use_again(*, upload: Upload, kind_code: str, by: Actor, now: datetime) -> Upload:
    """A new upload of the same files, as another kind."""
    if kind_code not in KINDS[upload.kind].also:
        raise Refused("These files cannot be used as that.")
    kind = KINDS[kind_code]
    operations.require_sender(upload, by, kind)
    if upload.status == Upload.Status.DISCARDED:
        raise Refused("This upload was discarded. Send its files again.")
    named = [(str(each), each.content()) for each in upload.files.all()]
    return receive(kind, named, by=by, now=now)


def _check_sizes(kind: UploadKind, sizes: Sequence[int]) -> None:
    if not 0 < len(sizes) <= FILES_AT_ONCE:
        raise Refused(f"Send from 1 to {FILES_AT_ONCE} files; put more in a ZIP.", field="files")
    if sum(sizes) > kind.most_bytes:
        most = kind.most_bytes // MEGABYTE
        raise Refused(f"An upload holds at most {most} MB. Send it in parts.", field="files")


def _unsaved(
    kind: UploadKind, sent: Sequence[File], given: Mapping[str, Any], by: Actor, now: datetime
) -> Sent:
    by.require(kind.permission)
    named = [it if isinstance(it, tuple) else (it.name or "", it) for it in sent]
    streams = [files.as_stream(content) for _, content in named]
    _check_sizes(kind, [stream.size for stream in streams])
    rows = [UploadFile(held_name=files.safe_file_name(name)[-255:]) for name, _ in named]
    fields = kind.fields(by)
    others = f" and {display.count_of(len(rows) - 1, 'other file')}" if len(rows) > 1 else ""
    upload = Upload(
        kind=kind.code,
        title=f"{rows[0]}{others}",
        organisation=by.organisation,
        sent_by=by.user,
        sent_at=now,
        stated=as_typed(given, fields),
    )
    ReadOptions.from_answers(upload.stated)
    unsaved = Sent(upload, rows, {name: given.get(name) for name in fields}, by, now, False)
    for file, stream in zip(unsaved.files, streams, strict=True):
        file.arriving = stream
    return unsaved


@contextmanager
def _recorded(kind: UploadKind, sent: Sent) -> Iterator[None]:
    """A transaction in which the upload and its files are on record."""
    with ExitStack() as stack:
        if stored := kind.saves and _stored(kind, sent, stack):
            for row, file in zip(sent.rows, stored, strict=True):
                row.file, row.held_name = file, ""
        else:
            for row, (_, stream) in zip(sent.rows, _arriving(sent), strict=True):
                row.held_content = b"".join(stream.chunks())
            stack.enter_context(transaction.atomic())
            _discard_held(kind, sent.by, sent.now)
        _record(sent.upload, sent.rows, sent.by, sent.now)
        yield


def _arriving(sent: Sent) -> list[tuple[str, Stream]]:
    return [(file.name, file.arriving) for file in sent.files if file.arriving is not None]


def _stored(kind: UploadKind, sent: Sent, stack: ExitStack) -> list[StoredFile]:
    named = _arriving(sent)
    try:
        return stack.enter_context(files.stored_together(named, owner=sent.by.organisation))
    except files.NotStored as cause:
        if not kind.has_gate or sum(stream.size for _, stream in named) > MOST_BYTES_HELD:
            raise
        sent.notes.warn(f"{running.NOT_KEPT} {cause}")
        return []


def _discard_held(kind: UploadKind, by: Actor, now: datetime) -> None:
    """A person has only a few such uploads at a time, or holding would be a way round the quota."""
    own = Upload.objects.filter(kind=kind.code, organisation=by.organisation, sent_by=by.user)
    for upload in operations.held(own)[UPLOADS_HELD - 1 :]:
        operations.drop(upload, by, now)


def _record(upload: Upload, rows: list[UploadFile], by: Actor, now: datetime) -> None:
    upload.save()
    for row in rows:
        row.upload = upload
    UploadFile.objects.bulk_create(rows)
    names = [[str(row), row.file.sha256 if row.file else ""] for row in rows]
    after = {**upload.stated, "kind": upload.kind, "files": names}
    audit.record("upload.received", upload, by=by, at=now, after=after)

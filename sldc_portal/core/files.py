"""Keeping files in the document store, and sending them to a browser."""

import hashlib
import io
import re
import uuid
from pathlib import PurePath

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import FileResponse

from sldc_portal.core.models import StoredFile
from sldc_portal.formats.writer import Sheet, write_csv, write_xlsx

CONTENT_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}
SHEET_FORMATS = ("xlsx", "csv")


def store(name: str, content: bytes) -> StoredFile:
    # The user's name for a file never becomes part of a path.
    key = uuid.uuid4().hex
    return StoredFile.objects.create(
        name=safe_file_name(name)[-255:],
        path=default_storage.save(f"{key[:2]}/{key}", ContentFile(content)),
        size_bytes=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )


def content_of(file: StoredFile) -> bytes:
    with default_storage.open(file.path) as stream:
        return bytes(stream.read())


def checked_content(file: StoredFile) -> tuple[bytes | None, str]:
    """What the store holds, and in words what is wrong with it, if anything."""
    try:
        content = content_of(file)
    except FileNotFoundError:
        return None, f"File {file.pk} ({file.name}) is missing from the document store."
    is_whole = hashlib.sha256(content).hexdigest() == file.sha256
    return content, "" if is_whole else f"File {file.pk} ({file.name}) has been altered."


def safe_file_name(name: str) -> str:
    """The name without the characters that no file system or header can hold."""
    return re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "-", name)


def download(name: str, content: bytes) -> FileResponse:
    response = FileResponse(
        io.BytesIO(content),
        as_attachment=True,
        filename=safe_file_name(name),
        content_type=CONTENT_TYPES.get(PurePath(name).suffix.lower(), "application/octet-stream"),
    )
    response["Cache-Control"] = "private, no-store"
    return response


def download_stored(file: StoredFile) -> FileResponse:
    return download(file.name, content_of(file))


def download_sheets(stem: str, file_format: str, *sheets: Sheet) -> FileResponse:
    """All the sheets as XLSX, or the first as CSV."""
    if file_format == "csv":
        return download(f"{stem}.csv", write_csv(sheets[0]))
    return download(f"{stem}.xlsx", write_xlsx(sheets))

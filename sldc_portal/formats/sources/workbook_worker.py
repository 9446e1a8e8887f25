"""Turns workbooks into CSV text, in a process of its own.

A small workbook can unpack to a vast one. Here that costs a refusal, not the server.
"""

import contextlib
import io
import pickle
import sys
from collections.abc import Iterator
from zipfile import ZipFile

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.sources.workbook_others import ods_sheets, xls_sheets, xml_sheets
from sldc_portal.formats.sources.workbook_sheet import (
    DAMAGED,
    LOCKED,
    TOO_LARGE,
    XLS_MARK,
    SheetText,
)
from sldc_portal.formats.sources.workbook_xlsx import XlsxWorkbook


def _sheets(data: bytes) -> Iterator[SheetText]:
    if not data.startswith(b"PK"):
        return xls_sheets(data) if data.startswith(XLS_MARK) else xml_sheets(data)
    archive = ZipFile(io.BytesIO(data))
    if "content.xml" not in archive.namelist():
        return XlsxWorkbook(archive).sheets()
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise FileRefused(LOCKED)
    return ods_sheets(archive.open("content.xml"))


def _restrict() -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, limits.WORKBOOK_CPU_SECONDS),
            (resource.RLIMIT_AS, limits.WORKBOOK_MEMORY_BYTES),
        ):
            # Refused where the limit is lower already, and for memory on macOS.
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _serve() -> None:
    _restrict()
    # What a library prints must not get among the replies.
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        data = pickle.load(sys.stdin.buffer)
        reply: list[SheetText] | FileRefused
        try:
            reply = [sheet for sheet in _sheets(data) if sheet.content != b""]
        except FileRefused as refusal:
            reply = refusal
        except MemoryError:
            reply = FileRefused(TOO_LARGE)
        except Exception:
            reply = FileRefused(DAMAGED)
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve()

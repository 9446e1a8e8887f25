"""XLSX, XLS, ODS and Excel 2003 XML workbooks, read through the worker beside this module."""

import contextlib
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.sources import text
from sldc_portal.formats.sources.workbook_sheet import DAMAGED, XLS_MARK, SheetText

_PACKAGE_FOLDER = Path(__file__).parents[3]
_XML_ROOT = re.compile(r"<(?:\w+:)?Workbook\s[^>]*schemas-microsoft-com:office:spreadsheet")


def is_xls(data: bytes) -> bool:
    return data.startswith(XLS_MARK)


def is_xml_workbook(data: bytes) -> bool:
    opening = text.decode(data[: text.SAMPLE_BYTES]) or ""
    return opening.lstrip().startswith("<") and bool(_XML_ROOT.search(opening))


class WorkbookReader:
    """Starts the worker at the first workbook, and keeps it for the others of one upload."""

    def __init__(self) -> None:
        self._worker: subprocess.Popen[bytes] | None = None

    def sheets(self, data: bytes, file: str) -> list[SheetText]:
        if self._worker is None:
            self._worker = subprocess.Popen(
                [sys.executable, "-m", f"{__package__}.workbook_worker"],
                cwd=_PACKAGE_FOLDER,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        assert self._worker.stdin and self._worker.stdout
        try:
            pickle.dump(data, self._worker.stdin)
            self._worker.stdin.flush()
            reply = pickle.load(self._worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            reply = FileRefused(DAMAGED)
        if isinstance(reply, FileRefused):
            raise FileRefused(replace(problem, file=file) for problem in reply.problems)
        return reply

    def close(self) -> None:
        if self._worker:
            # Leaving the block closes the pipes and waits for the process.
            with contextlib.suppress(BrokenPipeError), self._worker:
                self._worker.kill()

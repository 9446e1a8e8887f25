"""XLSX, XLS, ODS and Excel 2003 XML workbooks, read through the worker beside this module."""

import contextlib
import pickle
import re
import subprocess
import sys
from pathlib import Path

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.sources import text
from sldc_portal.formats.sources.workbook_sheet import XLS_MARK, Refusal, Sheet

_PACKAGE_FOLDER = Path(__file__).parents[3]
_XML_ROOT = re.compile(r"<(?:\w+:)?Workbook\s[^>]*schemas-microsoft-com:office:spreadsheet")
_REFUSALS = {
    "password": "The workbook is locked with a password. Save it again without one.",
    "locked or damaged": "The workbook is damaged, or locked with a password. Save it as XLSX.",
    "damage": "The workbook is damaged, or too large to open. Save it again, or as CSV.",
    "kind": "This kind of file cannot be read. If it is a workbook, save it as XLSX.",
    "doctype": "The XML has a DOCTYPE, which a spreadsheet never needs. Save it as XLSX.",
    "size": (
        f"The sheet is past the limit of {limits.WORKBOOK_CELLS:,} cells, counted from A1 to its "
        "last used cell. Clear any stray cells far from the table, or save it as CSV."
    ),
    "formula": (
        "The formula was never calculated, so the cell has no value. Open the workbook in Excel, "
        "press Ctrl+Alt+F9 and save it, or put the values in place of the formulas."
    ),
}


def is_xls(data: bytes) -> bool:
    return data.startswith(XLS_MARK)


def is_xml_workbook(data: bytes) -> bool:
    opening = text.decode(data[: text.SAMPLE_BYTES]) or ""
    return opening.lstrip().startswith("<") and bool(_XML_ROOT.search(opening))


class WorkbookReader:
    """Starts the worker at the first workbook, and keeps it for the others of one upload."""

    def __init__(self) -> None:
        self._worker: subprocess.Popen[bytes] | None = None

    def sheets(self, data: bytes, file: str) -> list[Sheet]:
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
            reply = Refusal("damage")
        if isinstance(reply, Refusal):
            cause, *place = reply.args
            raise FileRefused(Problem(_REFUSALS[cause], file, *place))
        return reply

    def close(self) -> None:
        if self._worker:
            # Leaving the block closes the pipes and waits for the process.
            with contextlib.suppress(BrokenPipeError), self._worker:
                self._worker.kill()

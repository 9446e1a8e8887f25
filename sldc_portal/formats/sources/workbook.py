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

_WORKER = Path(__file__).with_name("workbook_worker.py")
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_XML_ROOT = re.compile(r"<(?:\w+:)?Workbook\s[^>]*schemas-microsoft-com:office:spreadsheet")
_TOO_LARGE = (
    f"past the limit of {limits.WORKBOOK_CELLS:,} cells, counted from A1 to each sheet's last "
    "used cell. Clear any stray cells far from the table, or save it as CSV."
)
_REFUSALS = {
    "password": "The workbook is locked with a password. Save it again without one.",
    "doctype": "The XML has a DOCTYPE, which a spreadsheet never needs. Save it as XLSX.",
    "size": f"The workbook is {_TOO_LARGE}",
    "damage": f"The workbook is damaged and must be saved again, or is {_TOO_LARGE}",
}


def is_xls(data: bytes) -> bool:
    return data.startswith(_XLS_MARK)


def is_xml_workbook(data: bytes) -> bool:
    opening = text.decode(data[: text.SAMPLE_BYTES]) or ""
    return opening.lstrip().startswith("<") and bool(_XML_ROOT.search(opening))


class WorkbookReader:
    """Starts the worker at the first workbook, and keeps it for the others of one upload."""

    def __init__(self) -> None:
        self._worker: subprocess.Popen[bytes] | None = None

    def sheets(self, data: bytes, file: str) -> list[tuple[str, bytes | None]]:
        """Each sheet's name and its cells as UTF-8 CSV; None for a hidden sheet."""
        if self._worker is None:
            bounds = (
                limits.WORKBOOK_CELLS,
                limits.WORKBOOK_MEMORY_BYTES,
                limits.WORKBOOK_CPU_SECONDS,
            )
            self._worker = subprocess.Popen(
                [sys.executable, "-P", str(_WORKER), *map(str, bounds)],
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
            reply = "damage"
        if isinstance(reply, str):
            raise FileRefused(Problem(_REFUSALS[reply], file))
        return reply

    def close(self) -> None:
        if self._worker:
            # Leaving the block closes the pipes and waits for the process.
            with contextlib.suppress(BrokenPipeError), self._worker:
                self._worker.kill()

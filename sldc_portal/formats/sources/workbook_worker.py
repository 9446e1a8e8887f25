"""Turns workbooks into CSV text, in a process of its own.

A small workbook can name a vast range, and calamine ends its whole process when it cannot
allocate one. Here that costs a refusal, not the server. The script imports nothing of the
project, so that it starts quickly.
"""

import contextlib
import csv
import io
import pickle
import sys
from datetime import datetime, timedelta

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _as_text(cell: object) -> object:
    if isinstance(cell, float):
        # A spreadsheet holds 15 digits; any further ones are noise of the binary form.
        return f"{cell:.15g}" if abs(cell) < 1e15 else f"{cell:.14e}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime) and cell.year <= 1900:
        # A time of 24:00 or so, which Excel counts from its day zero.
        return _as_text(cell - datetime(1899, 12, 31)) if cell.year == 1900 else cell.time()  # noqa: DTZ001
    return cell


def _convert(data: bytes, most_cells: int) -> list[tuple[str, bytes | None]] | str:
    """Each sheet's name and text (None for a hidden one), or the word for why there are none."""
    sheets: list[tuple[str, bytes | None]] = []
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible != SheetVisibleEnum.Visible:
            sheets.append((about.name, None))
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.start is None or sheet.end is None:
            continue
        most_cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if most_cells < 0:
            return "size"
        text = io.TextIOWrapper(output := io.BytesIO(), "utf-8", errors="replace", newline="")
        # iter_rows keeps the empty rows above the data but drops the columns to its left.
        margin = [""] * sheet.start[1]
        csv.writer(text).writerows([*margin, *map(_as_text, row)] for row in sheet.iter_rows())
        text.flush()
        sheets.append((about.name, output.getvalue()))
    return sheets


def _restrict(memory_bytes: int, cpu_seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, cpu_seconds),
            (resource.RLIMIT_AS, memory_bytes),
        ):
            # Refused where the limit is lower already, and for memory on macOS.
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _serve(most_cells: int, memory_bytes: int, cpu_seconds: int) -> None:
    _restrict(memory_bytes, cpu_seconds)
    while True:
        data = pickle.load(sys.stdin.buffer)
        try:
            reply = _convert(data, most_cells)
        except PasswordError:
            reply = "password"
        except MemoryError:
            reply = "size"
        except BaseException:  # A panic in calamine is no Exception.
            reply = "damage"
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))

"""Turns workbooks into CSV text, in a process of its own.

A small workbook can name a vast range, and calamine ends its whole process when it cannot
allocate one. Here that costs a refusal, not the server. The script imports nothing of the
project, so that it starts quickly.
"""

import codecs
import contextlib
import csv
import io
import pickle
import sys
from datetime import datetime, time, timedelta
from xml.parsers import expat

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_Sheets = list[tuple[str, bytes | None]]

_BINARY_MARKS = (b"PK", b"\xd0\xcf")


class _Refusal(Exception):
    """Its argument is the word for the cause."""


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


def _convert(data: bytes, most_cells: int) -> _Sheets:
    """Each sheet's name and text; None for a hidden one."""
    if not data.startswith(_BINARY_MARKS):
        return _XmlWorkbook(most_cells).read(data)
    sheets: _Sheets = []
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
            raise _Refusal("size")
        text = io.TextIOWrapper(output := io.BytesIO(), "utf-8", errors="replace", newline="")
        # iter_rows keeps the empty rows above the data but drops the columns to its left.
        margin = [""] * sheet.start[1]
        csv.writer(text).writerows([*margin, *map(_as_text, row)] for row in sheet.iter_rows())
        text.flush()
        sheets.append((about.name, output.getvalue()))
    return sheets


class _XmlWorkbook:
    """Excel 2003's XML, in which a row or a cell gives its Index only after a gap."""

    def __init__(self, most_cells: int) -> None:
        self._cells_left = most_cells
        self._sheets: _Sheets = []
        self._path: list[str] = []
        self._pieces: list[str] = []
        self._open_sheet("")

    def read(self, data: bytes) -> _Sheets:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.Parse(data.removeprefix(codecs.BOM_UTF8).lstrip(), True)
        return self._sheets

    def _refuse_doctype(self, *_: object) -> None:
        """Entities can be declared nowhere else, so none is ever expanded or fetched."""
        raise _Refusal("doctype")

    def _open_sheet(self, name: str) -> None:
        self._name, self._is_hidden, self._text = name, False, io.StringIO()
        self._cells: list[object] = []
        self._kind = ""
        self._row = self._column = self._height = self._width = 0
        self._next_row = self._next_column = 1

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag.rpartition(" ")[2])
        given = {key.rpartition(" ")[2]: value for key, value in attributes.items()}
        match self._path[-2:]:
            case ["Workbook", "Worksheet"]:
                self._open_sheet(given.get("Name", ""))
            case ["Table", "Row"]:
                self._row, self._next_row = _place(given, self._next_row, "Span")
                self._cells, self._next_column = [], 1
            case ["Row", "Cell"]:
                self._column, self._next_column = _place(given, self._next_column, "MergeAcross")
            # A cell's comment has Data too.
            case ["Cell", "Data"] | ["WorksheetOptions", "Visible"]:
                self._kind = given.get("Type", "")
                self._pieces.clear()

    def _end(self, _: str) -> None:
        match self._path[-2:]:
            case ["Cell", "Data"] if text := "".join(self._pieces):
                self._width = max(self._width, self._column)
                if self._row * self._width > self._cells_left:
                    raise _Refusal("size")
                self._cells += [""] * (self._column - len(self._cells) - 1)
                self._cells.append(_as_text(_typed(text, self._kind)))
            case ["Table", "Row"] if self._cells:
                self._text.write("\n" * (self._row - self._height - 1))
                csv.writer(self._text).writerow(self._cells)
                self._height = self._row
            case ["WorksheetOptions", "Visible"]:
                self._is_hidden = "Hidden" in "".join(self._pieces)
            case ["Workbook", "Worksheet"] if self._height:
                self._cells_left -= self._height * self._width
                content = None if self._is_hidden else self._text.getvalue().encode()
                self._sheets.append((self._name, content))
        self._path.pop()


def _place(given: dict[str, str], expected: int, span_key: str) -> tuple[int, int]:
    """Where a row or a cell stands, and where the next one will."""
    place, span = int(given.get("Index", expected)), int(given.get(span_key, 0))
    if place < expected or span < 0:
        raise _Refusal("damage")
    return place, place + span + 1


def _typed(text: str, kind: str) -> object:
    with contextlib.suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            at = datetime.fromisoformat(text)
            return at.date() if at.year > 1900 and at.time() == time() and not at.tzinfo else at
    return text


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
        reply: _Sheets | str
        try:
            reply = _convert(data, most_cells)
        except _Refusal as refusal:
            reply = refusal.args[0]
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

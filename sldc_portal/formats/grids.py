"""Any uploaded file as grids of text cells, known by its content and not by its name."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import PurePosixPath

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.formula_guard import unguard
from sldc_portal.formats.sources import cut_off, npc, spaced, text, web_page
from sldc_portal.formats.sources.archive import Archive, is_zip
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.sources.workbook import WorkbookReader, is_xls, is_xml_workbook

_DOCUMENTS = {".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".jpeg"}
_PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x00\x1a"
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_QUOTED_LENGTH = 40
_KINDS_READ = "Send CSV, TSV, XLSX, XLS, ODS or NPC, or a ZIP of them."


@dataclass(frozen=True)
class Grid:
    """One text file or one sheet. Its rows can be read once, before the next grid is taken.

    A workbook's numbers come as plain decimals, and its dates and times in ISO form.
    """

    file: str
    sheet: str
    raw_rows: Iterator[NumberedRow]
    separator: str = ""
    # The sheet's or file's name, where the upload holds several and that name tells them apart.
    label: str = ""
    # What a workbook does not show. Columns count from 0, and rows from 1.
    hidden_columns: Collection[int] = ()
    hidden_rows: Collection[int] = ()

    def rows(self) -> Iterator[NumberedRow]:
        """The rows that hold anything, numbered as a spreadsheet shows them, cells trimmed."""
        for number, raw_cells in self.raw_rows:
            if cells := clean_row(raw_cells):
                yield number, cells

    def problem(self, message: str, row: int | None = None, column: int | None = None) -> Problem:
        letters = "" if column is None else column_letters(column)
        return Problem(message, self.file, self.sheet, row, letters)


def clean(cell: str) -> str:
    # PostgreSQL cannot keep a NUL in text.
    cell = cell.strip(_PADDING).replace("\x00", "\ufffd")
    if cell.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula[1]
    return unguard(cell)


def clean_row(raw_cells: list[str]) -> list[str]:
    """The cells trimmed, without the empty ones at the end."""
    cells = [clean(cell) for cell in raw_cells] if any(raw_cells) else []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def column_letters(column: int) -> str:
    """Column 0 is A."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    shown = "".join(c if c.isprintable() else " " for c in cell[:_QUOTED_LENGTH])
    return f'"{shown}{"…" if len(cell) > _QUOTED_LENGTH else ""}"'


def read_grids(data: bytes, filename: str, warnings: list[str]) -> Iterator[Grid]:
    """Every grid of an upload. What is passed over, such as a hidden sheet, adds a warning."""
    if len(data) > limits.FILE_BYTES:
        size = limits.FILE_BYTES // limits.MEGABYTE
        raise FileRefused(Problem(f"The file is past the limit of {size} MB. Split it.", filename))
    with closing(WorkbookReader()) as workbooks:
        yield from _Upload(workbooks, warnings).grids(data, filename)


class _Upload:
    """Holds what is left of the limits, which count for the upload as a whole."""

    def __init__(self, workbooks: WorkbookReader, warnings: list[str]) -> None:
        self._workbooks = workbooks
        self._warnings = warnings
        self._rows_left = limits.ROWS
        self._bytes_left = limits.UNPACKED_BYTES

    def grids(
        self, data: bytes, file: str, label: str = "", zipped: bool = False
    ) -> Iterator[Grid]:
        if is_zip(data):
            archive = Archive(data, file)
            self._spend_bytes(archive.unpacked_bytes, file)
            if archive.is_workbook:
                yield from self._sheets(data, file, label)
            elif zipped:
                raise FileRefused(Problem("This is a ZIP inside a ZIP. Unpack it first.", file))
            else:
                yield from self._members(archive, file)
        elif is_xls(data) or is_xml_workbook(data):
            yield from self._sheets(data, file, label)
        else:
            yield self._text(data, file, label)

    def _members(self, archive: Archive, file: str) -> Iterator[Grid]:
        tables = []
        for member in archive.members:
            path = PurePosixPath(member.filename)
            if path.suffix.lower() in _DOCUMENTS or path.stem.lower() == "readme":
                self._warnings.append(f"{member.filename} is no table and was not read.")
            else:
                tables.append(member)
        if not tables:
            raise FileRefused(Problem(f"The ZIP holds no table. {_KINDS_READ}", file))
        stems = Counter(PurePosixPath(member.filename).stem for member in tables)
        for member in tables:
            path = PurePosixPath(member.filename)
            # Files of one name are told apart by their folders.
            label = path.stem if stems[path.stem] == 1 else f"{path.parent.name} {path.stem}"
            label = label.strip() if len(tables) > 1 else ""
            yield from self.grids(archive.read(member), member.filename, label, zipped=True)

    def _sheets(self, data: bytes, file: str, label: str) -> Iterator[Grid]:
        sheets = self._workbooks.sheets(data, file)
        shown = sum(content is not None for _, content, *_ in sheets)
        for name, content, *hidden in sheets:
            if content is None:
                self._warnings.append(f"The hidden sheet {name} of {file} was not read.")
                continue
            rows = self._within_limits(_sheet_rows(content, file), file)
            yield Grid(file, name, rows, "", name if shown > 1 else label, *hidden)

    def _text(self, data: bytes, file: str, label: str) -> Grid:
        encoding = text.find_encoding(data)
        opening = text.opening_text(data, encoding)
        if not data.strip() or (len(data) < 100 and not opening.strip(_PADDING)):
            raise FileRefused(Problem("The file is empty.", file))
        if text.is_binary(opening) or opening.lstrip().startswith(("%PDF", "<?xml", "{")):
            raise FileRefused(Problem(f"This kind of file cannot be read. {_KINDS_READ}", file))
        if max(data.count(b"\n"), data.count(b"\r")) > self._rows_left:
            raise _too_many_rows(file)
        lines, separator = text.read_lines(data, encoding, file), ""
        if web_page.is_web_page(opening):
            rows = web_page.table_rows(lines, file)
        elif npc.is_npc(opening, file):
            rows = npc.npc_rows(lines, file)
        else:
            sample = text.sample_of(text.read_lines(data, encoding, file))
            if layout := spaced.find_layout(sample):
                separator, rows = " ", spaced.split_rows(lines, layout, file)
            else:
                separator = text.find_separator(sample)
                rows = text.split_rows(lines, separator, file)
            if cut_off.lacks_line_end(data):
                rows = cut_off.refusing_a_cut(rows, file)
        return Grid(file, "", self._within_limits(rows, file), separator, label)

    def _spend_bytes(self, count: int, file: str) -> None:
        self._bytes_left -= count
        if self._bytes_left < 0:
            size = limits.UNPACKED_BYTES // limits.MEGABYTE
            message = f"Unpacked, the file is past the limit of {size} MB. Send it in parts."
            raise FileRefused(Problem(message, file))

    def _within_limits(self, rows: Iterator[NumberedRow], file: str) -> Iterator[NumberedRow]:
        for row in rows:
            self._rows_left -= 1
            if self._rows_left < 0:
                raise _too_many_rows(file)
            if len(row[1]) > limits.COLUMNS:
                message = f"The row is past the limit of {limits.COLUMNS:,} columns."
                raise FileRefused(Problem(message, file, row=row[0]))
            yield row


def _sheet_rows(content: bytes, file: str) -> Iterator[NumberedRow]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    try:
        yield from enumerate(csv.reader(lines), start=1)
    except csv.Error:
        raise FileRefused(Problem("A cell holds too long a text.", file)) from None


def _too_many_rows(file: str) -> FileRefused:
    message = f"The upload is past the limit of {limits.ROWS:,} rows. Send it in parts."
    return FileRefused(Problem(message, file))

"""XLSX, read from its XML.

calamine tells neither formats, errors, formulas nor what is hidden. openpyxl tells them, but takes
eight times as long, and twice that for both the formulas and their results. A test compares the
cells read here with openpyxl's.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstringlist
from zipfile import ZipFile

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.sources import workbook_sheet as books
from sldc_portal.formats.sources.workbook_sheet import SheetBuilder, SheetText

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_BUILT_IN_KINDS = {
    str(number): kind
    for kind, numbers in {
        "percent": (9, 10),
        "date": (*range(14, 18), *range(27, 32), 36, *range(50, 59)),
        "clock": (*range(18, 22), *range(32, 36), 45, 47),
        "moment": (22,),
        "elapsed": (46,),
    }.items()
    for number in numbers
}
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_ADDRESS = re.compile(r"\$?\b[A-Z]{1,3}\$?[0-9]+\b")
# Formats, and formulas that give blanks, are often filled down a million rows.
_BLANK_ROW = re.compile(
    rb"<row r=[^>]*+(?:(?<=/)>|>(?:<c [^>]*+(?:(?<=/)>|"
    rb'(?<=t="str")><f[^>]*+(?:(?<=/)>|>[^<]*+</f>)<v(?:></v| ?/)></c>|'
    rb'><f>[^<]*?(?:""|&quot;&quot;)[^<]*+</f><v(?:>0?</v| ?/)></c>))*+</row>)'
)
# Most of a wide sheet is plain figures side by side. Joined before the XML is parsed, they take
# a third of the time. Cells that are written in any other way are read one by one.
_RUN = rb'(?:<c r="[A-Z]++\d++"(?: s="(?!(?:%b)")\d++")?+(?: t="n")?+><v>[-\d.E]++</v></c>){8,}'
_RUN_END = rb"(?=<c r=|</row>)"
_LETTERS, _VALUES = re.compile(r'r="([A-Z]+)'), re.compile(r"<v>([^<]+)")


class XlsxWorkbook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "xl/workbook.xml" not in self._names:
            raise FileRefused("This kind of file cannot be read. Save a workbook as XLSX.")
        self._book = self._tree("workbook.xml")
        links = self._tree("_rels/workbook.xml.rels")
        self._links = {link.get("Id"): link.attrib for link in links}
        parts = {link.attrib["Type"].rpartition("/")[2]: link.attrib["Target"] for link in links}
        self._strings = list(
            map(_text, self._tree(parts.get("sharedStrings", "sharedStrings.xml")))
        )
        styles = self._tree(parts.get("styles", "styles.xml"))
        kinds = _BUILT_IN_KINDS | {
            each.attrib["numFmtId"]: books.format_kind(each.get("formatCode", ""))
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        self._kinds = {
            str(place): kinds.get(style.get("numFmtId", ""), "")
            for place, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }
        formatted = "|".join(place for place, kind in self._kinds.items() if kind)
        self._run = re.compile(_RUN % formatted.encode() + _RUN_END)

    def _path(self, target: str) -> str:
        return posixpath.normpath(posixpath.join("/xl", target))[1:].lower()

    def _open(self, target: str) -> IO[bytes]:
        return self._archive.open(self._names[self._path(target)])

    def _tree(self, target: str) -> Element:
        if self._path(target) not in self._names:
            return Element("none")
        return fromstringlist(list(books.xml_chunks(self._open(target))))

    def _is_set(self, tag: str, key: str) -> bool:
        return any(each.get(key) in _TRUE for each in self._book.iterfind("{*}" + tag))

    def sheets(self) -> Iterator[SheetText]:
        day_zero = books.DAY_ZERO_1904 if self._is_set("workbookPr", "date1904") else books.DAY_ZERO
        for about in self._book.iterfind("{*}sheets/{*}sheet"):
            link = next(self._links[value] for key, value in about.items() if key.endswith("}id"))
            if about.get("state", "visible") != "visible":
                yield SheetText(about.attrib["name"])
            elif link["Type"].endswith("/worksheet"):
                builder = SheetBuilder(about.attrib["name"], day_zero)
                self._read(self._open(link["Target"]), builder)
                yield builder.sheet()

    def _read(self, source: IO[bytes], sheet: SheetBuilder) -> None:
        self._zeros: list[tuple[int, int, str, str]] = []
        #: Formulas are known without their cells' addresses, so one that is filled down is one.
        self._shared: dict[str | None, str] = {}
        self._with_results: set[str] = set()
        builder, number = TreeBuilder(), 0
        top, parser = builder.start("top", {}), XMLParser(target=builder)
        # The rows are taken off the tree as it grows, which is twice as quick as by its events.
        for chunk in chain(books.xml_chunks(source), [b""]):
            if not chunk:
                parser.close()
            elif self._kinds.get("0"):
                parser.feed(chunk)
            else:
                parser.feed(self._run.sub(_joined, _BLANK_ROW.sub(b"", chunk)))
            for rows in top.iterfind("*/{*}sheetData"):
                whole = slice(-1 if chunk else None)
                for row in rows[whole]:
                    number = int(row.get("r", number + 1))
                    self._read_row(row, number, sheet)
                del rows[whole]
        for area in top.iterfind("*/{*}mergeCells/*"):
            first, _, last = area.attrib["ref"].partition(":")
            (top_row, left), (bottom_row, right) = _place(first), _place(last or first)
            sheet.merged.append((top_row, bottom_row, left, right))
        for columns in top.iterfind("*/{*}cols/*"):
            if columns.get("hidden") in _TRUE or columns.get("width") == "0":
                span = range(int(columns.attrib["min"]) - 1, int(columns.attrib["max"]))
                sheet.hidden_columns.update(span[: books.LAST_COLUMN])
        # A program that cannot calculate gives each formula the result 0, and asks Excel to do it.
        is_calculated = not self._is_set("calcPr", "fullCalcOnLoad")
        for number, column, formula, kind in self._zeros:
            is_spare = books.is_dispensable(formula)
            if (is_calculated or formula in self._with_results) and not (
                is_spare and number not in sheet.rows
            ):
                sheet.put_number(number, column, 0, kind)
            else:
                sheet.uncalculated.append((number, column, is_spare))

    def _read_row(self, row: Element, number: int, sheet: SheetBuilder) -> None:
        if row.get("hidden") in _TRUE or row.get("ht") == "0":
            sheet.hidden_rows.add(number)
        kinds, value_tag = self._kinds, row.tag.removesuffix("row") + "v"
        column = -1
        for cell in row:
            place = cell.get("r")
            column = _column_named(place.rstrip(_DIGITS)) if place else column + 1
            if len(cell):
                kind = kinds.get(cell.get("s", "0"), "")
                if cell[0].tag == value_tag:
                    self._put(cell[0].text or "", cell.get("t", "n"), number, column, kind, sheet)
                else:
                    self._read_other(cell, number, column, kind, sheet)

    def _read_other(
        self, cell: Element, row: int, column: int, kind: str, sheet: SheetBuilder
    ) -> None:
        """A formula, or text that stands in the cell itself."""
        namespace, form = cell.tag.removesuffix("c"), cell.get("t", "n")
        inline, formula = cell.find(namespace + "is"), cell.find(namespace + "f")
        if inline is not None:
            return sheet.put(row, column, _text(inline))
        text = cell.findtext(namespace + "v")
        if formula is not None:
            if formula.text:
                self._shared[formula.get("si")] = _ADDRESS.sub("A1", formula.text)
            shape = self._shared.get(formula.get("si"), "")
            if text is None or not (text or form == "str"):
                return sheet.uncalculated.append((row, column, books.is_dispensable(shape)))
            if text == "0" and form == "n":
                return self._zeros.append((row, column, shape, kind))
            if text:
                self._with_results.add(shape)
        self._put(text or "", form, row, column, kind, sheet)

    def _put(
        self, text: str, form: str, row: int, column: int, kind: str, sheet: SheetBuilder
    ) -> None:
        if not text.strip():
            return
        if form == "s":
            sheet.put(row, column, self._strings[int(text)])
        elif form == "run":
            sheet.put(row, column, *map(_tidy, text.split()))
        elif form == "n" and not kind:
            sheet.put(row, column, _tidy(text))
        elif form == "n":
            sheet.put_number(row, column, float(text), kind)
        elif form == "d" and "-" in text:
            sheet.put_number(row, column, books.serial_of(text, sheet.day_zero), kind or "date")
        else:
            sheet.put(row, column, str(text in _TRUE) if form == "b" else text)


def _joined(run: re.Match[bytes]) -> bytes:
    """Joins neighbouring figures into one cell of the type "run"."""
    cells = run[0].decode()
    values = _VALUES.findall(cells)
    first, last = (_LETTERS.findall(cells, at, at + 16)[0] for at in (0, cells.rindex("<c ")))
    if _column_named(last) - _column_named(first) + 1 != len(values):
        return run[0]
    return f'<c r="{first}" t="run"><v>{" ".join(values)}</v></c>'.encode()


def _tidy(number: str) -> str:
    return number if len(number) < 16 and number[-2:] != ".0" else books.figure(float(number))


def _text(string: Element) -> str:
    """Its runs, without any guide to pronunciation."""
    runs = (run for run in string if run.tag.endswith(("}t", "}r")))
    text = "".join(part.text or "" for run in runs for part in run.iter() if part.tag[-2:] == "}t")
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column_named(letters)


@cache
def _column_named(letters: str) -> int:
    return sum(26**power * (int(letter, 36) - 9) for power, letter in enumerate(letters[::-1])) - 1

"""Tables in HTML, which many metering and scheduling sites send under the name .xls."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser

from sldc_portal.formats import limits
from sldc_portal.formats.cells import NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem

_OPENING = re.compile(r"\s*<(?:!doctype html|html|head|meta|style|body|div|table)\b", re.IGNORECASE)


def is_web_page(opening: str) -> bool:
    return bool(_OPENING.match(opening))


def table_rows(lines: Iterator[str], file: str) -> Iterator[NumberedRow]:
    parser = _TableParser()
    number = 0
    try:
        for line in lines:
            parser.feed(line)
            yield from enumerate(parser.finished, start=number + 1)
            number += len(parser.finished)
            parser.finished.clear()
    except (AssertionError, OverflowError):  # The parser asserts on a broken declaration.
        message = "The web page's table is damaged or too large. Save it again as XLSX or CSV."
        raise FileRefused(Problem(message, file)) from None


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.finished: list[list[str]] = []
        self._cells: list[str] = []
        self._open_cell: int | None = None
        self._rows_spanned: dict[int, int] = {}
        self._cell_count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self._end_row()
        elif tag == "br":
            self.handle_data(" ")
        elif tag in ("td", "th"):
            while self._rows_spanned.get(len(self._cells)):
                self._cells.append("")
            self._open_cell = len(self._cells)
            for _ in range(_span(attrs, "colspan")):
                self._rows_spanned[len(self._cells)] = _span(attrs, "rowspan")
                self._cells.append("")
            self._cell_count += len(self._cells) - self._open_cell
            if self._cell_count > limits.WORKBOOK_CELLS:
                raise OverflowError

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._open_cell = None
        elif tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None:
            self._cells[self._open_cell] += data

    def _end_row(self) -> None:
        if self._cells:
            self.finished.append(self._cells)
            spanned = self._rows_spanned.items()
            self._rows_spanned = {column: rows - 1 for column, rows in spanned if rows > 1}
        self._cells, self._open_cell = [], None


def _span(attrs: list[tuple[str, str | None]], name: str) -> int:
    text = dict(attrs).get(name) or ""
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,3}", text) else 1

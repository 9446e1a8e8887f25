"""The rarer kinds of workbook: XLS, ODS and Excel 2003's XML."""

import codecs
import io
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import IO
from xml.etree.ElementTree import Element, XMLPullParser

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.sources import workbook_sheet as books
from sldc_portal.formats.sources.workbook_sheet import SheetBuilder, SheetText

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_NAMED_KINDS = {"Percent": "percent", "General Date": "moment"}
_NAMED_KINDS |= {f"{size} Date": "date" for size in ("Short", "Medium", "Long")}
_NAMED_KINDS |= {f"{size} Time": "clock" for size in ("Short", "Medium", "Long")}
_NAMED_FIGURE = re.compile(r"[A-Z][a-z]{2,}(?:[ /][A-Z][a-z]+)?|On/Off")


def xls_sheets(data: bytes) -> Iterator[SheetText]:
    import xlrd  # Slow to import, and seldom needed.

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True)
    except xlrd.XLRDError as error:
        either = "The workbook is damaged, or locked with a password. Save it as XLSX."
        raise FileRefused(books.LOCKED if _ENCRYPTED in data else either) from error
    # Excel names its user. xlwt names none, and gives every formula an empty text for its result.
    is_by_program = not book.user_name
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    kinds = [books.format_kind(codes.get(style.format_key, "")) for style in book.xf_list]
    for page in book.sheets():
        if page.visibility:
            yield SheetText(page.name)
            continue
        sheet = SheetBuilder(page.name, books.DAY_ZERO_1904 if book.datemode else books.DAY_ZERO)
        for row, cells in enumerate(page.get_rows(), start=1):
            for column, cell in enumerate(cells):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    sheet.put_number(row, column, cell.value, kinds[cell.xf_index])
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.put(row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    sheet.put(row, column, str(bool(cell.value)))
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and is_by_program:
                    sheet.uncalculated.append((row, column, True))
                else:
                    sheet.put(row, column, cell.value)
        sheet.merged = [
            (top + 1, end, left, past - 1) for top, end, left, past in page.merged_cells
        ]
        sheet.hidden_rows = {row + 1 for row, about in page.rowinfo_map.items() if about.hidden}
        sheet.hidden_columns = {at for at, about in page.colinfo_map.items() if about.hidden}
        yield sheet.sheet()


def _elements(source: IO[bytes]) -> Iterator[Element]:
    """Each XML element, once it is complete."""
    parser: XMLPullParser[Element] = XMLPullParser()
    for chunk in books.xml_chunks(source):
        parser.feed(chunk)
        yield from (
            each for event in parser.read_events() if isinstance(each := event[-1], Element)
        )
    parser.close()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _given(element: Element) -> dict[str, str]:
    """Its attributes. Of two with one name, the standard's comes before an extension's."""
    return {_local(key): value for key, value in reversed(element.attrib.items())}


def ods_sheets(content: IO[bytes]) -> Iterator[SheetText]:
    hidden_styles, sheet, row, column = set(), SheetBuilder(""), 1, 0
    for element in _elements(content):
        tag = _local(element.tag)
        if tag not in ("style", "table-column", "table-row", "table"):
            continue
        given = _given(element)
        is_hidden = given.get("visibility", "visible") != "visible"
        if tag == "style" and any(_given(each).get("display") == "false" for each in element):
            hidden_styles.add(given["name"])
        elif tag == "table-column":
            span = range(column, column := column + int(given.get("number-columns-repeated", 1)))
            sheet.hidden_columns.update(span[: books.LAST_COLUMN] if is_hidden else ())
        elif tag == "table-row":
            for number in range(row, row := row + int(given.get("number-rows-repeated", 1))):
                _read_ods_row(element, number, sheet)
                if number not in sheet.rows:
                    break
                sheet.hidden_rows.update([number] if is_hidden else ())
            element.clear()
        elif tag == "table":
            sheet.name = given.get("name", "")
            yield (
                SheetText(sheet.name) if given.get("style-name") in hidden_styles else sheet.sheet()
            )
            sheet, row, column = SheetBuilder(""), 1, 0


def _read_ods_row(element: Element, row: int, sheet: SheetBuilder) -> None:
    first = 0
    for cell in element:
        given = _given(cell)
        columns = range(first, first := first + int(given.get("number-columns-repeated", 1)))
        lines = [_ods_text(line) for line in cell if line.tag.endswith("}p")]
        shown, kind = "\n".join(lines), given.get("value-type", "")
        height, width = (int(given.get(f"number-{it}-spanned", 1)) for it in ("rows", "columns"))
        if "formula" in given and not (kind or lines):
            sheet.uncalculated.append((row, columns[0], books.is_dispensable(given["formula"])))
        if height * width > 1:
            sheet.merged += [(row, row + height - 1, at, at + width - 1) for at in columns]
        if re.match(r"#\w|Err:", shown) or kind in ("", "string", "void"):
            text = shown or given.get("string-value", "")
            for column in columns if text.strip() else ():
                sheet.put(row, column, text)
        else:
            for column in columns:
                _put_ods_value(given, shown, row, column, sheet)


def _put_ods_value(
    given: dict[str, str], shown: str, row: int, column: int, sheet: SheetBuilder
) -> None:
    kind = given["value-type"]
    if kind == "boolean":
        sheet.put(row, column, str(given["boolean-value"] == "true"))
    elif kind == "date":
        has_time = ":" in (shown or given["date-value"])
        value = books.serial_of(given["date-value"], books.DAY_ZERO)
        sheet.put_number(row, column, value, "moment" if has_time else "date")
    elif kind == "time" and (parts := _DURATION.fullmatch(given["time-value"])):
        days, hours, minutes, seconds = map(float, parts.groups("0"))
        value = timedelta(days, seconds, hours=hours, minutes=minutes) / timedelta(days=1)
        is_elapsed = re.match(r"(?:2[4-9]|[3-9]\d|\d{3,}):", shown)
        sheet.put_number(row, column, value, "elapsed" if is_elapsed else "clock")
    elif "value" in given:
        is_percent = kind == "percentage"
        sheet.put_number(row, column, float(given["value"]), "percent" if is_percent else "")
    else:
        sheet.put(row, column, shown)


def _ods_text(element: Element) -> str:
    own = " " if _local(element.tag) in ("s", "tab", "line-break") else element.text or ""
    return own + "".join(_ods_text(part) + (part.tail or "") for part in element)


def xml_sheets(data: bytes) -> Iterator[SheetText]:
    """Excel 2003's XML, in which a row, a column or a cell gives its Index only after a gap."""
    kinds: dict[str | None, str] = {}
    sheet, row, column, column_styles = SheetBuilder(""), 1, 1, dict[int, str | None]()
    for element in _elements(io.BytesIO(data.removeprefix(codecs.BOM_UTF8).lstrip())):
        tag = _local(element.tag)
        if tag not in ("Style", "Column", "Row", "Worksheet"):
            continue
        given = _given(element)
        is_hidden = given.get("Hidden") == "1"
        if tag == "Style":
            codes = [_given(each).get("Format", "") for each in element.iterfind("{*}NumberFormat")]
            kinds[given["ID"]] = _kind(codes[0]) if codes else kinds.get(given.get("Parent"), "")
        elif tag == "Column":
            span = _span(given, column, "Span")
            column, places = span.stop, [at - 1 for at in span[: books.LAST_COLUMN]]
            column_styles |= dict.fromkeys(places, given.get("StyleID"))
            sheet.hidden_columns.update(places if is_hidden else ())
        elif tag == "Row":
            span = _span(given, row, "Span")
            row, place = span.stop, 1
            sheet.hidden_rows.update(span[:1] if is_hidden else ())
            for cell in element.iterfind("{*}Cell"):
                own = _given(cell)
                across = _span(own, place, "MergeAcross")
                place, at = across.stop, across[0] - 1
                style = own.get("StyleID") or given.get("StyleID") or column_styles.get(at)
                _put_xml_cell(cell, span[0], at, kinds.get(style, ""), sheet)
                if (down := int(own.get("MergeDown", 0))) or len(across) > 1:
                    sheet.merged.append((span[0], span[0] + down, at, across[-1] - 1))
            element.clear()
        else:
            sheet.name = given.get("Name", "")
            is_shown = "Hidden" not in element.findtext("{*}WorksheetOptions/{*}Visible", "")
            yield sheet.sheet() if is_shown else SheetText(sheet.name)
            sheet, row, column, column_styles = SheetBuilder(""), 1, 1, {}


def _kind(code: str) -> str:
    return _NAMED_KINDS.get(code, "" if _NAMED_FIGURE.fullmatch(code) else books.format_kind(code))


def _span(given: dict[str, str], expected: int, key: str) -> range:
    place, more = int(given.get("Index", expected)), int(given.get(key, 0))
    if place < expected or more < 0:
        raise FileRefused(books.DAMAGED)
    return range(place, place + more + 1)


def _put_xml_cell(cell: Element, row: int, column: int, kind: str, sheet: SheetBuilder) -> None:
    data, formula = cell.find("{*}Data"), _given(cell).get("Formula")
    form, text = ("", "") if data is None else (_given(data).get("Type"), "".join(data.itertext()))
    try:
        if formula and not text and form != "String":
            sheet.uncalculated.append((row, column, books.is_dispensable(formula)))
        elif form == "Number":
            sheet.put_number(row, column, float(text), kind)
        elif form == "DateTime":
            value = books.serial_of(text, books.DAY_ZERO)
            # Up to February 1900, and so for all times, Excel counts from a day later.
            value -= 1 <= value < 61
            sheet.put_number(row, column, value, kind or "date")
        else:
            sheet.put(row, column, text)
    except ValueError:
        sheet.put(row, column, text)

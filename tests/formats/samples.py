"""Builds files in the containers that users bring."""

import io
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import xlwt
from odf import opendocument, table, text

DAY = date(2026, 3, 12)
BLOCKS = range(1, 97)
KWH = [block * 37 % 101 for block in BLOCKS]
WH = [kwh * 1000 for kwh in KWH]


def start(block):
    return datetime.combine(DAY, datetime.min.time()) + timedelta(minutes=15 * (block - 1))


def lines(row, blocks=BLOCKS):
    """A line per block. {s} and {e} are its start and end, {v} its value and {w} twice that."""
    values = {b: KWH[(b - 1) % 96] for b in blocks}
    return "".join(
        row.format(b=b, s=start(b), e=start(b + 1), v=v, w=2 * v) + "\n" for b, v in values.items()
    )


def across(cell):
    return lines(cell).strip().replace("\n", ",")


def zipped(files):
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    page = book.add_sheet("Sheet1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            page.write(row, column, cell)
    book.save(output := io.BytesIO())
    return output.getvalue()


def ods(rows, repeat=1):
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(page := table.Table(name="Sheet1"))
    for cells in rows:
        page.addElement(row := table.TableRow(numberrowsrepeated=repeat))
        for value in cells:
            row.addElement(
                cell := table.TableCell(valuetype="string", numbercolumnsrepeated=repeat)
            )
            cell.addElement(text.P(text=str(value)))
    book.write(output := io.BytesIO())
    return output.getvalue()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def xml_workbook(sheets, prolog=""):
    """`sheets` gives what stands inside each Worksheet element, by its name."""
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    pages = "".join(f'<Worksheet ss:Name="{n}">{inner}</Worksheet>' for n, inner in sheets.items())
    root = f'<Workbook xmlns="{namespace}"\n xmlns:ss="{namespace}">{pages}</Workbook>'
    return f'<?xml version="1.0"?>\n{prolog}{root}'

"""The XLSX reader is our own, for speed. Random workbooks must read as openpyxl reads them."""

import io
import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

from sldc_portal.formats.grids import cell_at, read_grids

TEXTS = ["Hillside", "a & <b>", 'say "5"', "सौर", "two\nlines", "1,5", "0012", "</c></row>"]
FORMULAS = [2.5, -1, "x", "#REF!", "#DIV/0!"]
HEIGHT, WIDTH = 40, 70


def random_cell(chance):
    """A value and its format. Most are plain figures, which the reader takes in runs."""
    moment = datetime(2026, 1, 1) + timedelta(minutes=15 * chance.randrange(40_000))  # noqa: DTZ001
    figure = round(chance.uniform(-1, 1) * 10 ** chance.randint(-7, 12), chance.randint(0, 9))
    if chance.random() < 0.85:
        return figure, chance.choice(["General", "General", "0.00", '#,##0 "kWh"'])
    return chance.choice(
        [
            (None, "General"),
            (chance.choice(TEXTS), "General"),
            (chance.random() < 0.5, "General"),
            (round(chance.random(), 4), chance.choice(["0%", "0.0%"])),
            (moment, chance.choice(["dd-mm-yyyy hh:mm", "m/d/yy h:mm"])),
            (moment.date(), chance.choice(["dd-mmm-yy", "[$-409]d/m/yyyy;@"])),
            (moment.time(), chance.choice(["hh:mm", "h:mm:ss AM/PM"])),
        ]
    )


def random_workbook(chance):
    options = {"constant_memory": chance.random() < 0.3, "date_1904": chance.random() < 0.3}
    with xlsxwriter.Workbook(output := io.BytesIO(), options) as book:
        for _ in range(2):
            page, left = book.add_worksheet(), chance.randrange(30)
            page.set_column(hidden := left + chance.randrange(9), hidden, options={"hidden": True})
            for row in sorted(chance.sample(range(3 * HEIGHT), HEIGHT)):
                page.set_row(row, options={"hidden": chance.random() < 0.1})
                for column in range(left, WIDTH):
                    value, code = random_cell(chance)
                    page.write(row, column, value, book.add_format({"num_format": code}))
                page.write_formula(row, WIDTH, "=A1", None, chance.choice(FORMULAS))
    if chance.random() < 0.3:
        # Another program writes other XML for the same cells.
        openpyxl.load_workbook(output, data_only=True).save(output := io.BytesIO())
    return output.getvalue()


def is_shown_as(cell, text):
    value = cell.value
    if isinstance(value, datetime | date):
        return datetime.fromisoformat(text) == value and (":" in text) == (
            "h" in cell.number_format
        )
    if isinstance(value, time):
        return time.fromisoformat(text) == value
    if cell.data_type != "n" or value is None:
        return text == ("" if value is None else str(value))
    if cell.number_format.endswith("%"):
        return text.endswith("%") and Decimal(text[:-1]) == Decimal(str(value)) * 100
    return float(text) == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_workbook_reads_as_openpyxl_reads_it(seed):
    data = random_workbook(random.Random(seed))
    pages = openpyxl.load_workbook(io.BytesIO(data), data_only=True).worksheets
    for grid, page in zip(read_grids(data, "book", []), pages, strict=True):
        rows = dict(grid.rows())
        assert (grid.sheet, len(rows)) == (page.title, HEIGHT)
        for cell in (cell for row in page.rows for cell in row):
            text = cell_at(rows.get(cell.row, []), cell.column - 1)
            assert is_shown_as(cell, text), (cell.coordinate, cell.value, text)
        assert grid.hidden_rows == {n for n, row in page.row_dimensions.items() if row.hidden}
        columns = page.column_dimensions.values()
        assert grid.hidden_columns == {each.min - 1 for each in columns if each.hidden}

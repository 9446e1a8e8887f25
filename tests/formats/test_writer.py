import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats import columns, workbook_columns, writer
from sldc_portal.formats.columns import ChoiceColumn, Columns, FixedPointColumn
from sldc_portal.formats.grids import read_grids
from sldc_portal.formats.writer import Sheet, write_csv, write_xlsx

AWKWARD_TEXTS = [
    "=1+1",
    "@x",
    "+91 98",
    "-",
    "'=1",
    "{=1+1}",
    "https://example.com/a",
    "రాయలసీమ విండ్",
    "<b>x</b>",
    "<r>a & b</r>",
    'say "a", b',
    "007",
]
ROW = [
    Decimal("-1.50"),
    Decimal("1E+3"),
    7,
    None,
    True,
    date(2026, 3, 12),
    datetime(2026, 3, 11, 18, 45, tzinfo=UTC),
]


def opened(*sheets):
    return openpyxl.load_workbook(io.BytesIO(write_xlsx(sheets)))


def test_csv_is_exact_and_in_ist():
    assert write_csv(Sheet("s", list("abcdefg"), [ROW])).decode() == (
        "\ufeffa,b,c,d,e,f,g\r\n-1.50,1000,7,,yes,2026-03-12,2026-03-12 00:15:00\r\n"
    )


def test_csv_text_cannot_run_as_a_formula():
    assert write_csv(Sheet("s", ["=a"], [["@x"], ["-1"]])).decode("utf-8-sig").split() == [
        "'=a",
        "'@x",
        "'-1",
    ]


@pytest.mark.parametrize("most", [10**15 - 1, 2**63 - 1])
def test_columns_are_written_as_their_rows_are(monkeypatch, most):
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 2)
    monkeypatch.setattr(writer, "XLSX_ROWS_PER_SHEET", 25)
    sizes = [0, 1, 9, 10, 99, 100, 255, 256, 1000, 2**16, 2**32, 10**14 + 1, most]
    values = np.array([MISSING, *sizes, *(-size for size in sizes)])
    choices = [*AWKWARD_TEXTS, *ROW, "", "two\r\nlines", "nul\0", " padded ", '</c><c r="A2">']
    figures = [FixedPointColumn(it, places) for places in (0, 2, 3) for it in (values, values % 7)]
    table = Columns([ChoiceColumn(np.arange(len(values)) % len(choices), choices), *figures])
    ours, plain = (Sheet("s", list("abcdefg"), rows) for rows in (table, list(table)))

    def cells(sheet):
        book = openpyxl.load_workbook(
            io.BytesIO(write_xlsx([Sheet("a", ["h"], []), sheet])), read_only=True
        )
        return [
            [
                (cell.value, cell.data_type, cell.number_format)
                for cell in row
                if cell.value is not None
            ]
            for page in book
            for row in page.iter_rows()
        ]

    assert write_csv(ours) == write_csv(plain)
    assert cells(ours) == cells(plain)
    ours_read, plain_read = (
        [list(grid.rows()) for grid in read_grids(write_xlsx([it]), "s.xlsx", [])]
        for it in (ours, plain)
    )
    assert ours_read == plain_read


def test_xlsx_cells_are_typed_and_keep_their_decimals():
    page = opened(Sheet("s", list("abcdefg"), [ROW])).active
    assert [str(cell.value) for cell in page[2]] == [
        "-1.5",
        "1000",
        "7",
        "None",
        "yes",
        "2026-03-12 00:00:00",
        "2026-03-12 00:15:00",
    ]
    assert (page["A2"].data_type, page["A2"].number_format) == ("n", "0.00")
    assert page["A1"].font.bold
    assert page.freeze_panes == "A2"


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_xlsx_text_stays_text(text):
    page = opened(Sheet("s", [text], [[text]])).active
    for cell in page["A"]:
        assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_a_figure_too_long_for_excel_keeps_its_digits_as_text():
    page = opened(Sheet("s", ["a"], [[Decimal("12345678901234567.89")]])).active
    assert page["A2"].value == "12345678901234567.89"


def test_sheet_names_are_made_safe_and_distinct():
    names = ["a/b:c", "A B C", "", "x" * 40, "x" * 40, "'q'"]
    assert opened(*(Sheet(name, ["h"], []) for name in names)).sheetnames == [
        "a b c",
        "A B C (2)",
        "Sheet",
        "x" * 31,
        "x" * 27 + " (2)",
        "q",
    ]


def test_a_long_table_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr(writer, "XLSX_ROWS_PER_SHEET", 3)
    book = opened(Sheet("s", ["n"], ([n] for n in range(5))))
    assert [[cell.value for cell in page["A"]] for page in book] == [
        ["n", 0, 1],
        ["n", 2, 3],
        ["n", 4],
    ]


def test_the_same_rows_give_the_same_bytes(time_machine):
    time_machine.move_to(datetime(2026, 1, 1, tzinfo=UTC))
    first = write_xlsx([Sheet("s", list("abcdefg"), [ROW])])
    time_machine.move_to(datetime(2027, 2, 2, tzinfo=UTC))
    assert write_xlsx([Sheet("s", list("abcdefg"), [ROW])]) == first


def test_a_sheet_may_pass_the_size_of_a_plain_zips_part(monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 20_000)
    monkeypatch.setattr(workbook_columns, "_CELLS_WITHOUT_ZIP64", 1_000)

    content = write_xlsx([Sheet("Long", ["n"], Columns([FixedPointColumn(np.arange(2_000))]))])

    assert openpyxl.load_workbook(io.BytesIO(content)).active["A2001"].value == 1_999

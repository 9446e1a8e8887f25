"""Cells read as columns are those that Python's `csv` reads one by one, wherever a piece ends."""

import csv
import io
import random
import re
from decimal import ROUND_HALF_UP, Decimal

import pytest

from sldc_portal.formats import numbers
from sldc_portal.formats.cells import Cells, clean, clean_row
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import cell_at, read_grids
from sldc_portal.formats.intervals import figures
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.sources import text
from tests.formats.samples import DAY, WH, lines, zipped


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(text, "_PIECE_BYTES", 997)
    monkeypatch.setattr(text, "_FIRST_CHUNK_BYTES", 2048)


def test_rows_and_columns_are_those_of_the_csv_module():
    chance = random.Random(0)
    for _ in range(300):
        letters = chance.choices([*'a1é ;;;"""\n\n', "x" * 9, "y" * 300], k=chance.randrange(60))
        content = "".join(letters) + 'z"\n'
        rows = list(csv.reader(io.StringIO(content), delimiter=";", skipinitialspace=True))
        cells = Cells.split(content.encode(), ";", 1)
        assert list(cells.rows()) == [
            (n, clean_row(r)) for n, r in enumerate(rows, 1) if clean_row(r)
        ]
        for column in range(3):
            codes, texts = cells.column(column)
            assert [texts[code] for code in codes] == [clean(cell_at(r, column)) for r in rows]


def test_figures_spelt_at_once_equal_those_spelt_singly():
    chance = random.Random(0)
    texts = [
        "".join(chance.choices('0011234567..,-e "\0', k=chance.randrange(9))) for _ in range(5000)
    ]
    texts += ["9" * 15, "-0.010", "1,234", "01.234", "१२", "   -12.5", "0." + "0" * 14 + "1"]
    texts += ["1,23,456.70", "0,123", "01,234.5", "(₹ 1 234)", "1e3", "1.5e-2", "०.5", "1०", "-0"]
    packed = figures.FigurePacker().pack(Cells.of([(1, ["x", each]) for each in texts]), [1], [""])
    for each, digits, form in zip(
        texts, figures.digits_of(packed), figures.forms_of(packed), strict=True
    ):
        spelling = numbers.spell(each)
        if not re.search(r"e.*\d\d", each):  # Those past fifteen digits are rounded or refused.
            assert form == spelling[2], each
            assert form == numbers.Form.BAD or digits == spelling[0], each


@pytest.mark.parametrize(
    "cell", ["8.780000000000001", "-0.12345678901234567", "1.2345678901234549999999", "5e-40"]
)
def test_digits_past_a_spreadsheets_fifteen_are_rounded_once(cell):
    read = figures.settle(
        figures.FigurePacker().pack(Cells.of([(1, [cell])]), [0], [""]), numbers.Notation()
    )
    step = Decimal(1).scaleb(-read.places)
    assert read.places >= 14
    assert int(read.counts[0]) * step == Decimal(cell).quantize(step, ROUND_HALF_UP)


def report(meters):
    tables = (
        f"Meter: {meter}\r\n\r\nDate,Block,kWh,Remark\r\n"
        + lines('12-03-2026,{b},{v},"सौर, ""a""\r\nb"')
        + "Total,,4789,\r\n"
        for meter in meters
    )
    return "".join(tables)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("packed", [bytes, io.BytesIO, lambda data: zipped({"a.csv": data})])
def test_tables_read_alike_across_the_ends_of_pieces(small_pieces, encoding, packed):
    series = read_meters(packed(report("ABC").encode(encoding)), "upload").series
    assert [(one.name, one.days[DAY].tolist()) for one in series] == [(m, WH) for m in "ABC"]


def test_a_fault_in_a_later_piece_has_its_own_row(small_pieces):
    content = report("AB") + report("C").replace(",7,57,", ",7,5x7,")
    with pytest.raises(FileRefused, match='row 210, column C: "5x7"'):
        read_meters(content.encode(), "upload")


def test_a_quotation_that_is_never_closed_names_its_row():
    with pytest.raises(FileRefused, match=r"row 3: .* never closes"):
        [list(grid.rows()) for grid in read_grids(b'a,b\n1,2\n3,"4\n5,6\n', "upload", [])]


@pytest.mark.parametrize(
    ("cell", "encoding"),
    [
        ("−10", "utf-8"),
        ("₹", "utf-8"),
        ("सौर", "utf-16-le"),
        ("é", "cp1252"),
        ("1\xa0234", "cp1252"),
    ],
)
def test_text_with_no_byte_order_mark_keeps_its_letters(cell, encoding):
    content = "meter,date,block,kwh\n" + lines(f"M1,2026-03-12,{{b}},{cell}")
    cells = [
        row[-1] for grid in read_grids(content.encode(encoding), "", []) for _, row in grid.rows()
    ]
    assert cells[1:] == [cell] * 96


def test_a_large_file_may_leave_ascii_late(small_pieces):
    content = lines("M1,2026-03-12,{b},{v}") * 2 + "सौर\n"
    rows = [row for grid in read_grids(content.encode(), "", []) for row in grid.rows()]
    assert rows[-1] == (193, ["सौर"])

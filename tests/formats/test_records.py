from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.records import Column, read_records
from sldc_portal.formats.telemetry import read_points
from sldc_portal.formats.writer import Sheet, write_csv, write_xlsx
from tests.formats.test_writer import AWKWARD_TEXTS

COLUMNS = [
    Column("plant", ["plant name"]),
    Column("capacity_mw", ["capacity"], "number"),
    Column("commissioned_on", ["COD"], "date", required=False),
    Column("turbines", kind="integer", required=False),
    Column("banks", kind="yes_no", required=False),
]
HILLSIDE = ["Hillside", Decimal("1250.5"), date(2018, 9, 13), None, None]


def values(data):
    data = data.encode() if isinstance(data, str) else data
    return [list(r.values.values()) for r in read_records(data, "plants", COLUMNS).records]


@pytest.mark.parametrize(
    "data",
    [
        "plant,capacity_mw,commissioned_on\nHillside,1250.5,2018-09-13",
        'Plants, 2026\n\n COD , PLANT NAME ,Capacity (MW)\r13-Sep-18, Hillside ,"1,250.50"\r,,\r',
        "Plant;Capacity;COD\nHillside;1.250,5;13.09.2018\nTotal;1.250,5;",
        "plant,capacity,cod\n-,---,\nHillside,1250.5,2018-09-13\n=====\n",
        "plant,Capacity (K W),cod\nHillside,1250500,2018-09-13",
        "plant|capacity|cod|notes\nHillside|1 250,5|13/09/2018|x",
        "plant\tcapacity\tcod\nHillside\t1250.5\t43356\n".encode("utf-16"),
        write_xlsx(
            [
                Sheet("Notes", ["Fill in the next sheet"], []),
                Sheet("Plants", ["plant", "capacity", "cod"], [HILLSIDE]),
            ]
        ),
    ],
    ids=range(8),
)
def test_resavings_read_alike(data):
    assert values(data) == [HILLSIDE]


def test_whole_numbers_and_truths():
    assert values("plant,capacity,turbines,banks\nA,1,12.0,Yes") == [["A", 1, None, 12, True]]


def test_all_problems_come_at_once_with_their_cells():
    with pytest.raises(FileRefused) as refusal:
        values("plant,capacity,cod,turbines\n,x,31-02-2020,1.5\n\nB,1,250.5,01-01-2020,3")
    places = [(problem.row, problem.column) for problem in refusal.value.problems]
    assert places == [(2, "A"), (2, "B"), (2, "C"), (2, "D"), (4, "E")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plant,size\nA,1", "No column is headed capacity_mw"),
        ("plant,capacity,capacity mw\nA,1,2", "Two columns"),
        ("plant;capacity\nA;1,250", "decimals or thousands"),
        ("plant;capacity\nA;1,5\nB;2.5", "another decimal mark"),
        ('plant,capacity\n"A,1\nB,2', "row 2: A cell is too long, or opens a quotation mark"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(FileRefused, match=cause):
        values(text)


@pytest.mark.parametrize("write", [write_csv, lambda sheet: write_xlsx([sheet])])
def test_our_own_files_read_back_to_the_same_text(write):
    texts = [text for text in AWKWARD_TEXTS if write is write_csv or not text.startswith("'")]
    data = write(Sheet("s", ["plant", "capacity"], [[text, 1] for text in texts]))
    assert [row[0] for row in values(data)] == texts


def test_a_row_of_units_is_part_of_the_headings():
    assert values("Plant,Capacity,COD\n,MW,dd-mm-yyyy\nHillside,1250.5,13-09-2018") == [HILLSIDE]
    assert values("Plant,Capacity\nPlant,kW\nHillside,1250.5")[0][1] == Decimal("1.2505")


def test_telemetry_may_have_a_row_of_units():
    content = (
        "Timestamp,Output,Wind speed,Wind direction,Temperature\nIST,kW,km/h,degrees,°C\n"
        "12-03-2026 10:05,1500,36,270,31\n"
    )
    (point,) = read_points(content.encode(), "points", station="A")
    figures = {quantity.key: figure for quantity, figure in point.figures.items()}
    assert figures == {
        "output_mw": Decimal("1.5"),
        "wind_speed_m_s": 10,
        "wind_direction_deg": 270,
        "temperature_c": 31,
    }

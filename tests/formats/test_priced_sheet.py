from datetime import date

import pytest

from sldc_portal.engine.sheets import SheetBlock
from sldc_portal.formats.errors import FileRefused, Unclear
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.priced_sheet import read_priced_sheet
from tests.formats import samples

DAY = date(2025, 7, 6)
HEADINGS = "date,block,schedule_mw,avc_mw,actual_mw\n"
BLOCK = SheetBlock(DAY, 2, 12_500_000, 25_000_000, 7_500_000)
#: Made-up figures under the headings that WRPC publishes.
PUBLISHED = (
    'Date,Time,Block,Constituents,"Actual (MWH)","Schedule (MWH)",Deviation(MWH),'
    '"DSM Payable (Rs.)","DSM Receivable (Rs.)","Normal Rate (p/Kwh)","RE Gen PPA Rate (p/Mwh)",'
    '"Wt.Avg. ACP DAM Rate (p/Kwh)","WS Seller Capacity (Mwh)",\n'
    "2025-07-06,00:00,1,EXAMPLE,-0.100000,0.000000,-0.1,300.00,0.00,500.00,3000.00,250.50,25.0,\n"
    "2025-07-06,00:15,2,EXAMPLE,11.000000,10.000000,1,0.00,2505.01,500.00,0.00,250.50,25.0,\n"
    "2025-07-06,00:30,3,EXAMPLE,9.000000,10.000000,-1,3300.00,0.00,500.00,3000.00,250.50,25.0,\n"
)


def read(text, **answers):
    return read_priced_sheet(text.encode(), "sheet.csv", ReadOptions(**answers))


@pytest.mark.parametrize(
    "text",
    [
        HEADINGS + "2025-07-06,2,50,100,30\n" * 2,
        "Date,Block,Schedule,AvC (MW),Actual\n,No.,(MW),MW,kWh\n06-07-2025,2,50,100,7500\n",
        "Date Block Schedule (MW) AvC (MW) Actual (MW)\n06-07-2025 2 50 100 30\n",
        "Date,Day,Block No,Time Block,Schedule MW,AvC MW,Actual MW\n"
        "06-07-2025,Sun,2,00:15-00:30,50,100,30\n",
        "Date,Block No.,Schedule (MWh),AvC (MW),Actual in kWh\n06/07/2025,2,12.5,100,7500\n",
        "Date,From,To,Final Schedule (MW),AvC (MW),SEM (MWh)\n06-07-2025,00:15,00:30,50,100,7.5",
        "Bill\n\nDate;Time block;Scheduled kW;Available Capacity MW;Actual MWh\n"
        "6-Jul-25;00:15-00:30;50000;100;7,5\n",
    ],
)
def test_power_and_energy_read_alike(text):
    assert read(text).sheets[0].blocks == (BLOCK,)


def test_the_published_layout_gives_rates_and_charges():
    found = read(PUBLISHED)
    (sheet,) = found.sheets
    assert (sheet.seller, found.warnings) == ("EXAMPLE", [])
    assert sheet.blocks[:2] == (
        SheetBlock(DAY, 1, 0, 25_000_000, -100_000, 300_000, 30_000, 0),
        SheetBlock(DAY, 2, 10_000_000, 25_000_000, 11_000_000, 250_500, 0, 250_501),
    )


def test_two_stations_with_equal_figures_are_two_sheets():
    text = f"station,{HEADINGS}A,2025-07-06,2,50,100,30\nB,2025-07-06,2,50,100,30"
    assert [sheet.seller for sheet in read(text).sheets] == ["A", "B"]


def test_a_passed_over_schedule_and_month_first_dates_are_named():
    first, second = read(f"Revised Schedule (MW),{HEADINGS}40,07/13/2025,2,50,100,30").warnings
    assert "Revised Schedule" in first
    assert "month first" in second


def test_each_seller_is_a_sheet():
    sheets = read(PUBLISHED.replace("3,EXAMPLE", "1,OTHER")).sheets
    assert [(sheet.seller, len(sheet.blocks)) for sheet in sheets] == [("EXAMPLE", 2), ("OTHER", 1)]


@pytest.mark.parametrize(
    ("text", "key", "answer"),
    [
        ("date,block,schedule,avc,actual\n2025-07-06,2,50,100,30", "unit", "MW"),
        ("block,schedule_mw,avc_mw,actual_mw\n2,50,100,30", "date", DAY),
        (HEADINGS + "7/6/2025,2,50,100,30\n7/7/2025,2,50,100,30", "date_order", "month-first"),
        (HEADINGS.replace("block", "time") + "2025-07-06,00:30,50,100,30", "stamp", "end"),
    ],
)
def test_what_a_sheet_leaves_open_is_asked(text, key, answer):
    with pytest.raises(Unclear) as unclear:
        read(text)
    assert unclear.value.questions[0].key == key
    assert read(text, **{key: answer}).sheets[0].blocks[0] == BLOCK


@pytest.mark.parametrize(
    "stamps", [("06 23:45", "07 00:00"), ("07 00:00", "06 23:45"), ("06 23:45", "06 00:00")]
)
def test_an_end_at_midnight_closes_its_day(stamps):
    text = "timestamp,schedule_mw,avc_mw,actual_mw\n"
    text += "".join(f"2025-07-{stamp},50,100,30\n" for stamp in stamps)
    blocks = read(text).sheets[0].blocks
    assert sorted((each.on, each.block) for each in blocks) == [(DAY, 95), (DAY, 96)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "No columns are headed date, block, schedule, AvC and actual"),
        (HEADINGS, "headings but no blocks"),
        ("date,block,schedule_mw,actual_mw\n2025-07-06,2,50,30", "No column gives the AvC"),
        (HEADINGS + "2025-07-06,2,50,100,", "row 2, column E: The actual is missing"),
        (HEADINGS + "2025-07-06,2,50,-1,30", "column D: The AvC is below zero"),
        (HEADINGS + "2025-07-06,2,50,100,1e20", "past the limit"),
        (HEADINGS + "2025-07-06,97,50,100,30", "no block from 1 to 96"),
        (HEADINGS + "31-02-2025,2,50,100,30", "column A: .* is not a date"),
        (HEADINGS + "2025-07-06,2,50,100,30\n2025-07-06,2,50,100,31", "row 3: An earlier row"),
        (PUBLISHED.replace("3000.00", "-1", 1), "column K: The rate is not from"),
    ],
)
def test_a_fault_is_refused_with_its_place(text, message):
    with pytest.raises(FileRefused, match=message):
        read(text)


@pytest.mark.parametrize("late", [0, 1], ids=["starts", "ends"])
def test_a_workbooks_stamp_of_midnight_is_a_time(late):
    rows = [[samples.start(block + late), 50, 100, block] for block in samples.BLOCKS]
    book = samples.xlsx({"Day": [["Timestamp", "schedule_mw", "avc_mw", "actual_kwh"], *rows]})
    (sheet,) = read_priced_sheet(book, "sheet.xlsx").sheets
    assert [(each.on, each.block, each.actual_wh) for each in sheet.blocks] == [
        (samples.DAY, block, 1000 * block) for block in samples.BLOCKS
    ]


def test_points_beside_decimal_commas_are_not_taken_for_decimals():
    headings = "date;block;schedule_mw;avc_mw;actual_kwh\n"
    with pytest.raises(FileRefused, match="may hold decimals or thousands"):
        read(headings + "2025-07-06;2;50,5;100;7.500\n")
    assert read(headings + "2025-07-06;2;50.5;100;7.500\n").sheets[0].blocks[0].actual_wh == 7500

from datetime import date

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import FileRefused, Unclear
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.schedules import read_schedules
from tests.formats.samples import DAY, KWH, across, lines

SCHEDULE_WH = [mw * 250_000 for mw in KWH]
AVC_WH = [2 * wh for wh in SCHEDULE_WH]
TITLE = "Station,A\nDate,12-03-2026\n"


def read(content, options=None, **keywords):
    return read_schedules(content.encode(), "upload", options or ReadOptions(), **keywords)


LAYOUTS = {
    "schedule beats forecast": TITLE + "Block,Forecast,Schedule,AvC\n" + lines("{b},0,{v},{w}"),
    "date of submission": "Pooling Station: A\nSubmitted on,11-03-2026\nSchedule for 12-03-2026\n"
    "S.No,Available Capacity (MW),Day Ahead Forecast (MW)\n" + lines("{b},{w},{v}"),
    "title as a table": "Station,Date,Revision\nA,12-03-2026,3\nTime,Schedule,AvC\n"
    + lines("{e:%H:%M},{v},{w}"),
    "installed capacity": TITLE
    + "Capacity,200 MW\nBlock,Installed Capacity,AVC_MW,ScheduleMW,Remarks\n"
    + lines("{b},200,{w},{v},ok"),
    "across": f"Station,Date,Type,{across('{b}')}\nA,12-03-2026,Schedule,{across('{v}')}\n"
    f"A,12-03-2026,AvC,{across('{w}')}",
    "column per day": "Station,A\n,12-03-2026,\nBlock,Schedule,AvC\n" + lines("{b},{v},{w}"),
    "block last": "Station,A\n,,,Date,12-03-2026\n200,Schedule,AvC,Block\n"
    + lines("0,{v},{w},{b}"),
    "number first": TITLE + "200,Schedule,AvC,Block\n" + lines("0,{v},{w},{b}"),
    "contracts": TITLE
    + "Contract ID,,C1,C2\nBlock,AvC,Schedule,Schedule\n"
    + lines("{b},{w},0,{v}"),
    "energy": TITLE
    + "Block,Schedule (kWh),AvC (MW)\n"
    + "".join(f"{block},{mw * 250},{2 * mw}\n" for block, mw in enumerate(KWH, start=1)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_one_station(layout):
    (day,) = read(LAYOUTS[layout]).days
    assert (day.name, day.on) == ("A", DAY)
    assert (day.schedule_wh.tolist(), day.avc_wh.tolist()) == (SCHEDULE_WH, AVC_WH)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Block,A Schedule,A AvC,B Schedule,B AvC", [("A", None), ("B", None)]),
        ("Block,A,AvC,B,AvC", [("A", None), ("B", None)]),
        ("Block,A,,B,\n,Forecast,AvC,Forecast,AvC", [("A", None), ("B", None)]),
        ("Block,Inter Schedule,Inter AvC,Intra Schedule,Intra AvC", [("", "inter"), ("", "intra")]),
    ],
)
def test_lines_side_by_side(header, expected):
    days = read(f"Date,12-03-2026\n{header}\n" + lines("{b},{v},{w},1,2")).days
    assert [(day.name, day.sale) for day in days] == expected
    assert [(day.schedule_wh[0], day.avc_wh[0]) for day in days] == [
        (SCHEDULE_WH[0], AVC_WH[0]),
        (250_000, 500_000),
    ]


def test_a_week_with_a_column_pair_per_day():
    content = ",12-03-2026,,13-03-2026,\nBlock,Schedule,AvC,Schedule,AvC\n" + lines("{b},1,2,3,4")
    assert [(day.on.day, day.avc_wh[0]) for day in read(content).days] == [
        (12, 500_000),
        (13, 10**6),
    ]


def test_plants_and_collective_lines():
    content = "station,plant,sale,collective,date,block,schedule_mw,avc_mw\n" + lines(
        "A,P,intra,no,2026-03-12,{b},1,2\nA,P,inter,yes,2026-03-12,{b},1,2"
    )
    found = [(day.plant, day.sale, day.collective) for day in read(content).days]
    assert found == [("P", "intra", False), ("P", "inter", True)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("", "missing for block 7"),
        ("B,2026-03-12,7,3,2", r"above the AvC in block 7 \(3 MW against 2 MW\)"),
        ("B,2026-03-12,7,-1,2", "below zero in block 7"),
        ("B,2026-03-12,7,x,2", "not a number"),
        ("B,2026-03-12,97,1,2", "not a block"),
        ("B,2026-03-12,8,2,2", "two different values for block 8"),
    ],
)
def test_a_bad_day_refuses_the_file_or_only_itself(row, cause):
    rows = lines("A,2026-03-12,{b},1,2\nB,2026-03-12,{b},1,2\nB,2026-03-13,{b},1,2")
    content = "station,date,block,schedule,avc\n" + rows.replace("B,2026-03-12,7,1,2", row)
    with pytest.raises(FileRefused, match=cause):
        read(content)
    result = read(content, partial=True)
    assert [(day.name, day.on) for day in result.days] == [("A", DAY), ("B", date(2026, 3, 13))]
    assert [(day.name, day.on) for day in result.refused] == [("B", DAY)]


def test_two_schedules_are_asked_about():
    content = TITLE + "Block,Old Schedule,New Schedule,AvC\n" + lines("{b},0,{v},{w}")
    with pytest.raises(Unclear) as unclear:
        read(content)
    assert unclear.value.questions[0].choices == ("Old Schedule", "New Schedule")
    (day,) = read(content, ReadOptions(column="New Schedule")).days
    assert day.schedule_wh.tolist() == SCHEDULE_WH


def test_only_a_forecast_may_lack_its_avc():
    content = TITLE + "Block,Forecast\n" + lines("{b},{v}")
    with pytest.raises(FileRefused, match="AvC"):
        read(content)
    assert set(read(content, need_avc=False).days[0].avc_wh) == {MISSING}

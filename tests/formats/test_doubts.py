"""What may be a slip, a cut or a logger's mark is never read as a sound figure."""

from datetime import date
from decimal import Decimal
from itertools import accumulate
from pathlib import Path

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import FileRefused, Unclear
from sldc_portal.formats.meters import read_meters
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.priced_sheet import read_priced_sheet
from sldc_portal.formats.records import Column, read_records
from sldc_portal.formats.schedules import read_schedules
from sldc_portal.formats.telemetry import OUTPUT, read_points
from tests.formats.samples import BLOCKS, DAY, KWH, WH, lines, start

NPC = (Path(__file__).parent / "files" / "meter-sem.npc").read_text()
PRICED = "date,block,schedule_mw,avc_mw,actual_kwh\n"


def meter_days(text, **answers):
    return read_meters(text.encode(), "upload", ReadOptions.from_answers(answers)).series[0].days


def dated(*days, heading="Date"):
    return f"{heading},Block,kWh\n" + "".join(f"{day},1,5\n" for day in days)


@pytest.mark.parametrize("written", [["26-03-12"], ["03-12-2026", "03-01-2026", "03-13-2026"]])
def test_every_reader_stops_at_dates_of_doubtful_order(clock, written):
    clock.move_to(date(2026, 3, 14))
    order = "year-first" if len(written) == 1 else "month-first"
    with pytest.raises(Unclear) as unclear:
        meter_days(dated(*written))
    assert unclear.value.questions[0].choices == ("day-first", order)
    assert DAY in meter_days(dated(*written), date_order=order)

    sheet = (PRICED + "".join(f"{day},1,5,9,5\n" for day in written)).encode()
    with pytest.raises(Unclear, match="date_order"):
        read_priced_sheet(sheet, "sheet")
    (priced,) = read_priced_sheet(sheet, "sheet", ReadOptions(date_order=order)).sheets
    assert DAY in priced.days

    points = "date,block,output_mw\n" + "".join(f"{day},1,5\n" for day in written)
    with pytest.raises(FileRefused, match=f"row {len(written) + 1}, column A: .*2026-03-31"):
        read_points(points.encode(), "points", station="A")
    columns = [Column("date", kind="date"), Column("block")]
    with pytest.raises(FileRefused, match=f"row {len(written) + 1}, column A: .*2026-03-31"):
        read_records(points.encode(), "table", columns)


def test_a_slip_among_first_of_month_dates_does_not_turn_them_into_january():
    text = "from\n" + "".join(f"01-{month:02}-2020\n" for month in range(1, 14))
    with pytest.raises(FileRefused, match='row 14, column A: "01-13-2020"'):
        read_records(text.encode(), "table", [Column("from", kind="date")])


@pytest.mark.parametrize(
    "written", [["03/13/2026"], ["03/12/2026", "03/13/2026"], ["3/2/26", "3/13/26", "3/20/26"]]
)
def test_dates_that_can_only_be_month_first_need_no_answer(written):
    assert date(2026, 3, 13) in meter_days(dated(*written))


def test_a_heading_a_given_date_or_the_npc_layout_settles_a_lone_date(clock):
    clock.move_to(date(2026, 3, 14))
    meant = [date(2012, 3, 26)]
    assert list(meter_days(dated("26-03-12", heading="Date (DD-MM-YY)"))) == meant
    assert list(meter_days(dated("26-03-12"), date="26-03-2012")) == meant
    one_day = NPC[: NPC.index("\n", NPC.index("\n20 ") + 1) + 1]
    assert list(meter_days(one_day.replace("12-03-26", "26-03-12"))) == meant


def test_a_schedule_cut_inside_its_last_figure_is_refused():
    rows = "".join(f"12-03-2026,{b},99,{10 + b * 7 % 40}.5\n" for b in BLOCKS)
    whole = "Date,Block,AvC (MW),Schedule (MW)\n" + rows
    assert whole.endswith(",42.5\n")
    with pytest.raises(FileRefused, match=r'row 97: The file ends in "4".*cut off'):
        read_schedules(whole[:-4].encode(), "upload", partial=True)
    for text, last_wh in [(whole[:-1], 10_625_000), (whole[:-4] + "\n", 1_000_000)]:
        assert read_schedules(text.encode(), "upload").days[0].schedule_wh[-1] == last_wh


def test_a_fall_that_no_lost_digit_explains_is_no_cut():
    text = "Date,Block,kWh\n" + lines("12-03-2026,{b},50", range(1, 96)) + "12-03-2026,96,10"
    assert meter_days(text)[DAY][-1] == 10_000


def test_an_npc_reading_that_lost_decimals_is_a_gap():
    opening = NPC[: NPC.index("\n00 ")] + "\n00 50 +1.2534 50 +1.2534"
    assert meter_days(opening, factor="10000")[DAY][:2].tolist() == [12534, 12534]
    assert meter_days(opening[:-2], factor="10000")[DAY][:2].tolist() == [12534, MISSING]


@pytest.mark.parametrize("mark", ["-9999", "-9999.00", "-99999"])
def test_a_loggers_mark_is_a_gap(mark):
    text = "Date,Block,kWh\n" + lines("12-03-2026,{b},{v}").replace(",7,57", f",7,{mark}")
    assert meter_days(text)[DAY].tolist() == [*WH[:6], MISSING, *WH[7:]]
    points = f"at,output_kw\n2026-03-12 10:05,{mark}\n2026-03-12 10:10,500\n"
    read = read_points(points.encode(), "points", station="A")
    assert [point.figures.get(OUTPUT) for point in read] == [None, Decimal("0.5")]
    with pytest.raises(FileRefused, match=r"row 2, column E: .*no reading"):
        read_priced_sheet(f"{PRICED}2026-03-12,1,5,9,{mark}\n".encode(), "sheet")


def test_loggers_marks_do_not_hide_that_figures_are_a_register():
    totals = enumerate(accumulate(KWH, initial=500_000), start=1)
    rows = "".join(f"{start(b)},{-9999 if b in (9, 40) else total}\n" for b, total in totals)
    with pytest.raises(Unclear, match="only ever rise"):
        meter_days("Timestamp,Net kWh\n" + rows, stamp="start")


def test_a_row_that_lacks_one_of_its_figures_is_refused():
    text = "Time,kWh,Hz\n" + lines("{s},{v},50")
    with pytest.raises(FileRefused, match="row 8: The row has 2 cells"):
        meter_days(text.replace(",57,50", ",50"))
    remarked = "Time,kWh,Remarks\n" + lines("{s},{v}").replace("\n", ",sunny\n", 1)
    assert meter_days(remarked)[DAY].tolist() == WH

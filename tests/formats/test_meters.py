from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import FileRefused, Unclear
from sldc_portal.formats.meters import Channel, read_meters
from sldc_portal.formats.options import ReadOptions
from tests.formats.samples import BLOCKS, DAY, KWH, WH, across, as_bytes, lines, start, xlsx, zipped

NPC = (Path(__file__).parent / "files" / "meter-sem.npc").read_text()
PLAIN = "Date,Block,kWh\n" + lines("12-03-2026,{b},{v}")
DOUBLE = [2 * wh for wh in WH]


def read(content, **answers):
    return read_meters(as_bytes(content), "upload", ReadOptions.from_answers(answers))


def first_days(content, **answers):
    return {one.name: one.days[DAY].tolist() for one in read(content, **answers).series}


def register(heading, opening, top=10**9):
    totals = accumulate(KWH, initial=opening)
    rows = [f"{start(block)},{total % top}\n" for block, total in enumerate(totals, start=1)]
    return f"Timestamp,{heading}\n" + "".join(rows)


ONE_METER = {
    "closing 00:00 under the same date": "Date,Time,kWh\n" + lines("12/03/2026,{e:%H:%M},{v}"),
    "newest first": "Time,kWh\n" + lines("{e:%d %b %Y %I:%M %p},{v}", BLOCKS[::-1]),
    "UTC": "ts,kwh\n" + "".join(f"{start(b - 22):%FT%T}Z,{KWH[b - 1]}\n" for b in BLOCKS),
    "UTC heading": "Time (UTC),kwh\n" + "".join(f"{start(b - 22)},{KWH[b - 1]}\n" for b in BLOCKS),
    "offset": "timestamp,energy_kwh\n" + lines("{s:%FT%T}+05:30,{v}"),
    "ranges": "Report for 12 March 2026\nTime Block,kWh\n" + lines("{s:%H:%M} to {e:%H:%M},{v}"),
    "packed times": "Date,Time,kWh\n" + lines("20260312,{s:%H%M},{v}"),
    "dotted times": "Date,Time,kWh\n" + lines("12.03.26,{s:%H.%M},{v}"),
    "serials": "Time,kWh\n" + "".join(f"{46093 + (b - 1) / 96:.6f},{KWH[b - 1]}\n" for b in BLOCKS),
    "block and end": "Sr No,Time,Block,kWh\n" + lines("{b},{e},{b},{v}"),
    "date once": "Date,Block,kWh\n12-03-2026" + lines(",{b},{v}"),
    "split unit": "Date,Block,Export K Wh\n" + lines("12-03-2026,{b},{v}"),
    "spelt unit": "Date,Block,Kilowatt hours\n" + lines("12-03-2026,{b},{v}"),
    "unit line": "Date,Time,Export,Import\ndd-mm-yyyy,hh:mm,kWh,kWh\n"
    + lines("12-03-2026,{s:%H:%M},{w},{v}"),
    "glued units": "TIME,KWHEXP,ImportkWh\n" + lines("{s},{w},{v}"),
    "direction letters": "Time,Active(I) Total (kWh),kWh(E)\n" + lines("{s},{v},{w}"),
    "numbered columns": PLAIN.replace("kWh\n", "kWh\n(1),(2),(3)\n"),
    "exponents": "Date,Block,kWh\n" + lines("12-03-2026,{b:.2E},{v:.3E}"),
    "worded blocks": "Date,Time Block,kWh\n" + lines("12-03-2026,Block {b},{v}"),
    "unit in title": "All values in kWh\nDate,Block,Value\n" + lines("12-03-2026,{b},{v}"),
    "unit column": "Date,Block,Value,Unit\n" + lines("12-03-2026,{b},{v},kWh"),
    "two lines": "Date,Time,,Energy (kWh),\n,From,To,Import,Export\n"
    + lines("12-03-2026,{s:%H:%M},{e:%H:%M},{v},{w}"),
    "other quantities": "RTC,Voltage (V),PF,kVArh Lag,Active Power (kW),Energy (kWh),kVAh\n"
    + lines("{e},230,0.9,4,{w},{v},{w}"),
    "net import": "Date,Block,Net import kWh\n" + lines("12-03-2026,{b},-{v}"),
    "channel rows": "Date,Block,Channel,kWh\n"
    + lines("12-03-2026,{b},Export,{w}\n12-03-2026,{b},Import,{v}"),
    "times across": f"Date,Unit,{across('{e:%H:%M}')},Total\n12-03-2026,kWh,{across('{v}')},1",
    "channels across": f"Date,Parameter,{across('B{b}')}\n12-03-2026,Export kWh,{across('{w}')}\n"
    f",Import kWh,{across('{v}')}",
    "column per day": "Energy in kWh\nBlock,12-03-2026,13-03-2026,Total\n" + lines("{b},{v},1,1"),
    "unheaded stamps": ",kWh\n" + lines("{s},{v}"),
    "summaries": PLAIN + "Total,,4800\n,Max,100\nMin,71,0\n\nPrepared by the site",
    "page break": PLAIN.replace("12-03-2026,50,", "Page 2\nDate,Block,kWh\n12-03-2026,50,"),
    "repeated rows": PLAIN + lines("12-03-2026,{b},{v}.0", [5, 6]),
    "roll-over": register("Cumulative kWh", 998_000, top=10**6),
    "toward the grid": "Time,Energy to grid (kWh),Import from Grid (kWh)\n" + lines("{s},{w},{v}"),
    "suffixed letters": "Time,KWH_I,kWh-E\n" + lines("{s},{v},{w}"),
    "Hindi": "दिनांक,ब्लॉक,निर्यात (kWh),आयात (kWh)\n" + lines("12-03-2026,{b},{w},{v}"),
    "register codes": "Time,1.0.1.29.0.255 Import kWh,1.0.2.29.0.255 Export kWh\n"
    + lines("{s},{v},{w}"),
    "phases": "Time,R Phase kWh,Y Phase kWh,Total kWh,Yield (kWh/kWp)\n" + lines("{s},1,1,{v},1"),
    "import less export": "Time,Net kWh (Import - Export)\n" + lines("{s},-{v}"),
    "signs in the heading": "Time,Export(-)/Import(+) kWh\n" + lines("{s},-{v}"),
    "signs in a footnote": "Time,kWh\n" + lines("{s},-{v}") + "Negative is injection",
    "usual signs": "+ve export; -ve import\nTime,kWh\n" + lines("{s},{v}"),
    "no remark on signs": "Time,kWh\n" + lines("{s},{v}") + "Generation is negative at night",
    "no remark on stamps": "For the period ending March 2026\nTime,kWh\n" + lines("{s},{v}"),
    "no multiple": "Wind (10 x 2 MW) in kWh\nTime,Value\n" + lines("{s},{v}"),
    "long row numbers": "S.No,Time,kWh\n" + lines("10000{b:02},{s},{v}"),
    "a table each way": f"Export\nTime,kWh\n{lines('{s},{w}')}Import\nTime,kWh\n"
    + lines("{s},{v}"),
    "billing date": "Billing Date,Date,IP No,kWh\n" + lines("01-04-2026,12-03-2026,{b},{v}"),
    "server time": "Server Time,Meter Time,kWh\n" + lines("{e},{s:%H:%M %d/%m/%Y},{v}"),
    "order in the heading": "Date (MM/DD/YYYY),Block,kWh\n" + lines("03/12/2026,{b},{v}"),
    "date under the header": "Time,kWh\nDate: 12-03-2026\n" + lines("{s:%H:%M},{v}"),
    "23:59": "Date,Time,kWh\n" + lines("12-03-2026,{e:%H:%M},{v}").replace("00:00", "23:59"),
    "UTC title": "All times are in UTC\nStart,kWh\n"
    + "".join(f"{start(b - 22)},{KWH[b - 1]}\n" for b in BLOCKS),
    "UTC column": "Start,Time zone,kWh\n"
    + "".join(f"{start(b - 22)},UTC,{KWH[b - 1]}\n" for b in BLOCKS),
    "letters across": f"Date,I/E,{across('KWH_{b}')}\n12-03-2026,E,{across('{w}')}\n"
    f"12-03-2026,I,{across('{v}')}",
    "web page": "<html><table><tr><th>Date<th>Block<th>kWh</tr>"
    + lines("<tr><td>12-03-2026</td><td>{b}</td><td>{v}</td></tr>"),
    "typed cells": xlsx(
        {
            "Notes": [["Read me"]],
            "Sheet2": [[], [None, "Date", "Time", "kWh"]]
            + [[None, DAY, timedelta(minutes=15 * b), KWH[b - 1]] for b in BLOCKS],
        }
    ),
    "sheet per day": xlsx(
        {
            day: [["Time", "kWh"]] + [[time(*divmod(15 * b - 15, 60)), KWH[b - 1]] for b in BLOCKS]
            for day in ("12-03-2026", "13-03-2026")
        }
    ),
}
TWO_METERS = {
    "interleaved": "Meter No,Time,kWh\n" + lines("A,{s},{v}\nB,{s},{w}\nTotal,{s},9"),
    "with a total": "Time,A (kWh),B (kWh),Total (kWh)\n" + lines("{s},{v},{w},9"),
    "grouped": ",A,,B,\nTime,Export kWh,Import kWh,Export kWh,Import kWh\n"
    + lines("{s},{w},{v},{w},0"),
    "stacked": f"Meter No: A\n{PLAIN}Total,,1\n\nMeter No: B\nDate,Block,kWh\n"
    + lines("12-03-2026,{b},{w}"),
    "row each": f"Date: 12-03-2026,kWh\nMeter,{across('{b}')}\n"
    f"A,{across('{v}')}\nB,{across('{w}')}",
    "with a difference": "Time,A (kWh),B (kWh),Difference (kWh)\n" + lines("{s},{v},{w},{v}"),
    "serial numbers": "Serial No,Time,kWh\n" + lines("A,{s},{v}\nB,{s},{w}"),
    "named under the header": f"Time,kWh\nMeter: A\n{lines('{s},{v}')}Meter: B\n"
    + lines("{s},{w}"),
    "folder each": zipped({"A/data.csv": PLAIN, "B/data.csv": "Time,kWh\n" + lines("{s},{w}")}),
    "file each": zipped(
        {"A.csv": PLAIN, "x/B.csv": "Time,kWh\n" + lines("{s},{w}"), "__MACOSX/._A.csv": b"\0"}
    ),
}


@pytest.mark.parametrize("layout", ONE_METER)
def test_layouts_of_one_meter(layout):
    assert first_days(ONE_METER[layout]) == {"": WH}


@pytest.mark.parametrize("layout", TWO_METERS)
def test_layouts_of_two_meters(layout):
    assert first_days(TWO_METERS[layout]) == {"A": WH, "B": DOUBLE}


def test_a_later_table_keeps_the_meter_of_the_table_before_it():
    titles = ["Meter,A\nDate,12-03-2026", "Meter,B", "Date,13-03-2026"]
    content = "".join(f"{title}\nBlock,kWh\n" + lines("{b},{v}") for title in titles)
    assert [(one.name, len(one.days)) for one in read(content).series] == [("A", 1), ("B", 2)]


def test_plants_and_channels():
    content = "station,plant,date,block,export kwh,import kwh,kvah\n" + lines(
        "PS1,,2026-03-12,{b},{w},{v},{w}\nPS1,A,2026-03-12,{b},1,0,1"
    )
    station, plant = read(content).series
    assert [(one.name, one.plant) for one in (station, plant)] == [("PS1", ""), ("PS1", "A")]
    channels = (Channel.EXPORT, Channel.IMPORT, Channel.APPARENT)
    assert [station.scaled(DAY, 1, each).tolist() for each in channels] == [DOUBLE, WH, DOUBLE]


def test_a_factor_is_applied_before_rounding():
    series = read(NPC).series[0]
    assert series.days[DAY][0] == 0
    assert series.scaled(DAY, Fraction(132_000 * 400, 110))[0] == -4800
    assert series.scaled(DAY, Decimal("50.0000000000000000000000001"))[0] == -1
    assert series.scaled(DAY, Decimal("49.9999999999999999999999999"))[0] == 0


def test_npc_with_flags_and_a_short_last_day():
    flagged = NPC.replace("44 -00.01  57", "44*-00.01 aa 57").replace("+00.09 ", "+00.09rr")
    days = read(flagged[: flagged.rindex("\n16 ") + 15], factor="1000000").series[0].days
    assert days[DAY].tolist() == first_days(NPC, factor="1000000")["NP-0001-A"]
    assert days[date(2026, 3, 13)][64:66].tolist() == [1_250_000, MISSING]


def test_a_block_short_of_one_interval_is_a_gap():
    content = "Start,kW\n" + "".join(f"12-03-2026 00:{m:02},{m}\n" for m in (0, 5, 10, 15, 25))
    assert first_days(content)[""][:2] == [1250, MISSING]


def test_plainly_month_first_dates_warn():
    result = read("Date,Block,kWh\n03/12/2026,1,1\n03/13/2026,1,1")
    assert min(result.series[0].days) == DAY
    assert "month first" in result.warnings[0]


@pytest.mark.parametrize(
    ("content", "answers"),
    [
        ("Block,kWh\n" + lines("{b},{v}"), {"date": "12-03-2026"}),
        ("Time,Value\n" + lines("{s},{v}", range(1, 98)), {"unit": "kwh", "stamp": "start"}),
        ("Time,kWh Del,kWh Rec\n" + lines("{s},{w},{v}"), {"export_column": "kWh Del"}),
        ("Time,A+ kWh,A- kWh\n" + lines("{s},{v},{w}"), {"export_column": "A- kWh"}),
        ("Time,Generation kWh,Export kWh\n" + lines("{s},{w},{v}"), {"column": "Export kWh"}),
        ("Size (MW),50\nThis month: 345 MWh\nTime,Export\n" + lines("{s},{v}"), {"unit": "kWh"}),
        ("Time,Hillside 33 kV (W)\n" + lines("{s},{v}"), {"unit": "kWh"}),
        (register("Export kWh", 500_000), {"readings": "cumulative"}),
        ("Time;Wh\n" + lines("{s};{v},000").replace(";0,000", ";0"), {"decimal_mark": "point"}),
        (
            "Date,Block,kWh\n" + lines("3/11/26,{b},1\n3/12/26,{b},{v}"),
            {"date_order": "month-first"},
        ),
    ],
    ids=range(10),
)
def test_questions_are_asked_together_and_their_answers_settle_the_file(content, answers):
    with pytest.raises(Unclear) as unclear:
        read(content)
    assert {question.key for question in unclear.value.questions} == set(answers)
    assert list(first_days(content, **answers).values()) == [WH]
    assert unclear.value.layout == read(content, **answers).layout != read(NPC).layout


REFUSALS = {
    "row 8, column A: .*not a date": PLAIN.replace("12-03-2026,7,", "12-03-1926,7,"),
    "row 8: The date 12-03-2062 is far": PLAIN.replace("12-03-2026,7,", "12-03-2062,7,"),
    'row 8, column B: "7x" is not a block': PLAIN.replace(",7,57", ",7x,57"),
    'row 8, column C: "5x" is not a number': PLAIN.replace(",7,57", ",7,5x"),
    "row 8, column D: .*more cells": PLAIN.replace(",7,57", ",7,1,057"),
    '"97" is not a block': PLAIN + "12-03-2026,97,1",
    "60 minutes long": "Time,kWh\n" + lines("{s},{v}", BLOCKS[::4]),
    "24 blocks": "Date,Block,kWh\n" + lines("12-03-2026,{b},1\n13-03-2026,{b},1", BLOCKS[:24]),
    "not the block of this row": "Time,Block,kWh\n" + lines("{s},{b},1").replace(",9,", ",10,"),
    "side by side": "Block,A kWh,Block,B kWh\n1,1,49,1\n2,1,50,1",
    "register falls in block 50": register("Cumulative kWh", 5000).replace(
        f"{start(51)},7", f"{start(51)},1"
    ),
    "sign is unclear": "Time,Export kWh,Import kWh\n" + lines("{s},1,-{v}"),
    r"\(kVAh\) alone": "Time,kVAh\n" + lines("{s},{v}"),
    "different values for block 7": zipped(
        {"1.csv": PLAIN, "2.csv": PLAIN.replace(",7,57", ",7,58")}
    ),
    "wrong way round": "Date,Block,kWh\n2026-12-03,1,1\n13/03/2026,1,1",
    "row 3: This line has fewer": NPC.replace("  57 -00.01", "", 1),
    'a multiple, "x 1000"': PLAIN.replace("kWh", "kWh x 1000"),
    'a multiple, "thousands"': "Figures in kWh thousands\n" + PLAIN.replace("kWh", "Export"),
    '"12-Mar" gives no whole date': "Date: 12-03-2026\nBlock,12-Mar,13-Mar\n" + lines("{b},1,1"),
    "column A: The column gives no whole date": "From 01-03-2026\nDay,Block,kWh\n"
    + lines("12,{b},{v}"),
    "give different dates": "Date A,Date B,Block,kWh\n" + lines("11-03-2026,12-03-2026,{b},1"),
    'told apart by "Feeder"': "Station,Feeder,Time,kWh\n" + lines("S,F1,{s},1\nS,F2,{s},1"),
    "row 8: The row has more cells than the first": PLAIN.replace("kWh", "kWh,Remarks").replace(
        ",7,57", ",7,1,057"
    ),
    "more than 15 minutes apart": "Meter,Time,kWh\n"
    + lines("A,{s},{v}")
    + lines("B,{s},{w}", BLOCKS[::2]),
    "No table by time block": "Date,kWh\n12-03-2026,5\n13-03-2026,6",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_place_and_the_cause(cause):
    with pytest.raises(FileRefused, match=cause):
        read(REFUSALS[cause])


@pytest.mark.parametrize("answers", [{"unit": "MWh"}, {"date": "13-03-2026"}, {"column": "x"}])
def test_an_answer_that_contradicts_the_file_refuses_it(answers):
    with pytest.raises(FileRefused, match=next(iter(answers.values()))):
        read(PLAIN, **answers)


def test_a_heading_that_could_name_a_meter_may_stand_over_figures():
    content = "Time,Main Meter,Check Meter\n" + lines("{s},{v}.0,{w}.0")
    assert first_days(content, unit="kWh") == {"Main": WH, "Check": DOUBLE}
    assert first_days("Time,Units\n" + lines("{s},{v}"), unit="kWh") == {"": WH}


def test_a_column_of_energy_that_is_passed_over_is_named():
    content = "Time,Actual (kWh),Schedule (kWh),Expected (kWh)\n" + lines("{s},{v},1,1")
    assert read(content).warnings == ['The column "Expected (kWh)" is not read.']


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN.replace(",7,57", ",7,-9999"), "row 8, column C: -9999 is a logger's mark"),
        ("Figures are after applying MF\n" + PLAIN, "already multiplied"),
        (PLAIN.replace(",7,57", ",7"), "row 8: The row has 2"),
    ],
)
def test_a_figure_that_may_be_wrong_is_not_read_in_silence(content, warning):
    assert any(warning in each for each in read(content).warnings)


def test_flat_topped_days_are_no_register():
    levels = {b: b // 96 + 1 if 30 < b % 96 < 70 else 0 for b in range(1, 961)}
    content = "Time,kWh\n" + "".join(f"{start(b)},{kwh}\n" for b, kwh in levels.items())
    assert first_days(content)[""][40] == 1000


def test_a_row_marked_invalid_is_a_gap_and_not_zero():
    content = "Time,kWh,Status\n" + lines("{s},{v},OK").replace(",57,OK", ",0,Invalid")
    assert first_days(content)[""] == [*WH[:6], MISSING, *WH[7:]]


def test_a_totals_row_may_add_up_the_block_numbers():
    content = "Meter,Date,Block,kWh\n" + lines("M1,12-03-2026,{b},{v}") + "Total,,4656,99\n"
    assert first_days(content) == {"M1": WH}


def test_a_meter_dump_is_known_whatever_its_line_ends():
    assert first_days(NPC.replace("\n", "\r")) == first_days(NPC)


def test_points_that_might_mark_thousands_in_a_workbook_are_not_read_in_silence():
    rows = [["Date", "Block", "kWh"], [DAY, 1, 754], [DAY, 2, "1.381"], [DAY, 3, 20]]
    file = read(xlsx({"Sheet1": rows}))
    assert file.series[0].days[DAY][1] == 1381
    assert "decimal point" in file.warnings[0]


@pytest.mark.parametrize(
    ("heading", "main", "check", "names"),
    [
        ("Station,Meter Type", "A,Main", "A,CHECK", ("A", "A Check")),
        ("Meter,Main/Check", "A,M", "A,C", ("A", "A Check")),
        ("Station,Meter", "A,Main Meter", "A,Stand-by", ("A", "A Standby")),
        ("Meter No,Meter Type", "M1,Main", "C1,Check", ("M1", "C1")),
        ("Type", "Main", "Check", ("Main", "Check")),
    ],
)
def test_main_and_check_meters_are_told_apart_by_a_column(heading, main, check, names):
    content = f"{heading},Time,kWh\n" + lines(f"{main},{{s}},{{v}}\n{check},{{s}},{{w}}")
    assert first_days(content) == dict(zip(names, (WH, DOUBLE), strict=True))


def test_a_check_meter_alone_does_not_pass_for_its_station():
    assert list(first_days("Station,A\nMeter Type,Check\n" + PLAIN)) == ["A Check"]
    both = f"Station: A\nMeter Type: Main\n{PLAIN}Meter Type: Check\n{PLAIN}"
    assert list(first_days(both)) == ["A", "A Check"]
    assert list(first_days("Station,A\nMeter Type,ABT\n" + PLAIN)) == ["A"]


@pytest.mark.parametrize(
    ("today", "written", "is_doubted"),
    [
        (date(2026, 3, 13), "26-03-12", True),
        (date(2026, 3, 29), "26-03-28", True),
        (date(2026, 12, 25), "26-12-24", True),
        (date(2028, 3, 13), "26-03-12", True),
        (date(2026, 3, 13), "12-03-26", False),
        (date(2026, 3, 27), "26-03-26", False),
        (date(2026, 1, 5), "26-12-25", False),
        (date(2026, 3, 13), "26-03-2012", False),
        (date(2031, 3, 13), "12-03-26", False),
    ],
)
def test_a_lone_date_is_doubted_if_year_first_is_far_likelier(clock, today, written, is_doubted):
    clock.move_to(today)
    content = PLAIN.replace("12-03-2026", written)
    if is_doubted:
        with pytest.raises(Unclear, match="year-first"):
            read(content)
    file = read(content, date_order="day-first" if is_doubted else "")
    assert [on.day for on in file.series[0].days] == [int(written[:2])]


def test_a_whole_month_written_year_first_is_asked_about():
    content = "Date,Block,kWh\n" + "".join(f"26-03-{day:02},1,5\n" for day in range(1, 32))
    with pytest.raises(Unclear, match="year-first"):
        read(content)
    assert max(read(content, date_order="year-first").series[0].days) == date(2026, 3, 31)

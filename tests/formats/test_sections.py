"""Rows among a table's own that are no blocks, and the dumps of meters."""

from datetime import timedelta

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.meters import read_meters
from tests.formats.samples import DAY, WH, lines

TWO_DAYS = {DAY: WH, DAY + timedelta(1): WH}


def days(content, name="upload"):
    (series,) = read_meters(content.encode(), name).series
    return {on: day.tolist() for on, day in series.days.items()}


@pytest.mark.parametrize(
    "table",
    [
        "Date,Block,kWh\n,Peak,146\n,Energy (MWh),4.7\n,CUF %,21\n{rows}",
        "Date,Block,kWh\n{day},Yield,4789\n{rows}",
        "Date,Block,kWh\nDay's figure,,4789\nTotal,,4789\n{rows}",
        "Date,Block,kWh\n{rows}{day},Energy (MWh),4.7\n",
    ],
)
def test_figures_for_the_whole_day_are_no_blocks(table):
    tables = (table.format(day=on, rows=lines(f"{on},{{b}},{{v}}")) for on in TWO_DAYS)
    assert days("".join(tables)) == TWO_DAYS


@pytest.mark.parametrize(("block", "slip"), [(1, ""), (1, "1x"), (7, "seven")])
def test_a_block_whose_number_is_amiss_is_no_summary(block, slip):
    content = "Date,Block,kWh\n" + lines("12-03-2026,{b},{v}")
    with pytest.raises(FileRefused, match=f"row {block + 1}, column B: .* not a block number"):
        days(content.replace(f"2026,{block},", f"2026,{slip},"))


@pytest.mark.parametrize(
    "table",
    [
        "{day},Total,4789\nTime,Block,kWh\n{rows}",
        "Total for {day},,4789\nPeak,,146\nTime,Block,kWh\n{rows}",
        "Time,Block,kWh\n{day},Total,4789\n{rows}",
        "Report of {day}\nTime,Block,kWh\n{rows}{day},Total,4789\n",
    ],
)
def test_a_total_dates_the_rows_below_it_only_where_totals_stand_on_top(table):
    tables = (
        table.format(day=f"{on:%d-%m-%Y}", rows=lines("{s:%H:%M},{b},{v}")) for on in TWO_DAYS
    )
    assert days("".join(tables)) == TWO_DAYS


def mwh_dump(opening):
    figures = [f"{wh / 10**6:12.6f}" for wh in WH]
    hours = "".join(f"{n:02}00{''.join(figures[4 * n : 4 * n + 4])}\n" for n in range(24))
    return "".join(f"{opening} {on:%d-%m-%y}  4.7890  41.5  0.0\n{hours}" for on in TWO_DAYS)


@pytest.mark.parametrize("opening", ["QT-41 ZZ-7301-A", "ZZ-7301-A"])
def test_a_dump_in_mwh_is_known_by_its_lines(opening):
    (series,) = read_meters(mwh_dump(opening).encode(), "upload.txt").series
    assert series.name == "ZZ-7301-A"
    assert {on: day.tolist() for on, day in series.days.items()} == TWO_DAYS


def test_a_dump_in_mwh_keeps_its_gaps_and_loses_no_place():
    dump = mwh_dump("ZZ-7301-A")
    assert days(dump.replace("0.057000", "--"))[DAY] == [
        MISSING if wh == 57_000 else wh for wh in WH
    ]
    assert days(dump[:-3])[DAY + timedelta(1)] == [*WH[:-1], MISSING]
    with pytest.raises(FileRefused, match="row 3: This line has fewer than 4 readings"):
        days(dump.replace("0.057000", ""))

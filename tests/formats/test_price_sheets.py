"""The layouts follow the exchanges' downloads. The figures are made up."""

from datetime import date

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.errors import Doubtful, FileRefused, Unclear
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.price_sheets import read_prices
from tests.scheduling.test_pastes import as_text, as_workbook

DAYS = [date(2026, 3, 14), date(2026, 3, 15)]
AREAS = ["A1", "A2", "E1", "E2", *(region + number for region in "NSW" for number in "123")]
VOLUMES = ["Purchase Bid (MW)", "Sell Bid (MW)", "MCV (MW)", "Final Scheduled Volume (MW)"]


def span(block, between=" - "):
    return between.join(f"{n // 4:02}:{n % 4 * 15:02}" for n in (block - 1, block))


def price(on, block):
    return 1000 + on.day + block + 0.25


EXPECTED = {on: [int(price(on, block) * 100) for block in range(1, 97)] for on in DAYS}


def by_block(cells, is_merged=False):
    """Under a merged cell, only the first row of a day or an hour names it."""
    return [
        [
            "" if is_merged and block > 1 else f"{on:%d-%m-%Y}",
            "" if is_merged and block % 4 != 1 else (block + 3) // 4,
            span(block),
            *cells(on, block),
        ]
        for on in DAYS
        for block in range(1, 97)
    ]


def snapshot(is_merged):
    prices = ["MCP (Rs/MWh) *", "Weighted MCP (Rs/MWh)"]
    return [
        ["Market Snapshot"],
        ["Date: 14-03-2026 to 15-03-2026"],
        [],
        ["Date", "Hour", "Time Block", *VOLUMES, *prices],
        *by_block(lambda *at: [9100.5, 8200.1, 5300.2, 5300.2, price(*at), 4000], is_merged),
        [],
        ["Date", "Summary", "", *VOLUMES, *prices],
        ["14-03-2026", "Total (MWh)", "", 218412, 196802, 127204, 127204, "-", "-"],
        ["", "Max", "", 9100.5, 8200.1, 5300.2, 5300.2, 1110.25, 4000],
        ["", "Average", "", 9100.5, 8200.1, 5300.2, 5300.2, 1062.75, 4000],
        ["* MCP is the unconstrained market clearing price."],
    ]


def area_prices():
    def cells(on, block):
        return [price(on, block) if area == "S1" else 5000 for area in [*AREAS, "MCP"]]

    headings = ["Date", "Hour", "Time Block", *AREAS, "MCP"]
    return [["Area Prices"], ["Prices in Rs./MWh"], headings, *by_block(cells)]


def plain(heading, scale=1):
    rows = ([on, span(n, "-"), round(price(on, n) / scale, 5)] for on in DAYS for n in range(1, 97))
    return [["Delivery Date", "Time Slot", heading], *rows]


def read(rows, content=None, **options):
    days = read_prices(content or as_text(rows, ",").encode(), "prices", ReadOptions(**options))
    return {day.on: day.prices.tolist() for day in days}


@pytest.mark.parametrize(
    "rows",
    [
        snapshot(is_merged=False),
        snapshot(is_merged=True),
        plain("MCP (Rs./MWh)"),
        plain("S1 Rs/MWh"),
        plain("mcp_rs_mwh"),
        plain("Price (Rs/kWh)", 1000),
        plain("ACP (paise/kWh)", 10),
    ],
    ids=lambda rows: rows[0][-1],
)
def test_a_sheet_gives_each_blocks_price_in_paise_a_mwh(rows):
    assert read(rows) == read(rows, as_workbook(rows)) == EXPECTED


def test_which_of_many_areas_it_is_is_asked():
    with pytest.raises(Unclear) as unclear:
        read(area_prices())
    assert unclear.value.questions[0].choices == (*AREAS, "MCP")
    assert read(area_prices(), column="S1") == EXPECTED


def test_a_unit_is_never_guessed_from_the_size():
    with pytest.raises(Unclear, match="no unit"):
        read(plain("MCP"))


@pytest.mark.parametrize(("heading", "scale"), [("MCP (Rs/MWh)", 1000), ("MCP (paise/kWh)", 0.1)])
def test_prices_that_do_not_fit_their_unit_are_doubted(heading, scale):
    with pytest.raises(Doubtful, match="accept: rate"):
        read(plain(heading, scale))


def test_an_empty_cell_is_a_gap_and_zero_is_a_price():
    rows = plain("MCP (Rs/MWh)")
    rows[1][2], rows[2][2] = "", 0
    assert read(rows)[DAYS[0]][:3] == [MISSING, 0, 101725]


@pytest.mark.parametrize("cell", [-5, "#REF!", "high"])
def test_a_bad_price_is_refused_at_its_cell(cell):
    rows = plain("MCP (Rs/MWh)")
    rows[4][2] = cell
    with pytest.raises(FileRefused, match="row 5, column C"):
        read(rows)

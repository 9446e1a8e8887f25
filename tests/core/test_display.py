from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line
from sldc_portal.core.pdf_charts import bar_drawing


@pytest.mark.parametrize(
    ("paise", "figures", "words"),
    [
        (0, "₹0.00", "Rupees zero only"),
        (101, "₹1.01", "Rupees one and paise one only"),
        (
            -123_456_750,
            "−₹12,34,567.50",
            "Rupees twelve lakh thirty-four thousand five hundred sixty-seven and paise fifty only",
        ),
        (10**13 + 500, "₹1,00,00,00,00,005.00", "Rupees ten thousand crore five only"),
    ],
)
def test_rupees(paise, figures, words):
    assert (display.rupees(paise), display.rupees_in_words(paise)) == (figures, words)


def test_missing_is_a_dash_and_halves_round_away_from_zero():
    assert [display.rupees(None), display.mwh(None)] == ["–", "–"]
    assert [display.mwh(2500), display.mwh(-2500), display.mwh(-1)] == ["0.003", "−0.003", "0.000"]
    assert [display.rate(244_370), display.rate(400_000)] == ["2.4437", "4.00"]


@pytest.mark.parametrize(
    ("from_on", "to_on", "words"),
    [
        (date(2024, 2, 1), date(2024, 2, 29), "February 2024"),
        (date(2024, 2, 1), date(2024, 2, 28), "1 to 28 Feb 2024"),
        (date(2024, 12, 30), date(2025, 1, 5), "30 Dec 2024 to 5 Jan 2025"),
    ],
)
def test_periods(from_on, to_on, words):
    assert display.period(from_on, to_on) == words


def test_bars_are_in_proportion_on_both_sides_of_zero_and_a_gap_has_none():
    line = Line("Actual", [Decimal(40), None, Decimal(-20)], "bars")
    up, down = bar_drawing(Chart("", "MWh", ["a", "b", "c"], [line]))["bars"]
    assert up["height"] == 2 * down["height"]
    assert up["y"] + up["height"] == down["y"]

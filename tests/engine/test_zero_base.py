from datetime import date

import pytest

from sldc_portal.engine.explain import explain_block, tables_applied, tolerance_wh
from sldc_portal.engine.interpretations import Interpretation
from sldc_portal.engine.rules import RuleSetError, load_rule_set, with_table
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from tests.engine.stations import DAY, contract, station

BANDS = {"edges_pct": [5, 15, 25], "pays_rs_per_kwh": [0, "0.25", "0.50", "0.75"]}


def on_schedule(**more):
    table = {"title": "All", "clause": "1", "avc_weight_pct": 0, "either": BANDS}
    return with_table(load_rule_set("sk-2018"), table | more)


@pytest.mark.parametrize(
    ("schedule", "metered", "paise", "error_pct"), [(60, 30, 393_750, -50), (0, 0.4, 4_688, 40)]
)
def test_a_schedule_of_zero_counts_as_the_tables_own_figure(schedule, metered, paise, error_pct):
    basis = station(rules=on_schedule(zero_base_mw=1), schedule=schedule, metered=metered)
    told = explain_block(basis, Sale.INTRA, DAY, 1)
    assert settle_station(basis).accounts[0].payable_paise[0] == paise
    assert (told.groups[0].price_paise, told.error_pct, told.notes) == (paise, error_pct, ())
    assert tables_applied(basis)[0].description.endswith("zero, it counts as 1 MW.")


def test_otherwise_all_is_in_the_last_band():
    result = settle_station(station(rules=on_schedule(), schedule=0, metered=0.4))
    assert result.accounts[0].payable_paise[0] == 7_500
    assert result.readings_applied == (Interpretation.ZERO_BASE,)


def test_under_the_central_rules_all_is_in_the_first_band():
    on, sold = date(2025, 7, 1), contract("A", "inter", rate=4)
    basis = station(sold, rules="cerc-2024", on=on, avc=0, schedule=0, metered=1)
    told = explain_block(basis, Sale.INTER, on, 1)
    assert told.receivable_paise == told.groups[0].price_paise == 100_000
    assert told.notes == (Interpretation.ZERO_BASE_FIRST_BAND,)
    assert tolerance_wh(basis, Sale.INTER, on)[0][0] == MISSING


def test_a_table_says_one_thing_of_a_base_of_zero():
    with pytest.raises(RuleSetError, match="not both"):
        on_schedule(zero_base_mw=1, zero_base="first_band")

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from sldc_portal.engine.basis import Curtailment, Terms, Waiver, restricted
from sldc_portal.engine.interpretations import Interpretation
from sldc_portal.engine.results import Cause, StationHeld
from sldc_portal.engine.rules import load_rule_set, with_table
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.units import rupees_from_paise
from tests.engine.stations import (
    DAY,
    NOTIFIED_ON,
    OLD,
    awkward_table,
    contract,
    flat,
    plant,
    station,
)

INTER = contract("A", "inter", rate=4)
TWO = (contract("A", mw=60), contract("B", mw=40))


def rupees(basis, column="payable_paise"):
    """The first block of each account and day."""
    amounts = (getattr(day, column) for day in settle_station(basis).accounts)
    return [None if each is None else rupees_from_paise(each[0]) for each in amounts]


def holds(basis):
    with pytest.raises(StationHeld) as held:
        settle_station(basis)
    return held.value.holds


@pytest.mark.parametrize(
    ("mw", "new", "old", "pays", "receives"),
    [
        ("10", 0, 0, 10_000, 10_000),
        ("10.004", Decimal("0.50"), 0, 10_004, 10_004),
        ("20", 1_250, 625, 20_500, 19_500),
        ("30", 3_750, 2_500, 32_000, 28_000),
        ("40", 7_500, 5_625, 44_500, 35_500),
    ],
)
@pytest.mark.parametrize("rules", ["jh-2016-draft", "ap-2016-draft"])
def test_the_worked_table(rules, mw, new, old, pays, receives):
    short, excess = 50 - Decimal(mw), 50 + Decimal(mw)
    for metered in (short, excess):
        assert rupees(station(rules=rules, metered=metered)) == [new]
        veteran = plant("A", commissioned_on=OLD)
        assert rupees(station(rules=rules, metered=metered, plants=[veteran])) == [old]
    assert rupees(station(INTER, rules=rules, metered=short)) == [pays]
    assert rupees(station(INTER, rules=rules, metered=excess), "receivable_paise") == [receives]
    assert rupees(station(INTER, rules=rules, metered=excess)) == [0]


def test_a_plant_commissioned_on_the_day_of_notification_is_new():
    on_the_day = station(plants=[plant("A", commissioned_on=NOTIFIED_ON)])
    assert rupees(on_the_day) == [1250]
    assert settle_station(on_the_day).readings_applied == (Interpretation.NEW_ON_THE_DAY,)
    assert rupees(station(plants=[plant("A", commissioned_on=date(2017, 3, 31))])) == [625]


def test_days_before_notification_are_unpriced():
    basis = station(on=date(2017, 3, 31), days=2, plants=[plant("A", commissioned_on=OLD)])
    assert rupees(basis) == [None, 625]
    assert "01-04-2017" in settle_station(basis).accounts[0].unpriced_reason


def test_rajasthan_charges_from_2018_and_leaves_inter_state_unpriced():
    assert rupees(station(rules="rj-2017", on=date(2017, 12, 31), days=2)) == [0, 625]
    result = settle_station(station(contract("A", "inter"), rules="rj-2017"))
    assert result.accounts[0].unpriced_reason == "The rules give no table for inter-State sales."
    assert result.members[0].deviation_wh[0] == -5_000_000
    assert result.members[0].payable_paise is result.accounts[0].receivable_paise is None


@pytest.mark.parametrize(
    ("rules", "sizes", "installed", "charged"),
    [
        ("rj-2017", ["2.5", "2.5"], None, True),
        ("rj-2017", ["2.5", "2.499"], None, False),
        ("rj-2017", ["2", "2"], 3, True),
        ("sk-2018", ["1", "1"], None, True),
        ("sk-2018", ["0.999", "0.999"], None, False),
    ],
)
def test_size_thresholds(rules, sizes, installed, charged):
    contracts = [contract(code, mw=mw) for code, mw in zip("AB", sizes, strict=True)]
    basis = station(*contracts, rules=rules, plants=[plant("A", installed_mw=installed)])
    assert rupees(basis) == [625 if charged else None]


@pytest.mark.parametrize(("installed", "paise"), [(None, [500_00, 0]), (1, [312_50, 312_50])])
def test_a_plant_below_sikkims_size_pays_nothing_beside_a_larger_one(installed, paise):
    basis = station(
        contract("A", mw=2),
        contract("B", mw="0.5"),
        rules="sk-2018",
        plants=[plant("B", installed_mw=installed)],
        plant_metered={"A": 15, "B": 15},
    )
    result = settle_station(basis)
    assert [each.payable_paise[0] for each in result.members] == paise
    assert result.accounts[0].payable_paise[0] == sum(paise)
    assert [each.deviation_wh[0] for each in result.members] == [-2_500_000] * 2


@pytest.mark.parametrize(
    ("rules", "inside", "outside"),
    [
        ("cerc-2024", date(2024, 9, 16), date(2024, 9, 15)),
        ("cerc-2024", date(2026, 3, 31), date(2026, 4, 1)),
        ("cerc-2026", date(2026, 4, 1), date(2026, 3, 31)),
        ("sk-2018", date(2018, 4, 19), date(2018, 4, 18)),
    ],
)
def test_a_day_outside_the_rule_set_holds_the_station(rules, inside, outside):
    assert rupees(station(INTER, rules=rules, on=inside))[0] > 0
    (hold,) = holds(station(INTER, rules=rules, on=min(inside, outside), days=2))
    assert (hold.cause, hold.on) == (Cause.RULES, outside)


@pytest.mark.parametrize(
    ("technology", "first_edge", "xs"),
    [
        ("solar", 5, [100, 90, 75, 55, 30, 0, 0]),
        ("hybrid", 5, [100, 90, 75, 55, 30, 0, 0]),
        ("wind", 10, [100, 95, 85, 65, 35, 0, 0]),
    ],
)
def test_the_central_base_changes_with_each_financial_year(technology, first_edge, xs):
    for year, x in enumerate(xs, start=2026):
        base_mw = x + Decimal(100 - x) / 2
        paid_mw = base_mw * (first_edge + 5 * Decimal("0.9")) / 100
        for day in (date(year, 4, 1), date(year + 1, 3, 31)):
            basis = station(
                INTER, rules="cerc-2026", on=day, metered=90, plants=[plant("A", technology)]
            )
            assert rupees(basis, "receivable_paise") == [paid_mw * 250 * 4]


@pytest.mark.parametrize(
    ("day", "extended_to", "lapsed"),
    [
        (date(2021, 3, 31), None, False),
        (date(2021, 4, 1), None, True),
        (date(2022, 3, 31), date(2022, 3, 31), False),
        (date(2022, 4, 1), date(2022, 3, 31), True),
    ],
)
def test_jharkhand_warns_once_it_has_lapsed(day, extended_to, lapsed):
    basis = station(on=day, extended_to=extended_to)
    assert any("lapsed" in each for each in settle_station(basis).warnings) == lapsed
    assert rupees(basis) == [1250]


def test_every_cause_of_a_hold_is_told_with_its_places():
    basis = station(contract("A", "inter"), contract("B", "inter", carries_appc=True), days=4)
    basis.metered_wh[0, [4, 5, 6, 11]] = basis.metered_wh[2:] = MISSING
    basis.schedule_wh[Sale.INTER][1, 95] = basis.avc_wh[Sale.INTER][1, 0] = MISSING
    assert [(hold.cause, hold.message) for hold in holds(basis)] == [
        (
            Cause.READING,
            "The interface meter has no reading for 06-07-2020, blocks 5–7, 12; "
            "08-07-2020 to 09-07-2020.",
        ),
        (Cause.SCHEDULE, "There is no inter-State schedule for 07-07-2020, block 96."),
        (Cause.SCHEDULE, "There is no inter-State AvC for 07-07-2020, block 1."),
        (
            Cause.RATE,
            "Contract A-inter of plant A has no rate on file for 06-07-2020 to 09-07-2020.",
        ),
        (
            Cause.RATE,
            "Contract B-inter of plant B carries the national APPC, and none is on file for "
            "06-07-2020 to 09-07-2020.",
        ),
    ]


def test_missing_rules_hold_the_station_and_hide_no_other_cause():
    basis = station(notified_on=None)
    basis.metered_wh[0, 0] = MISSING
    assert [hold.cause for hold in holds(basis)] == [Cause.RULES, Cause.READING]
    assert "notified_on" in holds(basis)[0].message
    assert holds(replace(station(), terms=()))[0].message == "No rule set is chosen for 06-07-2020."


def test_impossible_figures_hold_the_station():
    assert holds(station(schedule=-1))[0].cause == Cause.SCHEDULE
    assert holds(station(metered=10**12))[0].cause == Cause.READING


def test_a_day_without_a_contract_needs_nothing_and_gives_nothing():
    basis = station(contract("A", to_on=DAY), days=2)
    basis.metered_wh[1] = basis.schedule_wh[Sale.INTRA][1] = MISSING
    result = settle_station(basis)
    assert [each.on for each in (*result.accounts, *result.members, *result.contracts)] == [DAY] * 3


def test_the_fixed_rate_weighs_contracts_and_the_appc():
    captive = contract("A", "inter", mw=200, rate=9, code="own", carries_appc=True)
    assert (
        settle_station(station(INTER, captive, appc_rate=300_000)).accounts[0].fixed_rate == 333_333
    )


def test_a_rate_per_block_is_enough_where_it_covers_every_block():
    rates = flat(0) + 200_000
    basis = station(contract("A", "inter"), metered=40, block_rate={Sale.INTER: rates})
    assert rupees(basis) == [5000]
    rates[0, 9] = MISSING
    assert holds(basis)[0].message.endswith("06-07-2020, block 10.")


def test_import_counts_as_zero_except_under_the_central_rule():
    first, second = settle_station(station(INTER, contract("A"), metered=-1)).accounts
    assert (first.actual_wh[0], first.import_wh, second.import_wh) == (0, 24_000_000, 0)
    central = station(INTER, rules="cerc-2024", on=date(2025, 1, 1), metered=-1)
    (day,) = settle_station(central).accounts
    assert (day.actual_wh[0], day.import_wh) == (-250_000, 0)


def test_zero_avc_puts_all_in_the_last_band_and_is_flagged():
    basis = station(schedule=0, avc=0, metered=1)
    basis.metered_wh[0, 2:] = 0
    assert rupees(basis) == [375]
    assert settle_station(basis).accounts[0].zero_avc_blocks == (1, 2)


def test_the_lower_of_two_caps_holds_and_one_above_the_schedule_does_nothing():
    orders = (Curtailment(DAY, 1, 1, 5), Curtailment(DAY, 1, 2, 9), Curtailment(DAY, 3, 3, 10**9))
    inter, intra = settle_station(station(INTER, contract("A"), curtailments=orders)).accounts
    assert inter.schedule_wh[:3].tolist() == [3, 5, 12_500_000]
    assert intra.schedule_wh[:3].tolist() == [2, 4, 12_500_000]
    assert inter.curtailed_blocks == (1, 2)


def test_a_waiver_zeroes_the_payable_before_depooling():
    basis = station(
        *TWO, plant_metered={"A": 20, "B": 10}, waivers=(Waiver(Sale.INTRA, DAY, 1, 2),)
    )
    result = settle_station(basis)
    assert result.accounts[0].waived_paise == 250_000
    assert [each.payable_paise[1:3].tolist() for each in result.members] == [
        [0, 83_333],
        [0, 41_667],
    ]


def test_a_missing_plant_reading_holds_that_days_depooling_and_energy():
    basis = station(*TWO, days=2, plant_metered={"A": 20, "B": 10})
    basis.plant_metered_wh["B"][1, 3] = MISSING
    result = settle_station(basis)
    assert len(result.accounts) == 2
    assert [each.on for each in result.members] == [basis.from_on] * 2
    assert result.readings_applied == ()
    assert result.depooling_holds == result.energy_holds
    assert (
        result.energy_holds[0].message
        == "The meter of plant B has no reading for 07-07-2020, block 4."
    )
    assert [each.energy_wh is None for each in result.contracts] == [False, False, True, True]


def test_depooling_by_avc_needs_no_plant_readings_but_the_energy_does():
    result = settle_station(station(*TWO, depooling="avc"))
    assert [each.payable_paise[0] for each in result.members] == [75_000, 50_000]
    assert [(each.weight[0], each.total_weight[0]) for each in result.members] == [
        (15_000_000, 25_000_000),
        (10_000_000, 25_000_000),
    ]
    assert result.depooling_holds == ()
    assert [hold.plant for hold in result.energy_holds] == ["A", "B"]


def test_a_lone_plant_needs_no_meter_even_when_it_sells_both_ways():
    result = settle_station(station(INTER, contract("A")))
    assert result.depooling_holds == result.energy_holds == ()
    assert [each.energy_wh[0] for each in result.contracts] == [12_500_000, 3_750_000]


def test_ties_go_to_the_earlier_code_by_code_point():
    codes = ["a", "P9", "P10"]
    basis = station(
        *map(contract, codes), metered="50.000008", plant_metered=dict.fromkeys(codes, 1)
    )
    shares = [(each.plant, each.deviation_wh[0]) for each in settle_station(basis).members]
    assert shares == [("P10", 1), ("P9", 1), ("a", 0)]


def test_terms_change_in_mid_period():
    basis = station(days=2)
    later = Terms(DAY + timedelta(days=1), load_rule_set("sk-2018"))
    assert rupees(replace(basis, terms=(later, *basis.terms))) == [1250, 625]


def test_an_added_table_overrides_from_its_date_and_a_plants_own_comes_first():
    def table(price, **more):
        return {"title": "T", "clause": "C", "either": {"pays_rs_per_kwh": [price]}, **more}

    rules = with_table(load_rule_set("jh-2016-draft"), table(2, plants=["B"], order="WP 7"))
    rules = with_table(rules, table(1, **{"from": date(2020, 7, 7)}))
    basis = station(*TWO, rules=rules, days=2, plant_metered={"A": 20, "B": 10})
    paise = [each.payable_paise[0] for each in settle_station(basis).members]
    assert paise == [75_000, 400_000, 300_000, 400_000]


def test_a_restricted_basis_has_nothing_of_other_days():
    middle = DAY + timedelta(days=1)
    rules = with_table(load_rule_set("sk-2018"), awkward_table(plants=["B"], order="SECRET"))
    basis = station(
        contract("A"),
        contract("B", from_on=middle, to_on=middle),
        rules=rules,
        days=4,
        plant_metered={"A": 1, "B": 2},
        curtailments=(Curtailment(middle, 1, 2, 0),),
        waivers=(Waiver(Sale.INTRA, middle, 1, 2),),
    )
    part = restricted(basis, [DAY, date(2020, 7, 8)])
    assert (part.to_on, part.curtailments, part.waivers) == (date(2020, 7, 8), (), ())
    assert [each.code for each in part.plants] == list(part.plant_metered_wh) == ["A"]
    assert [(each.from_on.day, each.to_on.day) for each in part.contracts] == [(6, 6), (8, 8)]
    for series in (part.metered_wh, part.plant_metered_wh["A"], part.schedule_wh[Sale.INTRA]):
        assert (series[1] == MISSING).all()
    assert "SECRET" not in part.terms[0].rules.text
    with pytest.raises(ValueError, match="None of these days"):
        restricted(basis, [date(2021, 1, 1)])

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sldc_portal.engine import pool
from sldc_portal.engine.pool import EntityClass, Netting

MWH = 1_000_000
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def shares(paise, *deviations_wh):
    by_class = dict(zip(EntityClass, deviations_wh, strict=True))
    return list(pool.share_boundary_charge(paise, by_class).values())


def test_stage_1_worked_example():
    parts = shares(10_00_000_00, 600 * MWH, 50 * MWH, 150 * MWH, 200 * MWH)
    assert parts == [6_00_000_00, 50_000_00, 1_50_000_00, 2_00_000_00]
    assert pool.claim_paise([pool.stage_1_deficit_paise(parts[3], 1_20_000_00)]) == 80_000_00


def test_stage_2_worked_example():
    deficit_paise = pool.stage_2_deficit_paise(10_00_000_00, 7_00_000_00, 1_20_000_00)
    assert pool.claim_paise([deficit_paise]) == 1_80_000_00


def test_certificates_worked_example():
    first = pool.net_month(0, 120_400_000)
    assert (first.to_buy, first.carried_wh) == (0, 120_400_000)
    assert pool.net_month(first.carried_wh, -200 * MWH) == Netting(
        120_400_000, -200 * MWH, 80, 400_000
    )


@pytest.mark.parametrize(("short_wh", "to_buy"), [(0, 0), (1, 1), (MWH, 1), (MWH + 1, 2)])
def test_only_a_part_of_a_certificate_is_rounded_up(short_wh, to_buy):
    assert pool.net_month(0, -short_wh).to_buy == to_buy


def test_a_deviation_counts_by_its_size_and_a_receivable_charge_keeps_its_sign():
    assert shares(-100, -1, 1, 0, -1) == [-34, -33, 0, -33]


def test_a_charge_cannot_be_shared_without_any_deviation():
    assert shares(0, 0, 0, 0, 0) == [0, 0, 0, 0]
    with pytest.raises(ValueError, match="No class has a deviation"):
        shares(1, 0, 0, 0, 0)


def test_a_states_largest_figures_do_not_overflow():
    assert shares(10**14, 10**14, 10**14, 0, 2 * 10**14) == [25 * 10**12] * 2 + [0, 5 * 10**13]


def test_a_surplus_lessens_the_claim_but_not_below_zero():
    assert (pool.claim_paise([500, -200]), pool.claim_paise([100, -200])) == (300, 0)


def test_the_odd_paisa_of_a_payout_goes_to_the_earlier_code():
    assert pool.share_payout(3, {"B": 10, "A": 10}) == {"A": 2, "B": 1}


@seeded
@given(st.integers(-5, 10**13), st.dictionaries(st.text("ABC", max_size=3), st.integers(0, 10**12)))
def test_a_payout_uses_the_funds_and_overpays_nobody(funds_paise, owed):
    paid = pool.share_payout(funds_paise, owed)
    assert sum(paid.values()) == max(0, min(funds_paise, sum(owed.values())))
    assert all(0 <= paid[code] <= owed[code] for code in owed)


@seeded
@given(st.integers(0, 10**10), st.integers(-(10**11), 10**11))
def test_netting_loses_no_energy_and_buys_no_more_than_it_must(brought_wh, deviation_wh):
    month = pool.net_month(brought_wh, deviation_wh)
    assert month.carried_wh == brought_wh + deviation_wh + month.to_buy * MWH >= 0
    assert month.to_buy == 0 or month.carried_wh < MWH

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sldc_portal.engine.basis import restricted
from sldc_portal.engine.exact import part_of, share, total
from sldc_portal.engine.explain import explain_block
from sldc_portal.engine.pricing import price
from sldc_portal.engine.rules import load_rule_set, shipped_rule_sets, with_table
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from tests.engine import reference
from tests.engine.stations import awkward_table, by_block, random_station

seeded = settings(derandomize=True, deadline=None, database=None)
TABLES = [table for rules in shipped_rule_sets() for table in rules.tables]
TABLES.append(with_table(load_rule_set("sk-2018"), awkward_table()).tables[-1])
any_size = st.integers(0, 9) | st.integers(0, 2**33) | st.integers(0, 2**63 - 1)
block_wh = st.integers(0, 1000) | st.integers(0, 2_500_000_000)


@seeded
@given(any_size, st.sampled_from([1, -1]), st.lists(any_size, min_size=1, max_size=12).filter(any))
def test_shares_add_up_and_go_to_the_largest_remainders(size, sign, weights):
    parts = share(np.array([sign * size]), np.array(weights)[:, np.newaxis])[:, 0].tolist()
    assert sum(parts) == sign * size
    assert parts == list(reference.share(sign * size, dict(enumerate(weights))).values())


@seeded
@given(any_size, any_size, any_size.filter(bool))
def test_a_part_is_rounded_exactly(amount, one, other):
    numerator, denominator = sorted((one, other))
    expected = reference.rounded(Fraction(amount * numerator, denominator))
    assert part_of(np.array([amount]), numerator, denominator).tolist() == [expected]


def test_a_total_neither_wraps_nor_counts_a_missing_block():
    assert total(np.full(4, 2**62)) == 2**64
    with pytest.raises(ValueError, match="missing block"):
        total(np.array([1, MISSING]))


@seeded
@given(
    st.sampled_from(TABLES),
    st.lists(block_wh, min_size=2),
    block_wh,
    block_wh,
    st.integers(0, 10**8),
)
def test_a_larger_shortfall_never_costs_less(table, shortfalls, avc, schedule, rate):
    deviation = -np.array(sorted(shortfalls))
    same = np.ones_like(deviation)
    payable, receivable = price(
        table,
        deviation_wh=deviation,
        avc_wh=avc * same,
        schedule_wh=schedule * same,
        rate=rate * same,
    )
    assert (np.diff(payable) >= 0).all()
    assert not receivable.any()
    assert payable[-1] == reference.price(table, int(deviation[-1]), avc, schedule, rate)[0]


@pytest.mark.parametrize("seed", range(40))
def test_the_engine_equals_the_plain_version(seed):
    basis = random_station(seed)
    assert by_block(settle_station(basis)) == reference.settle(basis)


@pytest.mark.parametrize("seed", range(100, 110))
def test_members_add_up_to_their_account(seed):
    result = by_block(settle_station(random_station(seed)))
    sums = Counter()
    for (_, *account), values in result.members.items():
        sums.update({(*account, column): value or 0 for column, value in enumerate(values)})
    for account, (_, _, *values) in result.accounts.items():
        assert [sums[(*account, column)] for column in range(3)] == [each or 0 for each in values]


@pytest.mark.parametrize("seed", range(200, 210))
def test_a_restricted_basis_gives_the_same_days_and_no_others(seed):
    basis = random_station(seed, days=5)
    days = {basis.days[1], basis.days[3]}
    whole, part = (vars(by_block(settle_station(b))) for b in (basis, restricted(basis, days)))
    for name, rows in whole.items():
        assert part[name] == {key: value for key, value in rows.items() if key[-2] in days}


@pytest.mark.parametrize("seed", range(300, 310))
def test_an_explanation_arrives_at_the_settled_amount(seed):
    basis = random_station(seed)
    for (sale, day, block), values in list(by_block(settle_station(basis)).accounts.items())[::13]:
        told = explain_block(basis, sale, day, block)
        energies = (told.schedule_wh, told.actual_wh, told.deviation_wh)
        assert (*energies, told.payable_paise, told.receivable_paise) == values
        capacity_w = sum(group.capacity_w for group in told.groups)
        for group in told.groups:
            assert sum(Fraction(s.energy_kwh) for s in group.slices) * 1000 == abs(
                told.deviation_wh
            )
            part = Fraction(group.price_paise * group.capacity_w, capacity_w)
            assert reference.rounded(part) == group.amount_paise

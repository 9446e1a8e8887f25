"""A shortfall of 10 MW on an AvC of 100 is 2,500 kWh in the first band, paid at the rate."""

from dataclasses import replace

import numpy as np
import pytest

from sldc_portal.engine.basis import Membership, restricted
from sldc_portal.engine.explain import explain_block
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.interpretations import Interpretation
from sldc_portal.engine.results import Cause, StationHeld
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from sldc_portal.formats.bundle import read_bundle
from sldc_portal.formats.bundle.dsm import write_bundle
from sldc_portal.formats.frozen import freeze, thaw
from tests.engine.stations import DAY, contract, station


def prices(*first, days=1):
    """Rs 3 in every block but the first few."""
    series = np.full((days, 96), 300_000)
    series[0, : len(first)] = first
    return {"DAM": series}


def on_exchange(mw=100, sale="inter", **more):
    return contract("A", sale, mw, code="X", price_series="DAM", **more)


def payable(basis):
    return [day.payable_paise[:3].tolist() for day in settle_station(basis).accounts]


def first_station(bundle, folder):
    (folder / "bundle.zip").write_bytes(bundle)
    return read_bundle(folder / "bundle.zip").stations[0]


def test_each_block_is_priced_at_its_own_price_even_of_zero():
    basis = station(on_exchange(), metered=40, prices=prices(1_000_000, 0))
    assert payable(basis) == [[2_500_000, 0, 750_000]]
    assert Interpretation.BLOCK_PRICES in settle_station(basis).readings_applied
    why = explain_block(basis, Sale.INTER, DAY, 1)
    assert (why.rate, why.is_rate_by_block) == (1_000_000, True)


def test_prices_rates_and_the_appc_are_weighted_by_capacity_and_rounded_once():
    others = contract("A", "inter", 30, rate=4), contract("B", "inter", 10, carries_appc=True)
    basis = station(on_exchange(20), *others, metered=40, prices=prices(100_001), appc_rate=350_000)
    # (20 x 1.00001 + 30 x 4 + 10 x 3.5) / 60 = 2.916670, and with Rs 3 it is 3.583333.
    rates = [explain_block(basis, Sale.INTER, DAY, block).rate for block in (1, 2)]
    assert rates == [291_667, 358_333]


def test_a_missing_price_holds_the_station_and_names_its_blocks():
    with pytest.raises(StationHeld) as held:
        settle_station(station(on_exchange(), prices=prices(1, MISSING, MISSING)))
    (hold,) = held.value.holds
    assert (hold.cause, hold.on) == (Cause.RATE, DAY)
    assert "DAM" in hold.message
    assert "blocks 2" in hold.message


def test_no_price_is_needed_where_no_table_uses_a_rate_or_the_contract_has_ended():
    assert payable(station(on_exchange(sale="intra"), metered=40)) == [[0, 0, 0]]
    later = contract("A", "inter", rate=4, from_on=DAY.replace(day=DAY.day + 1))
    basis = station(on_exchange(to_on=DAY), later, days=2, metered=40, prices=prices(days=2))
    basis.prices["DAM"][1] = MISSING
    assert payable(basis) == [[750_000] * 3, [1_000_000] * 3]
    assert restricted(basis, [later.from_on]).prices == {}


def test_a_bundle_and_a_frozen_copy_carry_the_prices(tmp_path):
    basis = station(
        on_exchange(60), contract("A", "inter", 40, rate=4), metered=40, prices=prices(123_456, 0)
    )
    bundled = first_station(write_bundle([basis]), tmp_path)
    assert payable(bundled) == payable(thaw(type(basis), freeze(basis))) == payable(basis)
    assert bundled.prices["DAM"].tolist() == basis.prices["DAM"].tolist()


def test_a_group_is_priced_as_if_the_blocks_prices_were_fixed_rates():
    def savings(first, **more):
        common = {"rules": "cerc-2015", "memberships": (Membership("G"),)}
        # The first station's own rate is rounded down, which must not tilt the group's.
        mixed = station(first, contract("A", "inter", 40, rate=4), metered=10, **common, **more)
        other = station(contract("A", "inter", 50, rate=3), metered=60, **common)
        grouped = with_savings([mixed, replace(other, code="QS")])
        return [each.saving_paise[Sale.INTER][0, 0] for each in grouped.values()]

    fixed = savings(replace(on_exchange(60), price_series="", rate=300_004))
    assert savings(on_exchange(60), prices=prices(300_004)) == fixed
    assert sum(fixed) > 0

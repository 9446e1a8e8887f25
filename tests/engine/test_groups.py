from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from sldc_portal.engine.basis import Membership, Waiver, restricted
from sldc_portal.engine.explain import explain_block
from sldc_portal.engine.groups import settled_together, with_savings
from sldc_portal.engine.results import Cause, StationHeld
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from tests.engine.stations import DAY, OLD, contract, plant, random_station, station

IN_G = (Membership("G"),)
NEXT_DAY = DAY + timedelta(days=1)


def member(code, avc, deviation, sale="intra", rate=4, memberships=IN_G, **more):
    more = {"plants": [plant("P", commissioned_on=OLD)], "memberships": memberships} | more
    own = contract("P", sale, mw=avc, rate=rate)
    return replace(station(own, schedule=40, avc=avc, metered=40 + deviation, **more), code=code)


def trio(sale="intra", **more):
    sizes = {"A": (100, -40), "B": (100, -30), "C": (50, 10)}
    return [member(code, *size, sale, **more) for code, size in sizes.items()]


def net(day):
    return day.payable_paise - day.receivable_paise


def in_group(bases):
    return [settle_station(basis) for basis in with_savings(bases).values()]


def first_blocks(bases, day=0, block=0):
    return [int(net(result.accounts[day])[block]) for result in in_group(bases)]


@pytest.mark.parametrize(
    ("sale", "alone", "grouped"),
    [
        ("intra", [562_500, 250_000, 31_250], [187_500, 83_333, 10_417]),
        ("inter", [4_450_000, 3_200_000, -975_000], [4_150_000, 3_066_667, -991_667]),
    ],
)
def test_the_saving_goes_by_what_each_stations_deviation_costs(sale, alone, grouped):
    days = [result.accounts[0] for result in in_group(trio(sale))]
    assert [net(day)[0] for day in days] == grouped
    assert [net(day)[0] + day.saving_paise[0] for day in days] == alone


def test_an_accurate_station_never_pays_for_a_careless_one():
    assert first_blocks([member("A", 100, -40), member("B", 100, 0)]) == [125_000, 0]


def test_a_waived_block_stays_out_of_the_sums():
    a, b, c = trio()
    a = replace(a, waivers=(Waiver(Sale.INTRA, DAY, 2, 2),))
    assert first_blocks([a, b, c], block=1) == [0, *first_blocks([b, c])]
    assert first_blocks([a, b, c]) == first_blocks(trio())
    assert in_group([a, b, c])[0].accounts[0].waived_paise == 562_500


def test_an_unpriced_account_stays_out_of_the_sums():
    rules = {"rules": "rj-2017"}
    small = member("D", 4, 3, **rules)
    *others, unpriced = in_group([*trio(**rules), small])
    assert [net(each.accounts[0])[0] for each in others] == [187_500, 83_333, 10_417]
    assert unpriced.accounts[0].saving_paise is None


def test_a_plant_below_the_least_size_stays_out_of_the_sums_and_gets_no_saving():
    plants = contract("P", mw=99.5), contract("Q", mw=0.5)
    given = {"rules": "sk-2018", "depooling": "avc", "memberships": IN_G}
    mixed = replace(station(*plants, schedule=40, metered=0, **given), code="A")
    result, _ = in_group([mixed, member("B", 100, 0, **given)])
    # 39.8 MW short on 199.5 MW: 9.875 MW lies beyond 15 %, at Rs 0.50.
    assert [net(each)[0] for each in result.members] == [123_438, 0]


def test_the_joint_rate_weighs_the_contracts_and_a_rate_by_block_replaces_its_own():
    a, b = member("A", 100, -40, "inter", rate=3), member("B", 100, -30, "inter", rate=5)
    by_block = np.full((1, 96), MISSING)
    by_block[0, 1] = 700_000
    b = replace(b, block_rate={Sale.INTER: by_block})
    # 17,500 kWh short: 7,500 at 100 %, 5,000 at 110 % and 5,000 at 120 % of the rate.
    assert [sum(first_blocks([a, b], block=it)) for it in (0, 1)] == [19_000 * 400, 19_000 * 500]


def test_a_station_is_in_the_sums_on_its_own_days_alone():
    a, b, c = trio(days=2)
    c = replace(c, memberships=(Membership("G", from_on=NEXT_DAY),))
    assert first_blocks([a, b, c]) == [*first_blocks([a, b]), 31_250]
    assert first_blocks([a, b, c], day=1) == first_blocks(trio())
    assert [day.saving_paise is None for day in in_group([a, b, c])[2].accounts] == [True, False]


def test_a_held_station_holds_every_station_that_is_settled_with_it():
    a, b, c = trio(days=2)
    moves = (Membership("G", to_on=DAY), Membership("H", from_on=NEXT_DAY))
    a = replace(a, metered_wh=np.full_like(a.metered_wh, MISSING))
    b, c = replace(b, memberships=moves), replace(c, memberships=(Membership("H"),))
    stations = [a, c, member("D", 10, 1, memberships=()), b]

    found = with_savings(stations)

    assert [[it.code for it in own] for own in settled_together(stations)] == [
        ["A", "B", "C"],
        ["D"],
    ]
    assert [found[code].holds[0].cause for code in "ABC"] == [Cause.READING, *[Cause.GROUP] * 2]
    assert not isinstance(found["D"], StationHeld)


def test_a_block_is_explained_from_the_stations_own_basis():
    basis = restricted(with_savings(trio(days=2))["B"], [NEXT_DAY])
    told = explain_block(basis, Sale.INTRA, NEXT_DAY, 7)
    assert (told.groups[0].amount_paise, told.saving_paise) == (250_000, 166_667)
    assert told.payable_paise == 83_333


def figures(result):
    days = (*result.accounts, *result.members)
    return [np.array([it.payable_paise, it.receivable_paise]).tolist() for it in days]


@pytest.mark.parametrize("seed", range(15))
def test_a_group_of_one_changes_nothing(seed):
    alone = random_station(seed)
    assert figures(*in_group([replace(alone, memberships=IN_G)])) == figures(settle_station(alone))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("sale", ["intra", "inter"])
def test_a_groups_plants_add_up_to_what_one_station_of_them_all_would_owe(seed, sale):
    random = np.random.default_rng(seed)

    def series():
        return random.integers(0, 10**7, (1, 96)) * (random.random((1, 96)) > 0.1)

    def made(contracts, schedule_wh, avc_wh, metered_wh, **more):
        ages = [plant(it.plant, commissioned_on=OLD) for it in contracts if it.capacity_w % 3 == 0]
        basis = station(*contracts, plants=ages, depooling="avc", **more)
        by_sale = {"schedule_wh": {Sale(sale): schedule_wh}, "avc_wh": {Sale(sale): avc_wh}}
        return replace(basis, code=contracts[0].plant, metered_wh=metered_wh, **by_sale)

    contracts = [
        [contract(f"{code}{n}", sale, random.integers(1, 40), random.integers(2, 7)) for n in "12"]
        for code in "ABCD"
    ]
    inputs = np.array([[series() for _ in range(3)] for _ in contracts])
    results = in_group(
        [made(own, *it, memberships=IN_G) for own, it in zip(contracts, inputs, strict=True)]
    )
    joint = settle_station(made([it for own in contracts for it in own], *inputs.sum(axis=0)))

    plants = sum(net(day) for result in results for day in result.members)
    stations = sum(net(result.accounts[0]) for result in results)
    assert plants.tolist() == stations.tolist() == net(joint.accounts[0]).tolist()
    assert any(result.accounts[0].saving_paise.any() for result in results)

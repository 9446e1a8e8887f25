"""Stations for tests: simple ones spelt out, and random ones with everything at once."""

import random
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

import numpy as np

from sldc_portal.engine.basis import Contract, Curtailment, Plant, StationBasis, Terms, Waiver
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.rules import load_rule_set, with_table
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.terms import Depooling, Sale, Settings, Technology
from sldc_portal.engine.units import rate_from_rs_per_kwh, w_from_mw, wh_from_mw

DAY = date(2020, 7, 6)
NOTIFIED_ON = date(2017, 4, 1)
OLD = date(2015, 1, 1)


def flat(mw, days=1):
    return np.full((days, BLOCKS_PER_DAY), wh_from_mw(Decimal(str(mw))), dtype=np.int64)


def plant(code, technology="wind", commissioned_on=date(2018, 1, 1), installed_mw=None):
    installed_w = installed_mw and w_from_mw(Decimal(str(installed_mw)))
    return Plant(code, Technology(technology), commissioned_on, installed_w)


def contract(plant, sale="intra", mw=100, rate=None, code=None, **more):
    rate = rate and rate_from_rs_per_kwh(Decimal(str(rate)))
    watts = w_from_mw(Decimal(str(mw)))
    return Contract(code or f"{plant}-{sale}", plant, Sale(sale), watts, rate, **more)


def station(
    *contracts,
    rules="jh-2016-draft",
    on=DAY,
    days=1,
    schedule=50,
    avc=100,
    metered=30,
    plants=(),
    plant_metered=None,
    depooling="actual",
    notified_on=NOTIFIED_ON,
    extended_to=None,
    appc_rate=None,
    **more,
):
    """Every block alike, in MW. Without contracts it has one plant of 100 MW, selling intra."""
    contracts = contracts or (contract("A"),)
    rules = load_rule_set(rules) if isinstance(rules, str) else rules
    settings = Settings(notified_on, extended_to, appc_rate)
    by_code = {each.plant: plant(each.plant) for each in contracts} | {p.code: p for p in plants}
    sales = {each.sale for each in contracts}
    return StationBasis(
        code="PS",
        from_on=on,
        to_on=on + timedelta(days=days - 1),
        terms=(Terms(on, rules, settings, Depooling(depooling)),),
        plants=tuple(by_code.values()),
        contracts=contracts,
        schedule_wh={sale: flat(schedule, days) for sale in sales},
        avc_wh={sale: flat(avc, days) for sale in sales},
        metered_wh=flat(metered, days),
        plant_metered_wh={code: flat(mw, days) for code, mw in (plant_metered or {}).items()},
        **more,
    )


def random_station(seed, days=2, code="PS"):
    """Up to 10,000 MW, with nothing missing that would hold it."""
    pick, draw = random.Random(seed), np.random.default_rng(seed)
    from_on = date(2027, 3, 31)
    dates = [from_on + timedelta(days=row) for row in range(days)]
    codes = pick.sample(["A", "B", "a", "P10", "P9", "=1+1", "విండ్"], pick.randint(1, 5))
    most_w = pick.choice([40, 2 * 10**6, 200 * 10**6, 10**10]) // len(codes)
    most_wh = most_w // 4

    def series(low, high, zeros=0.2, missing=0.0):
        values = draw.integers(low, high + 1, (days, BLOCKS_PER_DAY))
        values[draw.random(values.shape) < zeros] = 0
        values[draw.random(values.shape) < missing] = MISSING
        return values

    def blocks():
        return (pick.choice(dates), *sorted(pick.choices(range(1, BLOCKS_PER_DAY + 1), k=2)))

    def some(keys):
        return [key for key in keys if pick.random() < 0.7]

    plants = tuple(
        Plant(
            each,
            pick.choice(list(Technology)),
            NOTIFIED_ON + timedelta(days=pick.randint(-1, 1)),
            pick.choice([None, most_w]),
        )
        for each in codes
    )
    contracts = tuple(
        Contract(
            f"{each}/{number}",
            each,
            pick.choice(list(Sale)),
            pick.choice([most_w, pick.randint(1, most_w)]),
            pick.randint(0, 2_000_000),
            pick.random() < 0.2,
            *pick.choice([(None, None)] * 4 + [(dates[-1], None), (None, dates[0])]),
        )
        for each in codes
        for number in range(pick.randint(1, 3))
    )
    terms = [
        _random_terms(pick, day, codes) for day in dates if day == from_on or pick.random() < 0.3
    ]
    station_wh = most_wh * len(codes)
    return StationBasis(
        code=code,
        from_on=from_on,
        to_on=dates[-1],
        terms=tuple(terms),
        plants=plants,
        contracts=contracts,
        schedule_wh={sale: series(0, station_wh) for sale in Sale},
        avc_wh={sale: series(0, station_wh, zeros=0.05) for sale in Sale},
        metered_wh=series(-station_wh // 10, station_wh, zeros=0.05),
        plant_metered_wh={each: series(-most_wh // 5, most_wh, zeros=0.4) for each in codes},
        plant_avc_wh={each: series(0, most_wh, zeros=0.5, missing=0.1) for each in some(codes)},
        plant_schedule_wh={each: series(0, most_wh, missing=0.1) for each in some(codes)},
        block_rate={sale: series(0, 2_000_000, missing=0.5) for sale in some(Sale)},
        curtailments=tuple(
            Curtailment(*blocks(), pick.choice([0, pick.randint(0, station_wh)])) for _ in range(3)
        ),
        waivers=tuple(Waiver(pick.choice(list(Sale)), *blocks()) for _ in range(2)),
    )


def _random_terms(pick, from_on, codes):
    rules = load_rule_set(
        pick.choice(["jh-2016-draft", "ap-2016-draft", "cerc-2026", "rj-2017", "sk-2018"])
    )
    if pick.random() < 0.4:
        rules = with_table(rules, awkward_table(plants=[pick.choice(codes)], order="WP 1 of 2026"))
    settings = Settings(NOTIFIED_ON, pick.choice([None, date(2030, 1, 1)]), 385_001)
    return Terms(from_on, rules, settings, pick.choice(list(Depooling)))


def awkward_table(**more):
    """Its fractions are such that large stations need more than 64 bits."""
    return {
        "title": "Own table",
        "clause": "Clause 9",
        "avc_weight_pct": "33.33333",
        "zero_base_mw": "0.00007",
        "short": {"edges_pct": ["7.00001", 12], "pays_rate_pct": [0, "110.00007", 200]},
        "excess": {"edges_pct": ["2.5"], "pays_rs_per_kwh": ["0.00001", "0.33333"]},
    } | more


def by_block(result):
    """The engine's result in the shape of the reference's."""

    def blocks(*series):
        columns = [[None] * BLOCKS_PER_DAY if each is None else each.tolist() for each in series]
        return enumerate(zip(*columns, strict=True), start=1)

    return SimpleNamespace(
        accounts={
            (day.sale, day.on, block): values
            for day in result.accounts
            for block, values in blocks(
                day.schedule_wh,
                day.actual_wh,
                day.deviation_wh,
                day.payable_paise,
                day.receivable_paise,
            )
        },
        members={
            (day.plant, day.sale, day.on, block): values
            for day in result.members
            for block, values in blocks(day.deviation_wh, day.payable_paise, day.receivable_paise)
        },
        contracts={
            (day.contract, day.on, block): energy_wh
            for day in result.contracts
            for block, (energy_wh,) in blocks(day.energy_wh)
        },
    )

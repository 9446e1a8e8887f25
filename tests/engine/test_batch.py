from datetime import date

import numpy as np
import pytest

from sldc_portal.engine.accounts import account_blocks, caps_wh
from sldc_portal.engine.basis import Contract, Curtailment, Plant, StationBasis, Terms
from sldc_portal.engine.batch import AccountRows, Batch
from sldc_portal.engine.explain import tolerance_wh
from sldc_portal.engine.rules import shipped_rule_sets
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.terms import Sale, Settings, Technology

SALES = sorted(Sale)
NOTIFIED_ON = date(2017, 1, 1)


def any_station(random, terms):
    """Of old and new plants of either technology, sold either way, and perhaps curtailed."""
    on, plants, contracts = terms.from_on, [], []
    for code in "ABC"[: random.integers(1, 4)]:
        technology = [Technology.WIND, Technology.SOLAR][random.integers(2)]
        watts, rate = int(random.integers(1, 40)) * 10**6, int(random.integers(250_000, 500_000))
        plants.append(Plant(code, technology, date(random.integers(2016, 2018), 6, 1), watts))
        contracts.append(Contract(code, code, SALES[random.integers(2)], watts, rate))
    sales = sorted({each.sale for each in contracts})

    def day_wh():
        return random.integers(0, 10**7, (1, 96)) * (random.random((1, 96)) > 0.2)

    return StationBasis(
        *("S", on, on, (terms,), tuple(plants), tuple(contracts)),
        schedule_wh={sale: day_wh() for sale in sales},
        avc_wh={sale: day_wh() for sale in sales},
        metered_wh=day_wh(),
        curtailments=(Curtailment(on, 10, 40, 3_000_001),) * int(random.integers(2)),
    )


def figures(blocks):
    return np.array([blocks.schedule_wh, blocks.actual_wh, *sum(blocks.group_amounts, ())]).tolist()


@pytest.mark.parametrize("rules", shipped_rule_sets(), ids=lambda rules: rules.id)
def test_stations_in_one_batch_have_the_figures_that_each_has_alone(rules):
    terms = Terms(rules.from_on or date(2020, 8, 9), rules, Settings(notified_on=NOTIFIED_ON))
    random = np.random.default_rng(1)
    stations = [any_station(random, terms) for _ in range(25)]
    spans, nothing = [complete_spans(each)[0] for each in stations], np.zeros((1, 96), dtype=int)
    filed_wh, avc_wh = (
        {
            sale: np.vstack([getattr(it, name).get(sale, nothing) for it in stations])
            for sale in Sale
        }
        for name in ("schedule_wh", "avc_wh")
    )
    accounts = [
        AccountRows(account, slice(row, row + 1))
        for row, span in enumerate(spans)
        for account in span.accounts
    ]

    batch = Batch(filed_wh, avc_wh, np.vstack(list(map(caps_wh, stations, spans))))
    together = batch.account_blocks(accounts, np.vstack([each.metered_wh for each in stations]))
    widths_wh = batch.first_bands_wh(accounts)

    alone = [each for own in map(account_blocks, stations, spans) for each in own]
    assert any(each.account.groups and each.amounts.payable_paise.any() for each in together)
    assert list(map(figures, together)) == list(map(figures, alone))
    for account, rows in accounts:
        own_wh = tolerance_wh(stations[rows.start], account.sale, terms.from_on)
        assert np.array_equal(widths_wh[:, SALES.index(account.sale), rows.start], own_wh)

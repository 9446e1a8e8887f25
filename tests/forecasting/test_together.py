from datetime import date

import numpy as np
import pytest

from sldc_portal.engine.accounts import caps_wh, ledgers
from sldc_portal.engine.basis import Contract, Curtailment, Plant, StationBasis, Terms
from sldc_portal.engine.explain import tolerance_wh
from sldc_portal.engine.rules import shipped_rule_sets
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.terms import Settings, Technology
from sldc_portal.forecasting.methods.costs import amounts_paise
from sldc_portal.forecasting.methods.together import SALES, priced_together
from sldc_portal.scheduling.lines import added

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


def by_the_engine(basis):
    (span,) = complete_spans(basis)
    own = ledgers(basis, span)
    amounts = [amounts_paise(each) for each in own if each.account.groups]
    widths = np.array([tolerance_wh(basis, sale, basis.from_on) for sale in basis.schedule_wh])
    return [
        sum(each.schedule_wh[0] for each in own),
        *np.where((widths != MISSING).all(axis=(0, 1)), widths.sum(axis=0), MISSING),
        *(added(each[side][0] for each in amounts) for side in (0, 1)),
    ]


@pytest.mark.parametrize("rules", shipped_rule_sets(), ids=lambda rules: rules.id)
def test_stations_priced_together_have_the_engines_figures(rules):
    terms = Terms(rules.from_on or date(2020, 8, 9), rules, Settings(notified_on=NOTIFIED_ON))
    random = np.random.default_rng(1)
    stations = [any_station(random, terms) for _ in range(25)]
    spans, nothing = [complete_spans(each)[0] for each in stations], np.zeros((1, 96), dtype=int)

    def by_sale(name):
        return np.array(
            [[getattr(each, name).get(sale, nothing)[0] for each in stations] for sale in SALES]
        )

    together = priced_together(
        [span.accounts for span in spans],
        filed_wh=by_sale("schedule_wh"),
        avc_wh=by_sale("avc_wh"),
        cap_wh=np.vstack(list(map(caps_wh, stations, spans))),
        metered_wh=np.vstack([each.metered_wh for each in stations]),
    )

    assert (together.payable_paise > 0).any()
    assert np.array_equal(np.stack(together, axis=1), list(map(by_the_engine, stations)))

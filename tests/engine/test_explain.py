from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.engine.basis import Curtailment
from sldc_portal.engine.explain import explain_block, tables_applied, tolerance_wh
from sldc_portal.engine.interpretations import Interpretation
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from tests.engine.stations import DAY, OLD, contract, plant, station


def old_and_new():
    contracts = (contract("A", mw=75), contract("B", mw=25))
    return station(*contracts, plants=[plant("B", commissioned_on=OLD)])


def test_a_block_is_told_from_its_inputs_to_its_slices():
    order = Curtailment(DAY, 7, 7, 10_000_000)
    basis = station(contract("A", "inter", rate=4), metered=20, curtailments=(order,))
    told = explain_block(basis, Sale.INTER, DAY, 7)
    assert (told.filed_schedule_wh, told.cap_wh, told.schedule_wh) == (12_500_000, 10**7, 10**7)
    assert (told.error_pct, told.base_kwh, told.rate) == (-20, 25_000, 400_000)
    (group,) = told.groups
    assert group.clause == "Appendix I (a) and (b)"
    assert [tuple(vars(each).values()) for each in group.slices] == [
        (0, 15, 3750, 4, 100, 15_000),
        (15, 25, 1250, Decimal("4.4"), 110, 5_500),
    ]
    assert told.payable_paise == 2_050_000
    assert "caps the station" in told.notes[0]


def test_a_blended_base_of_zero_is_not_called_an_avc_of_zero_and_is_among_the_readings():
    on = date(2031, 7, 1)
    basis = station(contract("A", "inter", rate=4), rules="cerc-2026", on=on, schedule=0)
    assert explain_block(basis, Sale.INTER, on, 1).notes == (Interpretation.ZERO_BASE_FIRST_BAND,)
    assert settle_station(basis).readings_applied == (Interpretation.ZERO_BASE_FIRST_BAND,)


def test_each_group_is_told_apart():
    groups = explain_block(old_and_new(), Sale.INTRA, DAY, 1).groups
    assert [(g.plants, g.capacity_pct, g.price_paise, g.amount_paise) for g in groups] == [
        (("A",), 75, 125_000, 93_750),
        (("B",), 25, 62_500, 15_625),
    ]


@pytest.mark.parametrize(("sale", "block"), [(Sale.INTER, 1), (Sale.INTRA, 0), (Sale.INTRA, 97)])
def test_a_block_that_does_not_exist_is_refused(sale, block):
    with pytest.raises(ValueError, match=r"no inter-State account|numbered from 1"):
        explain_block(station(), sale, DAY, block)


def test_the_tolerance_is_the_narrowest_first_band_and_needs_no_readings():
    basis = old_and_new()
    basis.metered_wh[:] = basis.schedule_wh[Sale.INTRA][0, 1] = MISSING
    for widths in tolerance_wh(basis, Sale.INTRA, DAY):
        assert widths[:2].tolist() == [2_500_000, MISSING]
    unpriced = station(contract("A", "inter"), rules="rj-2017")
    assert (tolerance_wh(unpriced, Sale.INTER, DAY)[0] == MISSING).all()


def test_the_tables_applied_are_put_in_words():
    new, old = tables_applied(old_and_new())
    assert (new.clause, old.clause) == ("Clause 5.4, Table 1", "Clause 5.4, Table 2")
    assert new.description == (
        "A shortfall or an excess pays nothing up to 10% error, Rs 0.50 a kWh from 10% to 20%, "
        "Rs 1.00 a kWh from 20% to 30%, Rs 1.50 a kWh beyond 30%. "
        "The error is measured against AvC."
    )

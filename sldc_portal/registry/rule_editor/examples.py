"""Example blocks, priced by the engine under a table that is being typed."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django import forms

from sldc_portal.engine import units
from sldc_portal.engine.pricing import base_wh, price
from sldc_portal.engine.rules import Table
from sldc_portal.registry.forms.rules import NumbersField
from sldc_portal.registry.rule_editor.cells import number_field

USUAL_EXAMPLES = {"avc": "100", "schedule": "50", "rate": "4", "actuals": "10, 30, 45, 70, 90"}


class PricedExample(NamedTuple):
    actual_wh: int
    deviation_wh: int
    #: None where the base is zero.
    error_pct: Decimal | None
    payable_paise: int
    receivable_paise: int


class ExamplesForm(forms.Form):
    """Apart from the editor's form, since a mistake here must not keep a rule set back."""

    use_required_attribute = False

    avc = number_field("AvC, MW", units.MAX_MW, required=True)
    schedule = number_field("Schedule, MW", units.MAX_MW, required=True)
    rate = number_field("Rate, Rs/kWh", units.MAX_RS_PER_KWH, required=True)
    actuals = NumbersField(label="Actual of each, MW", max_length=200)

    def priced(self, table: Table) -> list[PricedExample]:
        if not self.is_valid():
            return []
        given = self.cleaned_data
        avc_wh, schedule_wh = units.wh_from_mw(given["avc"]), units.wh_from_mw(given["schedule"])
        actuals_wh = [units.wh_from_mw(Decimal(each)) for each in given["actuals"]]
        deviation_wh = np.array(actuals_wh, dtype=np.int64) - schedule_wh
        payable, receivable = price(
            table,
            deviation_wh=deviation_wh,
            avc_wh=np.full_like(deviation_wh, avc_wh),
            schedule_wh=np.full_like(deviation_wh, schedule_wh),
            rate=np.full_like(deviation_wh, units.rate_from_rs_per_kwh(given["rate"])),
        )
        base = base_wh(table, avc_wh, schedule_wh)
        errors_pct = [units.percent(wh, base) if base else None for wh in deviation_wh.tolist()]
        columns = (deviation_wh.tolist(), errors_pct, payable.tolist(), receivable.tolist())
        return list(map(PricedExample, actuals_wh, *columns))

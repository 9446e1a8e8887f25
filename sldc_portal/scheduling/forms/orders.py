from typing import Any

from django import forms

from sldc_portal.core.api_forms import ApiForm
from sldc_portal.core.forms import DayField
from sldc_portal.engine import units
from sldc_portal.registry.forms.fields import CodeField, CodesField
from sldc_portal.scheduling.forms.fields import (
    BlockField,
    CapField,
    OutageMwField,
    ReasonField,
    ScopedForm,
)
from sldc_portal.scheduling.models import CurtailmentOrder, Shedding


class CapForm(ScopedForm):
    public_names = {"cap_wh": "cap_mw"}

    on = DayField(label="Day")
    from_block = BlockField()
    to_block = BlockField()
    cap_wh = CapField(
        label="Cap, MW",
        min_value=0,
        max_value=units.MAX_MW,
        help_text="A station's whole injection. 0 is an outage.",
    )


class OrderForm(CapForm):
    field_order = ["stations"]
    stations = CodesField(
        None,
        to_field_name="code",
        widget=forms.CheckboxSelectMultiple(attrs={"class": "station-choices"}),
    )
    reason = ReasonField(help_text="The QCA is told at once.")


class ClaimForm(CapForm):
    field_order = ["station"]
    station = CodeField()
    reason = ReasonField(help_text="Who gave the order, when, and any code number.")


class WithdrawalForm(ApiForm):
    all_if_left_out = ("from_block",)

    from_block = BlockField(
        label="Lift it from block",
        required=False,
        help_text="Its first block, or none, withdraws all of it, past blocks too.",
    )
    reason = ReasonField()

    def __init__(self, *args: Any, order: CurtailmentOrder | Shedding, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["from_block"].widget = BlockField(order.blocks_in_force).widget


class OutageForm(ScopedForm):
    public_names = {"unavailable_w": "unavailable_mw"}

    plant = CodeField()
    from_on = DayField(label="From day")
    from_block = BlockField()
    to_on = DayField(label="To day")
    to_block = BlockField()
    unavailable_w = OutageMwField(label="Capacity out, MW")
    reason = ReasonField()


class AlterationAnswerForm(forms.Form):
    remarks = ReasonField(required=False, help_text="Needed to decline.")


class ForecastAdoptionForm(ScopedForm):
    public_names = {"forecast_id": "forecast"}

    station = CodeField()
    on = DayField()
    forecast_id = forms.IntegerField(required=False, help_text="The id of the one that you saw.")

from datetime import datetime
from typing import Any

from django import forms

from sldc_portal.core.forms import DayField, MegawattsField
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_of, day_of
from sldc_portal.registry.models import Plant, Station
from sldc_portal.scheduling.forms.fields import BlockField, ReasonField, ScopedForm
from sldc_portal.scheduling.models import CurtailmentOrder


class CapForm(ScopedForm):
    on = DayField(label="Day")
    from_block = BlockField()
    to_block = BlockField(initial=BLOCKS_PER_DAY)
    cap_wh = MegawattsField(
        label="Cap, MW", help_text="A station's whole injection. 0 is an outage."
    )

    def clean_cap_wh(self) -> int:
        return units.wh_from_w(self.cleaned_data["cap_wh"])


class OrderForm(CapForm):
    field_order = ["stations"]
    stations = forms.ModelMultipleChoiceField(
        Station.objects.none(),
        widget=forms.CheckboxSelectMultiple(attrs={"class": "station-choices"}),
    )
    reason = ReasonField(help_text="The QCA is told at once.")


class ClaimForm(CapForm):
    field_order = ["station"]
    station = forms.ModelChoiceField(Station.objects.none())
    reason = ReasonField(help_text="Who gave the order, when, and any code number.")


class WithdrawalForm(forms.Form):
    reason = ReasonField()

    def __init__(self, *args: Any, order: CurtailmentOrder, now: datetime, **options: Any) -> None:
        super().__init__(*args, **options)
        blocks = range(order.from_block, order.to_block + 1)
        # The blocks in which the station has already obeyed the order must keep its cover.
        is_running = order.on == day_of(now) and block_of(now) in blocks
        self.fields["from_block"] = BlockField(
            blocks,
            label="Lift it from block",
            help_text="Its first block withdraws all of it, past blocks too.",
            initial=min(block_of(now) + 1, order.to_block) if is_running else order.from_block,
        )
        self.order_fields(["from_block"])


class OutageForm(ScopedForm):
    plant = forms.ModelChoiceField(Plant.objects.none())
    from_on = DayField(label="From day")
    from_block = BlockField()
    to_on = DayField(label="To day")
    to_block = BlockField(initial=BLOCKS_PER_DAY)
    unavailable_w = MegawattsField(label="Capacity out, MW")
    reason = ReasonField()


class AnswerForm(forms.Form):
    remarks = ReasonField(required=False, help_text="Needed to decline.")

from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone

from sldc_portal.core.api_forms import ApiForm
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR, block_of
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.units import MAX_MW
from sldc_portal.scheduling.forms.fields import BlockField, CapField, ReasonField


class SheddingForm(ApiForm):
    public_names = {"shed_wh": "shed_mw"}

    shed_wh = CapField(
        label="Shed, MW", min_value=Decimal("0.001"), max_value=MAX_MW, decimal_places=3
    )
    technology = forms.ChoiceField(
        label="Stations",
        required=False,
        choices=[("", "All stations"), *((it.value, it.capitalize()) for it in Technology)],
    )
    from_block = BlockField()
    to_block = BlockField()

    def __init__(self, *args: Any, **options: Any) -> None:
        # A cap is settled as the schedule of a whole block, so an order begins with the next.
        first = min((block := block_of(timezone.now())) + 1, BLOCKS_PER_DAY)
        hour = {"from_block": first, "to_block": min(first + BLOCKS_PER_HOUR - 1, BLOCKS_PER_DAY)}
        super().__init__(*args, **options)
        self.initial = hour
        for name in hour:
            self.fields[name].widget = BlockField(range(block, BLOCKS_PER_DAY + 1)).widget


class SheddingConfirmationForm(forms.Form):
    offer = forms.CharField(help_text="As the preview gave it.")
    reason = ReasonField(help_text="The QCAs are told at once.")


class AcknowledgementForm(forms.Form):
    alerts = forms.RegexField(
        r"^[0-9]{1,18}(,[0-9]{1,18}){0,9999}$", help_text="Their ids, with commas between."
    )

    def clean_alerts(self) -> list[int]:
        return list(map(int, self.cleaned_data["alerts"].split(",")))

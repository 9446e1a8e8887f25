from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import api
from sldc_portal.core.api_forms import ApiForm
from sldc_portal.core.forms import EARLIEST_DAY, LATEST_DAY, MegawattsField
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label
from sldc_portal.registry.queries.visible import stations
from sldc_portal.scheduling.queries.visible import own_plants

#: Far below half a Wh in a block, and so zero. It keeps a huge exponent from being worked out.
NEGLIGIBLE_MW = Decimal("1E-12")


class ScopedForm(ApiForm):
    """Offers only the actor's own stations and plants."""

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, rows in (("station", stations), ("stations", stations), ("plant", own_plants)):
            if isinstance(field := self.fields.get(name), forms.ModelChoiceField):
                field.queryset = rows(actor)


class BlockField(forms.IntegerField):
    def __init__(self, blocks: range = range(1, BLOCKS_PER_DAY + 1), **options: Any) -> None:
        offered = forms.Select(choices=[(n, f"{n}: {block_label(n)}") for n in blocks])
        super().__init__(min_value=1, max_value=BLOCKS_PER_DAY, widget=offered, **options)


class CapField(forms.DecimalField):
    """Average MW, cleaned to whole Wh in a block."""

    api_field = api.MegawattsString

    def clean(self, value: Any) -> int:
        mw = super().clean(value)
        return 0 if mw < NEGLIGIBLE_MW else units.wh_from_mw(mw)


class OutageMwField(MegawattsField):
    api_field = api.MegawattsString


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.Textarea, max_length=2000, **options)


class ReceivedField(forms.DateTimeField):
    def __init__(self) -> None:
        super().__init__(
            label="Received at, IST",
            help_text="When the QCA's notice reached the SLDC. The gate, lead and slot go by it.",
        )

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and not EARLIEST_DAY.year <= value.year <= LATEST_DAY.year:
            raise forms.ValidationError("Check the year.")

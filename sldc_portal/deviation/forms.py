from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import PeriodForm
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries.visible import stations
from sldc_portal.settlement.models import Purpose


class StartRunForm(PeriodForm):
    purpose = forms.ChoiceField(
        choices=Purpose.choices,
        initial=Purpose.SETTLEMENT,
        help_text="A summary bills nothing. A true-up bills the difference from earlier bills.",
    )
    stations = forms.ModelMultipleChoiceField(
        Station.objects.none(),
        label="Only these stations",
        required=False,
        help_text="Choose none for the whole State. Unchanged stations get no new statement.",
    )

    def __init__(self, *, actor: Actor, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["stations"]
        field.queryset = stations(actor)


class SharesForm(PeriodForm):
    q = forms.CharField(label="Search", required=False, max_length=200)

from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.forms import PartyForm, party_field
from sldc_portal.billing.models import GeneratorStatement, Security
from sldc_portal.billing.queries import visible
from sldc_portal.core.forms import DayField, PeriodForm, RupeesField
from sldc_portal.deviation.queries import energy, securities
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


class EnergyForm(PeriodForm, PartyForm):
    buyer = party_field(required=False, empty_label="All")

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("buyer", energy.buyers(actor))
        if not actor.is_sldc:
            del self.fields["buyer"]


class CadenceForm(forms.Form):
    cadence = forms.ChoiceField(label="Period", choices=GeneratorStatement.Cadence.choices)
    day = DayField(label="Any day of it")


class ChargeForm(PartyForm):
    generator = party_field()
    description = forms.CharField(max_length=200, help_text="As the invoice's line will read.")
    amount = RupeesField(
        label="Amount, Rs", min_value=-RupeesField.largest, help_text="Below zero for a rebate."
    )
    on = DayField(
        label="Date", help_text="It goes with the first statement that ends on or after this day."
    )

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("generator", visible.generators(actor))


class AmountForm(forms.Form):
    amount = RupeesField(label="Amount, Rs")


class SecurityForm(AmountForm, PartyForm):
    field_order = ["qca", "kind", "reference", "bank_name"]

    qca = party_field(label="QCA")
    kind = forms.ChoiceField(choices=Security.Kind.choices)
    reference = forms.CharField(max_length=60, help_text="The instrument's number.")
    bank_name = forms.CharField(label="Bank", max_length=200, required=False)
    expires_on = DayField(
        required=False, help_text="The last day on which it can be drawn. A deposit needs none."
    )

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("qca", securities.qcas(actor))
        if not actor.is_sldc:
            del self.fields["qca"]


class TopUpForm(forms.Form):
    amount = RupeesField(label="Amount to add, Rs", required=False)
    expires_on = DayField(label="New expiry", required=False)

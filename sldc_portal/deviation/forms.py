from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.forms import AmountField, BooksForm, PartyField
from sldc_portal.billing.models import GeneratorStatement, Security
from sldc_portal.billing.queries import visible
from sldc_portal.core.files import SHEET_FORMATS
from sldc_portal.core.forms import DayField, PeriodForm
from sldc_portal.deviation.energy.sheets import DETAILS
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


class EnergyForm(PeriodForm, BooksForm):
    buyer = PartyField(energy.buyers, required=False, empty_label="All")


class FileLayoutForm(forms.Form):
    file_format = forms.ChoiceField(choices=[(it, it) for it in SHEET_FORMATS], initial="xlsx")
    by = forms.ChoiceField(choices=list(DETAILS.items()), initial="contract")


class EnergyFileForm(FileLayoutForm, EnergyForm):
    pass


class CadenceForm(forms.Form):
    cadence = forms.ChoiceField(label="Period", choices=GeneratorStatement.Cadence.choices)
    day = DayField(label="Any day of it")


class ChargeForm(BooksForm):
    generator = PartyField(visible.generators)
    description = forms.CharField(max_length=200, help_text="As the invoice's line will read.")
    amount_paise = AmountField(
        label="Amount, Rs", min_value=-AmountField.largest, help_text="Below zero for a rebate."
    )
    on = DayField(
        label="Date", help_text="It goes with the first statement that ends on or after this day."
    )


class AmountForm(BooksForm):
    amount_paise = AmountField(label="Amount, Rs")


class SecurityForm(AmountForm):
    field_order = ["qca", "kind", "reference", "bank_name"]
    public_names = {**AmountForm.public_names, "kind": "instrument"}

    kind = forms.ChoiceField(choices=Security.Kind.choices)
    reference = forms.CharField(max_length=60, help_text="The instrument's number.")
    bank_name = forms.CharField(label="Bank", max_length=200, required=False)
    expires_on = DayField(
        required=False, help_text="The last day on which it can be drawn. A deposit needs none."
    )


class QcaSecurityForm(SecurityForm):
    qca = PartyField(securities.qcas, label="QCA")


class TopUpForm(BooksForm):
    amount_paise = AmountField(label="Amount to add, Rs", required=False)
    expires_on = DayField(label="New expiry", required=False)

    def clean_amount_paise(self) -> int:
        return self.cleaned_data["amount_paise"] or 0

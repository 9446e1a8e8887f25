from typing import Any

from django import forms

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import GeneratorStatement, Security
from sldc_portal.billing.queries import energy, securities, visible
from sldc_portal.core.forms import DayField, PeriodForm, RupeesField


class PartyForm(forms.Form):
    def offer(self, name: str, organisations: Any) -> None:
        field: Any = self.fields[name]
        field.queryset = organisations


def _party_field(**options: Any) -> forms.ModelChoiceField[Organisation]:
    options.setdefault("empty_label", "Choose…")
    return forms.ModelChoiceField(Organisation.objects.none(), to_field_name="code", **options)


class AnyPeriodForm(PeriodForm):
    longest_days = None


class EnergyForm(PeriodForm, PartyForm):
    buyer = _party_field(required=False, empty_label="All")

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("buyer", energy.buyers(actor))
        if not actor.is_sldc:
            del self.fields["buyer"]


class DocumentsForm(PeriodForm, PartyForm):
    party = _party_field(label="To or from", required=False, empty_label="All")

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("party", visible.counterparties(actor))


class BillPaymentForm(forms.Form):
    amount = RupeesField(label="Amount, Rs", help_text="A part can be paid. More is an advance.")
    paid_on = DayField(help_text="The day on which the money reached the payee's bank.")
    reference = forms.CharField(
        label="Bank reference", max_length=60, help_text="The UTR, or the cheque's number."
    )
    remarks = forms.CharField(required=False, max_length=500)


class PaymentForm(BillPaymentForm, PartyForm):
    field_order = ["direction", "party", "amount", "paid_on", "reference", "is_refund"]

    direction = forms.ChoiceField(
        label="Money",
        choices=[("paid", "That we paid"), ("received", "That we received")],
        widget=forms.RadioSelect,
    )
    party = _party_field(label="To or from")
    is_refund = forms.BooleanField(label="It is the refund of an advance", required=False)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("party", visible.counterparties(actor))


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="The payer is shown this.")


class CadenceForm(forms.Form):
    cadence = forms.ChoiceField(label="Period", choices=GeneratorStatement.Cadence.choices)
    day = DayField(label="Any day of it")


class ChargeForm(PartyForm):
    generator = _party_field()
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

    qca = _party_field(label="QCA")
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

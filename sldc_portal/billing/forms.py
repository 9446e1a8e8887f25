from typing import Any

from django import forms

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.queries import visible
from sldc_portal.core.forms import DayField, PeriodForm, RupeesField


class PartyForm(forms.Form):
    def offer(self, name: str, organisations: Any) -> None:
        field: Any = self.fields[name]
        field.queryset = organisations


def party_field(**options: Any) -> forms.ModelChoiceField[Organisation]:
    options.setdefault("empty_label", "Choose…")
    return forms.ModelChoiceField(Organisation.objects.none(), to_field_name="code", **options)


class AnyPeriodForm(PeriodForm):
    longest_days = None


class DocumentsForm(PeriodForm, PartyForm):
    party = party_field(label="To or from", required=False, empty_label="All")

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
    party = party_field(label="To or from")
    is_refund = forms.BooleanField(label="It is the refund of an advance", required=False)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.offer("party", visible.counterparties(actor))


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="The payer is shown this.")

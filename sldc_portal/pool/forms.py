from django import forms

from sldc_portal.billing.forms import AmountField, BooksForm, PartyField
from sldc_portal.core import api
from sldc_portal.core.api_forms import ApiForm
from sldc_portal.core.fields import validate_code
from sldc_portal.core.forms import DayField, OpenPeriodForm, WholeUnitsField
from sldc_portal.pool.models import Certificate, Entity, MonthFigures, PoolEntry
from sldc_portal.pool.queries.entities import billable

LARGEST_MWH = 10**9
LARGEST_COUNT = 10**9
ENTRY_KINDS = [each for each in PoolEntry.Kind.choices if each[0] != PoolEntry.Kind.CERTIFICATES]
_NONE = ("", "Choose…")


class MwhField(WholeUnitsField):
    places, largest = 6, LARGEST_MWH
    api_field = api.MwhString


class _MoneyForm(BooksForm):
    on = DayField(label="Date")
    amount_paise = AmountField(label="Amount, Rs")
    reference = forms.CharField(label="Bank reference", max_length=100)
    remarks = forms.CharField(max_length=500, required=False)


class EntryForm(_MoneyForm):
    kind = forms.ChoiceField(label="What it is", choices=[_NONE, *ENTRY_KINDS])
    field_order = ["kind"]


class PurchaseForm(_MoneyForm):
    certificate = forms.ChoiceField(label="Kind", choices=[_NONE, *Certificate.choices])
    count = forms.IntegerField(label="Certificates bought", min_value=1, max_value=LARGEST_COUNT)
    field_order = ["certificate", "count"]


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, widget=forms.Textarea)


class ReversalForm(ReasonForm, ApiForm):
    public_names = {"right_amount_paise": "right_amount_rs"}

    right_amount_paise = AmountField(
        label="Right amount, Rs",
        required=False,
        help_text="Give this, the right date or both, and the entry is recorded again with them.",
    )
    right_on = DayField(label="Right date", required=False)


class SumForm(BooksForm):
    """What the shares are worked out from."""

    amount_paise = AmountField(label="Sum to share", required=False)


class DatedSumForm(SumForm):
    paid_on = DayField(label="Paid on", required=False)


class PayoutForm(BooksForm):
    amount_paise = AmountField(label="Sum to share, Rs")
    paid_on = DayField(label="Paid on")
    reference = forms.CharField(label="Bank reference", max_length=100)


class OpenPayoutForm(PayoutForm):
    """A program may leave the sum out, to pay all that is free, and may name the total owed."""

    public_names = {**PayoutForm.public_names, "owed_paise": "owed_rs"}
    all_if_left_out = ("amount_paise", "owed_paise")

    amount_paise = AmountField(required=False)
    owed_paise = AmountField(required=False)


def _charge(label: str, help_text: str) -> AmountField:
    return AmountField(
        label=label, help_text=help_text, min_value=-AmountField.largest, required=False
    )


def _deviation(label: str, help_text: str = "") -> MwhField:
    return MwhField(label=label, help_text=help_text, min_value=-LARGEST_MWH, required=False)


class FiguresForm(ApiForm):
    public_names = {
        name: name.replace("_paise", "_rs").replace("_wh", "_mwh") for name in MonthFigures.FIGURES
    }

    boundary_paise = _charge(
        "Charge at the State's boundary (D), Rs", "Below zero where the State receives it."
    )
    others_net_paise = _charge(
        "Other entities' net charges (D1), Rs",
        "Used in Stage 2. Below zero where the pool pays them.",
    )
    discom_wh = _deviation("DISCOMs, MWh")
    consumer_wh = _deviation("Open-access consumers, MWh")
    conventional_wh = _deviation("Conventional generators, MWh")
    outside_net_paise = _charge("Net charges, Rs", "Payable less receivable.")
    outside_deviation_wh = _deviation("Net deviation, MWh")
    outside_solar_wh = _deviation("Of that, inter-State solar, MWh")
    outside_non_solar_wh = _deviation("Of that, inter-State non-solar, MWh")
    basis = forms.CharField(
        label="Source", max_length=300, help_text="Such as the regional account's number and date."
    )

    def groups(self) -> list[tuple[str, str, list[forms.BoundField]]]:
        fields = list(self)
        return [
            ("Charges", "", fields[:2]),
            (
                "Net deviation of each class",
                "Used in Stage 1: actual less schedule. Leave a class empty to use its block "
                "records. Enter 0 for a class with no members.",
                fields[2:5],
            ),
            (
                "Renewables settled outside the portal",
                "Only for days before the State took up the portal. These are added to the "
                "portal's own results.",
                fields[5:9],
            ),
            ("", "", fields[9:]),
        ]


class MonthFiguresForm(FiguresForm):
    month = forms.DateField(input_formats=["%Y-%m", "%Y-%m-%d"], help_text="As 2026-04.")


class EntityForm(BooksForm):
    code = forms.CharField(
        max_length=30, validators=[validate_code], help_text="As your files name it."
    )
    name = forms.CharField(max_length=200)
    kind = forms.ChoiceField(label="Class", choices=[_NONE, *Entity.Kind.choices])
    from_on = DayField(label="First day in the pool")
    to_on = DayField(label="Last day in the pool", required=False)
    organisation = PartyField(
        billable,
        label="Billed to",
        empty_label="Not billed here",
        required=False,
        help_text="The organisation that gets the bills for its share of the boundary charge.",
    )


class SubLedgerForm(OpenPeriodForm):
    by = forms.ChoiceField(choices=[("party", "QCA"), ("month", "Month of issue")], required=False)

    def clean_by(self) -> str:
        return self.cleaned_data["by"] or "party"

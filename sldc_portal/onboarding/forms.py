from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.documents import ACCEPTED, LARGEST_MB, DocumentField
from sldc_portal.core.fields import validate_code
from sldc_portal.onboarding import particulars
from sldc_portal.onboarding.models import ApplicantKind, ApplicationDocumentKind
from sldc_portal.onboarding.operations.changes import further_kinds
from sldc_portal.onboarding.operations.organisations import PARTY_KINDS

CODE_HELP = "Short, such as ACME. Files and the API name the organisation by it; it never changes."
STANDING_CHOICES = [
    ("active", "Reinstate: it may file again"),
    ("suspended", "Suspend: it can read and pay, but not file"),
    ("deregistered", "Deregister: it leaves the register; its history and debts stay"),
]


class IdentifierField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return particulars.tidy_identifier(super().to_python(value) or "")


class ParticularsForm(forms.Form):
    """The fields that a subclass declares come first, but for those in `last_fields`."""

    template_name = "onboarding/particulars_fields.html"
    last_fields: tuple[str, ...] = ()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.first_fields = [name for name in self.fields if name not in self.last_fields]
        self.fields |= forms.fields_for_model(Organisation, particulars.FIELDS)
        for name in particulars.IDENTIFIERS:
            label = particulars.LABELS[name]
            self.fields[name] = IdentifierField(label=label, required=False, max_length=60)

    def groups(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        groups = [("", self.first_fields), *particulars.GROUPS.items(), ("", self.last_fields)]
        return ((heading, [self[name] for name in names]) for heading, names in groups if names)

    def clean(self) -> dict[str, Any]:
        before = {name: self.initial.get(name, "") for name in particulars.FIELDS}
        for name, fault in particulars.faults(self.details, before).items():
            self.add_error(name, fault)
        return self.cleaned_data

    @property
    def details(self) -> Mapping[str, str]:
        return particulars.tidy(self.cleaned_data)


class ApplicationForm(ParticularsForm):
    kind = forms.ChoiceField(
        label="Applying as", choices=ApplicantKind.choices, widget=forms.RadioSelect, initial="qca"
    )


class NewApplicationForm(ApplicationForm):
    state = forms.ModelChoiceField(State.objects.all(), empty_label="Choose…")
    field_order = ["state"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if len(states := State.objects.all()) == 1:
            self.initial["state"] = states[0]


class ApplicationDocumentForm(forms.Form):
    kind = forms.ChoiceField(label="What it is", choices=ApplicationDocumentKind.choices)
    file = DocumentField()


class DecisionForm(forms.Form):
    code = forms.CharField(
        required=False,
        max_length=20,
        validators=[validate_code],
        help_text=f"Needed to approve. {CODE_HELP}",
    )
    remarks = forms.CharField(
        widget=forms.Textarea,
        required=False,
        max_length=2000,
        help_text="Needed to return or reject. The applicant reads them.",
    )


class RegistrationForm(ParticularsForm):
    code = forms.CharField(max_length=20, validators=[validate_code], help_text=CODE_HELP)
    capacities = forms.MultipleChoiceField(
        label="Acts as",
        choices=[(each.value, each.label) for each in PARTY_KINDS],
        widget=forms.CheckboxSelectMultiple,
        help_text="A generator that is its own QCA acts as both.",
    )


class ChangeForm(ParticularsForm):
    add_capacities = forms.MultipleChoiceField(
        label="Also act as", required=False, widget=forms.CheckboxSelectMultiple
    )
    document = DocumentField(
        required=False,
        help_text=f"For a new bank account, a cancelled cheque. {ACCEPTED}, up to {LARGEST_MB} MB.",
    )
    reason = forms.CharField(widget=forms.Textarea, max_length=2000)
    last_fields: tuple[str, ...] = ("add_capacities", "document", "reason")

    def __init__(self, *, organisation: Organisation, **options: Any) -> None:
        super().__init__(initial=particulars.values_of(organisation), **options)
        field: Any = self.fields["add_capacities"]
        field.choices = [(each.value, each.label) for each in further_kinds(organisation)]
        if not field.choices:
            self.last_fields = ("document", "reason")


class StandingForm(forms.Form):
    standing = forms.ChoiceField(label="Change", widget=forms.RadioSelect)
    reason = forms.CharField(
        widget=forms.Textarea, max_length=2000, help_text="The organisation's people read this."
    )

    def __init__(self, *, organisation: Organisation, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["standing"]
        field.choices = [each for each in STANDING_CHOICES if each[0] != organisation.standing]

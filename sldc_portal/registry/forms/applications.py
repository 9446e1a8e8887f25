from typing import Any

from django import forms

from sldc_portal.core.documents import DocumentField
from sldc_portal.core.forms import DayField
from sldc_portal.registry.forms.fields import CodeField, RegistryForm
from sldc_portal.registry.models import Document
from sldc_portal.registry.queries import visible


class StationApplicationForm(RegistryForm):
    station = CodeField(help_text="One that is not on record is added first, under Stations.")
    from_on = DayField(label="From", help_text="The first day for which you will schedule it.")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.offer("station", self.actor.state.stations.all(), visible.known_stations(self.actor))


class ConsentForm(RegistryForm):
    generator = CodeField(help_text="The generator or the SLDC can tell you it.")
    letter = DocumentField(
        label=Document.Kind.CONSENT.label,
        required=False,
        help_text="Signed and scanned. Without one, the generator is asked in the portal.",
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        generators = self.actor.state.organisations.filter(is_generator=True)
        self.offer("generator", generators, generators.none())

    @property
    def arguments(self) -> dict[str, Any]:
        return {"generator": self.cleaned_data["generator"], "letter": self.uploads.get("letter")}


class AnswerForm(RegistryForm):
    answer = forms.ChoiceField(choices=[("given", "Consent"), ("refused", "Refuse")])


class SubmissionForm(RegistryForm):
    from_on = DayField(label="From", required=False, help_text="It can be moved to a later day.")


class StationDecisionForm(RegistryForm):
    decision = forms.ChoiceField(
        choices=[("approved", "Approve"), ("returned", "Return"), ("rejected", "Reject")],
        widget=forms.HiddenInput,
    )
    from_on = DayField(
        label="QCA from",
        required=False,
        help_text="If you approve: the day applied for, or a later one.",
    )
    remarks = forms.CharField(
        widget=forms.Textarea,
        required=False,
        max_length=2000,
        help_text="Needed to return or reject.",
    )

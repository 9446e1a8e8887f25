from datetime import date
from typing import Any

from django import forms

from sldc_portal.core.forms import DayField
from sldc_portal.registry.forms.fields import RegistryForm
from sldc_portal.registry.operations.adoptions import AdoptionTerms
from sldc_portal.registry.periods import Period
from sldc_portal.registry.queries.adoptions import doubtful_days


class AdoptionForm(RegistryForm):
    rule_set = forms.CharField(help_text="The id of a rule set that the State has on record.")
    reference = forms.CharField(
        label="Reference of the order or decision",
        max_length=200,
        help_text="Statements and bills cite it.",
    )
    from_on = DayField(label="From")
    to_on = DayField(label="To", required=False, help_text="Leave it empty for no end.")
    despite_lapse = forms.BooleanField(
        label="Also for days after the regulation has lapsed",
        required=False,
        help_text="If the Commission has extended it, record that under Change settings instead.",
    )
    reason = forms.CharField(
        widget=forms.Textarea, max_length=2000, help_text="For the officer who must approve it."
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        doubts = doubtful_days(self.actor.state, Period(date.min))
        titles = {doubt.rule_set_id: doubt.title for doubt in doubts}
        self.fields["rule_set"] = forms.ChoiceField(choices=list(titles.items()))

    def terms(self) -> AdoptionTerms:
        given = self.cleaned_data
        return AdoptionTerms(
            rule_set_id=given["rule_set"],
            reference=given["reference"],
            from_on=given["from_on"],
            to_on=given.get("to_on"),
            despite_lapse=given.get("despite_lapse", False),
        )

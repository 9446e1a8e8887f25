"""The forms that choose what a page shows, or what the API gives."""

from typing import Any

from django import forms

from sldc_portal.core.forms import DayField, OpenPeriodForm
from sldc_portal.registry.forms.fields import CodeField
from sldc_portal.scheduling.forms.fields import ScopedForm
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.queries.board import DayAheadStatus
from sldc_portal.scheduling.queries.totals import Grouping


class BoardForm(forms.Form):
    q = forms.CharField(label="Search", required=False)
    status = forms.ChoiceField(choices=[("", "Any"), *DayAheadStatus.choices], required=False)
    on = DayField(label="First day", required=False)


class DayForm(forms.Form):
    on = DayField(label="Day", required=False)


class StateDayForm(DayForm):
    by = forms.ChoiceField(choices=Grouping.choices, required=False)


class StateDayQuery(StateDayForm):
    on = DayField()


class StationDayQuery(forms.Form):
    station = forms.CharField(help_text="A code.")
    on = DayField()


class PlantPeriodQuery(forms.Form):
    from_on = DayField()
    to_on = DayField()
    q = forms.CharField(required=False, help_text="A plant or a contract.")


class AgainstQuery(forms.Form):
    against = forms.IntegerField(min_value=1, help_text="Another version of the same day.")


class PlantPeriodForm(OpenPeriodForm):
    q = forms.CharField(label="Plant or contract", required=False)


class PlantDayForm(ScopedForm):
    plant = CodeField()
    on = DayField(label="Day")


class CompareForm(forms.Form):
    def __init__(self, *args: Any, versions: list[Filing], **options: Any) -> None:
        super().__init__(*args, **options)
        by_number = {str(each.version): each for each in versions}
        for name, label in (("old", "From version"), ("new", "To version")):
            self.fields[name] = forms.TypedChoiceField(
                label=label,
                choices=[(text, f"{text}: {each.label}") for text, each in by_number.items()],
                coerce=by_number.__getitem__,
            )

from typing import Any

from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import DayField, PeriodForm
from sldc_portal.engine.rules import shipped_rule_sets
from sldc_portal.engine.terms import Depooling
from sldc_portal.forecasting.queries.accuracy import AccuracyBy
from sldc_portal.forecasting.queries.live import STATUS_TONES
from sldc_portal.forecasting.queries.what_if import Level
from sldc_portal.registry.queries.visible import stations

AS_SETTLED = ("", "As settled")


class LiveFilterForm(forms.Form):
    q = forms.CharField(label="Station or QCA", required=False)
    status = forms.ChoiceField(
        label="Now",
        choices=[("", "Any"), *((each, each.capitalize()) for each in STATUS_TONES)],
        required=False,
    )


class ReportForm(PeriodForm):
    longest_days = None

    station = forms.CharField(max_length=30, required=False)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        codes = stations(actor).order_by("code").values_list("code", "code")
        self.fields["station"].widget = forms.Select(choices=[("", "All"), *codes])


class AccuracyForm(ReportForm):
    by = forms.ChoiceField(choices=AccuracyBy.choices, initial=AccuracyBy.STATION)


class WhatIfForm(ReportForm):
    rules = forms.ChoiceField(
        label="Rule set",
        choices=lambda: [AS_SETTLED, *((each.id, each.title) for each in shipped_rule_sets())],
        required=False,
    )
    depooling = forms.ChoiceField(
        label="De-pooling",
        choices=[AS_SETTLED, (Depooling.ACTUAL, "By actual"), (Depooling.AVC, "By AvC")],
        required=False,
    )
    new_from_on = DayField(label="Plants are new from", required=False)
    by = forms.ChoiceField(label="Show each", choices=Level.choices, initial=Level.ACCOUNT)

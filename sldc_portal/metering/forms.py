from datetime import date, timedelta
from functools import partial
from typing import Any

from django import forms
from rest_framework import serializers

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import DayField, PeriodForm
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.meter_checks import Check
from sldc_portal.engine.periods import Period
from sldc_portal.metering.models import Quality, Substitution
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS, last_week
from sldc_portal.metering.queries.sources import ORDER
from sldc_portal.metering.queries.telemetry import LIVE, NONE, STALE
from sldc_portal.metering.reports import ChecksAsked
from sldc_portal.registry.forms.fields import CodeField
from sldc_portal.registry.models import Station

DAYS_SHOWN = 31
ALL_METERS, INTERFACES = "all", "interface"
#: The checks read every block, so with more points they open on last week's interfaces.
MOST_POINTS_CHECKED_UNASKED = 100
#: The id of the list of codes that a page offers for these fields.
SUGGESTING = {"list": "suggestions", "autocomplete": "off"}


class DaysForm(PeriodForm):
    """A filter. What is not given is the 31 days to yesterday."""

    longest_days = LONGEST_PERIOD_DAYS

    def __init__(self, query: Any, *, today: date) -> None:
        yesterday = today - timedelta(days=1)
        given = {key: value for key, value in query.items() if value}
        super().__init__({"from_on": today - timedelta(DAYS_SHOWN), "to_on": yesterday, **given})

    def chosen(self) -> Period | None:
        """None where the form has errors to show."""
        return Period(*self.period) if self.is_valid() else None


class PointsForm(DaysForm):
    station = forms.ModelChoiceField(Station.objects.none(), required=False, empty_label="All")
    q = forms.CharField(label="Point or serial", required=False, max_length=200)
    meters = forms.ChoiceField(
        required=False, choices=[(ALL_METERS, "All"), (INTERFACES, "Stations' interfaces")]
    )

    def __init__(self, query: Any, *, today: date, actor: Actor) -> None:
        super().__init__(query, today=today)
        field: Any = self.fields["station"]
        field.queryset = Station.objects.filter(pk__in=visible.points(actor).values("station"))

    @property
    def narrowing(self) -> tuple[int | None, str, bool]:
        """As `visible.points_like` takes it."""
        station = self.cleaned_data["station"]
        return station and station.pk, self.cleaned_data["q"], self.only_interfaces

    @property
    def only_interfaces(self) -> bool:
        return bool(self.cleaned_data["meters"] == INTERFACES)


class CalendarForm(PointsForm):
    incomplete = forms.BooleanField(label="Only with gaps", required=False)


class ChecksForm(PointsForm):
    check = forms.ChoiceField(required=False, choices=[("", "All"), *((c, c) for c in Check)])

    def __init__(self, query: Any, *, today: date, actor: Actor) -> None:
        is_unasked = not any(map(query.get, ("station", "q", "meters", "check")))
        if is_unasked and visible.points(actor).count() > MOST_POINTS_CHECKED_UNASKED:
            days = {} if "from_on" in query or "to_on" in query else last_week(today)._asdict()
            query = {**dict(query.items()), **days, "meters": INTERFACES}
        super().__init__(query, today=today, actor=actor)

    def asked(self) -> ChecksAsked:
        period, check = self.period, self.cleaned_data["check"]
        return ChecksAsked(period.from_on, period.to_on, *self.narrowing, check)


def _block_field(label: str, initial: int) -> forms.IntegerField:
    return forms.IntegerField(label=label, initial=initial, min_value=1, max_value=BLOCKS_PER_DAY)


class SubstitutionForm(forms.Form):
    point = CodeField(label="Metering point")
    from_on = DayField(label="From")
    from_block = _block_field("From block", 1)
    to_on = DayField(label="To")
    to_block = _block_field("To block", BLOCKS_PER_DAY)
    action = forms.ChoiceField(
        label="What to do",
        choices=Substitution.Action.choices,
        initial=Substitution.Action.FILL,
        widget=forms.RadioSelect,
    )
    skip = forms.TypedMultipleChoiceField(
        label="Sources that are faulty too",
        required=False,
        coerce=lambda name: Quality[name.upper()],
        choices=[(quality.name.lower(), quality.label) for quality in ORDER],
        widget=forms.CheckboxSelectMultiple,
        help_text="Each block comes from the first of these that has it and is not ticked.",
    )
    method = forms.ChoiceField(
        label="Where none of them has it, estimate by",
        required=False,
        choices=[("", "No estimate"), *Substitution.Method.choices],
    )
    reason = forms.CharField(max_length=2000, widget=forms.Textarea)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["point"]
        field.queryset = points = visible.points_to_send_for(actor)
        # A State's thousands are slow to load as records.
        field.choices = lambda: [("", field.empty_label), *points.values_list("code", "code")]


class DialField(forms.DecimalField):
    api_field = staticmethod(partial(serializers.DecimalField, 15, 4))

    def __init__(self, label: str) -> None:
        super().__init__(label=label, min_value=0, max_digits=15, decimal_places=4)


class RegistersForm(forms.Form):
    serial = forms.CharField(
        label="Meter's serial", max_length=40, widget=forms.TextInput(SUGGESTING)
    )
    from_on = DayField(label="From the start of")
    to_on = DayField(label="To the end of")
    export_opening_kwh = DialField("Export register at the start, kWh")
    export_closing_kwh = DialField("Export register at the end, kWh")
    import_opening_kwh = DialField("Import register at the start, kWh")
    import_closing_kwh = DialField("Import register at the end, kWh")
    rolls_over_at_kwh = forms.IntegerField(
        label="Returns to zero at, kWh",
        required=False,
        min_value=1,
        max_value=10**11,
        help_text="Only if a register rolled over: 1000000 for one that shows up to 999999.",
    )


class FeedFilter(forms.Form):
    status = forms.ChoiceField(
        label="Feed",
        choices=[("", "Any"), *((each, each.capitalize()) for each in (LIVE, STALE, NONE))],
        required=False,
    )

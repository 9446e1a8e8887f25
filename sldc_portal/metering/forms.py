from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, timedelta
from functools import cache, partial
from itertools import starmap
from typing import Any

from django import forms
from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import DayField, ManyFilesField, PeriodForm
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.meter_checks import Check
from sldc_portal.formats.options import STAMPS, UNITS
from sldc_portal.formats.telemetry import QUANTITIES
from sldc_portal.metering.models import Substitution, Upload
from sldc_portal.metering.permissions import SEND_TELEMETRY
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.completeness import NamedStation
from sldc_portal.metering.queries.points import LONGEST_PERIOD_DAYS, Period, last_week
from sldc_portal.metering.queries.sources import ORDER
from sldc_portal.metering.queries.telemetry import LIVE, NONE, STALE
from sldc_portal.metering.queries.uploads import Question
from sldc_portal.metering.questions import ChecksAsked, PointsAsked
from sldc_portal.registry.layouts import CHOICE_LABELS, question_field
from sldc_portal.registry.models import MeteringPoint, Station

DAYS_SHOWN = 31
ALL_METERS, INTERFACES = "all", "interface"
#: The checks read every block, so with more points they open on last week's interfaces.
MOST_POINTS_CHECKED_UNASKED = 100
FROM_THE_FILE = ("", "As the file says")
#: The id of the list of codes that a page offers for these fields.
SUGGESTING = {"list": "meter-codes", "autocomplete": "off"}


def _stamp_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        required=False,
        label="A time stamp marks",
        choices=[FROM_THE_FILE, *((stamp, CHOICE_LABELS[stamp]) for stamp in STAMPS)],
    )


class UploadForm(forms.Form):
    sent = ManyFilesField(
        label="Files",
        allow_empty_file=True,
        help_text="One or many: CSV, TSV, XLSX, XLS, ODS, NPC, or a ZIP of them.",
    )
    kind = forms.ChoiceField(
        label="They hold",
        choices=Upload.Kind.choices,
        initial=Upload.Kind.READINGS,
        required=False,
        widget=forms.RadioSelect,
    )
    meter = forms.CharField(
        required=False,
        max_length=200,
        widget=forms.TextInput(SUGGESTING),
        help_text="If the files do not say: a serial, or a point's, station's or plant's code.",
    )
    column = forms.CharField(required=False, max_length=200, label="Heading of the column to read")
    unit = forms.ChoiceField(required=False, choices=[FROM_THE_FILE, *((u, u) for u in UNITS)])
    stamp = _stamp_field()
    date = DayField(required=False, label="Day, for a file without dates")

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        if not actor.can(SEND_TELEMETRY):
            del self.fields["kind"]


class AnswersForm(forms.Form):
    def __init__(self, *args: Any, questions: Sequence[Question], **options: Any) -> None:
        super().__init__(*args, **options)
        for question in questions:
            field = self.fields[question.id] = question_field(question.asked)
            field.required = False
            others = len(question.files) - 1
            place = question.files[0].file.name + (f" and {others} more" if others else "")
            field.help_text = f"In {place}. {field.help_text}"
            if question.name is not None:
                field.widget.attrs.update(SUGGESTING)
                field.help_text += " Pick or type its serial or code, as the registry has it."

    @property
    def answers(self) -> dict[str, str]:
        return {key: str(value) for key, value in self.cleaned_data.items() if value}


class ConfirmForm(forms.Form):
    figures_are_right = forms.BooleanField(
        label="I have checked the unit and the meter's ratios, and the figures are right",
        help_text="Some readings look about 1,000 times too large or too small: see the problems "
        "below. Your word is kept in the audit trail.",
        required=False,
    )
    reason = forms.CharField(
        label="Reason for the correction", required=False, max_length=2000, widget=forms.Textarea
    )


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


def _station_choices(stations: QuerySet[Station]) -> list[tuple[Any, str]]:
    """A State's hundreds are slow to load as models."""
    named = starmap(NamedStation, stations.values_list("pk", "code", "name"))
    return [("", "All"), *((each.pk, str(each)) for each in named)]


class PointsForm(DaysForm):
    station = forms.ModelChoiceField(Station.objects.none(), required=False)
    q = forms.CharField(label="Point or serial", required=False, max_length=200)
    meters = forms.ChoiceField(
        required=False, choices=[(ALL_METERS, "All"), (INTERFACES, "Stations' interfaces")]
    )

    def __init__(self, query: Any, *, today: date, actor: Actor) -> None:
        super().__init__(query, today=today)
        field: Any = self.fields["station"]
        field.queryset = Station.objects.filter(pk__in=visible.points(actor).values("station"))
        field.choices = cache(partial(_station_choices, field.queryset))

    def asked(self) -> PointsAsked:
        station, words = self.cleaned_data["station"], self.cleaned_data["q"]
        return PointsAsked(*self.period, station and station.pk, words, self.only_interfaces)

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
            days = {} if "from_on" in query or "to_on" in query else asdict(last_week(today))
            query = {**dict(query.items()), **days, "meters": INTERFACES}
        super().__init__(query, today=today, actor=actor)

    def asked(self) -> ChecksAsked:
        return ChecksAsked(**vars(super().asked()), check=self.cleaned_data["check"])


def _block_field(label: str, initial: int) -> forms.IntegerField:
    return forms.IntegerField(label=label, initial=initial, min_value=1, max_value=BLOCKS_PER_DAY)


class SubstitutionForm(forms.Form):
    point = forms.ModelChoiceField(MeteringPoint.objects.none(), label="Metering point")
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
        coerce=int,
        choices=[(quality.value, quality.label) for quality in ORDER],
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
        field.queryset = visible.points_to_send_for(actor)
        field.choices = [("", field.empty_label), *field.queryset.values_list("pk", "code")]


def _dial_field(label: str) -> forms.DecimalField:
    return forms.DecimalField(label=label, min_value=0, max_digits=15, decimal_places=4)


class RegistersForm(forms.Form):
    serial = forms.CharField(
        label="Meter's serial", max_length=40, widget=forms.TextInput(SUGGESTING)
    )
    from_on = DayField(label="From the start of")
    to_on = DayField(label="To the end of")
    export_opening_kwh = _dial_field("Export register at the start, kWh")
    export_closing_kwh = _dial_field("Export register at the end, kWh")
    import_opening_kwh = _dial_field("Import register at the start, kWh")
    import_closing_kwh = _dial_field("Import register at the end, kWh")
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


class TelemetryFileForm(forms.Form):
    file = forms.FileField(
        help_text="CSV or a workbook with a row for each point. Its columns are station, then at "
        f"(or date with time or block), and any of {', '.join(q.key for q in QUANTITIES)}. "
        "Headings such as Timestamp and Active Power (kW) are read too."
    )
    station = forms.CharField(
        required=False, max_length=30, help_text="Its code, if the file has no station column."
    )
    stamp = _stamp_field()

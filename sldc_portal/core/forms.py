from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.forms.renderers import TemplatesSetting

from sldc_portal.core.errors import Refused
from sldc_portal.engine import units
from sldc_portal.engine.periods import Period
from sldc_portal.formats.errors import FileRefused

EARLIEST_DAY = date(1980, 1, 1)
LATEST_DAY = date(2099, 12, 31)
LONGEST_PERIOD_DAYS = 366


class PortalFormRenderer(TemplatesSetting):
    form_template_name = "core/form_fields.html"


class DayField(forms.DateField):
    """A date that is not in the wrong century."""

    default_validators = [
        MinValueValidator(EARLIEST_DAY, "Check the year: the earliest is 1980."),
        MaxValueValidator(LATEST_DAY, "Check the year: the latest is 2099."),
    ]


def period_fault(period: Period, longest_days: int | None = LONGEST_PERIOD_DAYS) -> str:
    if period.to_on < period.from_on:
        return "The period cannot end before it begins."
    if longest_days and (period.to_on - period.from_on).days >= longest_days:
        return f"Choose a period of at most {longest_days} days."
    return ""


class PeriodForm(forms.Form):
    longest_days: int | None = LONGEST_PERIOD_DAYS

    from_on = DayField(label="From")
    to_on = DayField(label="To")

    def clean(self) -> None:
        if not self.errors and (fault := period_fault(self.period, self.longest_days)):
            self.add_error("to_on", fault)

    @property
    def period(self) -> Period:
        return Period(self.cleaned_data["from_on"], self.cleaned_data["to_on"])


class OpenPeriodForm(forms.Form):
    """A filter. Either end may be left open."""

    from_on = DayField(label="From", required=False)
    to_on = DayField(label="To", required=False)

    def clean(self) -> None:
        from_on, to_on = self.cleaned_data.get("from_on"), self.cleaned_data.get("to_on")
        if from_on and to_on and (fault := period_fault(Period(from_on, to_on), None)):
            self.add_error("to_on", fault)


class WholeUnitsField(forms.DecimalField):
    """Typed in a large unit; cleaned to, and given its initial value in, whole small units."""

    places: int
    largest: int

    def __init__(self, **options: Any) -> None:
        options.setdefault("min_value", 0)
        super().__init__(decimal_places=self.places, max_value=self.largest, **options)

    def clean(self, value: Any) -> int | None:
        typed = super().clean(value)
        return None if typed is None else units.round_half_away(typed.scaleb(self.places))

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, int):
            return f"{Decimal(value).scaleb(-self.places).normalize():f}"
        return value


class MegawattsField(WholeUnitsField):
    places, largest = 6, 100_000


class RupeesField(WholeUnitsField):
    places, largest = 2, 10**12


class RateField(WholeUnitsField):
    places, largest = 5, 1_000


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    """Cleans to a list of files. Put before another file field's class, it checks each as that."""

    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for each in data or [None] if (file := clean_one(each, initial)) is not None]


def show_refusal(form: forms.BaseForm, refusal: Refused) -> None:
    field = refusal.field if refusal.field in form.fields else None
    for message in [refusal.message, *refusal.details]:
        form.add_error(field, message)


@contextmanager
def showing_refusals(form: forms.BaseForm) -> Iterator[None]:
    """Turn an operation's refusal into errors on the form that asked for it."""
    try:
        yield
    except Refused as refusal:
        show_refusal(form, refusal)
    except FileRefused as refusal:
        for problem in refusal.problems:
            form.add_error(None, str(problem))

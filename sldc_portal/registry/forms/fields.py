from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.api_forms import ApiForm
from sldc_portal.core.forms import EARLIEST_DAY, LATEST_DAY, WholeUnitsField
from sldc_portal.engine.blocks import BLOCK_MINUTES
from sldc_portal.engine.wording import number_words
from sldc_portal.registry.operations.documents import Scan
from sldc_portal.registry.ratios import parse_ratio
from sldc_portal.registry.wording import model_field


class RegistryForm(ApiForm):
    public_names = {
        "installed_w": "installed_mw",
        "capacity_w": "contracted_mw",
        "rate": "rate_rs_per_kwh",
        "turbine_rating_w": "turbine_rating_kw",
        "inverter_rating_w": "inverter_rating_kw",
    }
    #: The heading above a field, by the field's name.
    headings: dict[str, str] = {}

    def __init__(self, *, actor: Actor, **options: Any) -> None:
        super().__init__(**options)
        self.actor = actor

    def __iter__(self) -> Iterator[forms.BoundField]:
        for name, field in self.fields.items():
            field.heading = self.headings.get(name, "")  # type: ignore[attr-defined]
        return super().__iter__()

    def offer(
        self, name: str, accepted: QuerySet[Any], listed: QuerySet[Any] | None = None
    ) -> None:
        """Let a `CodeField` take these rows. With `listed`, only those are named to the user."""
        field = self.fields.get(name)
        if isinstance(field, CodeField):
            if listed is not None:
                field.widget = SuggestingInput(listed)
                field.help_text = f"Type its code. {field.help_text}".strip()
            field.queryset = accepted

    @property
    def uploads(self) -> dict[str, Scan]:
        return {
            name: Scan(file.name, file.read())
            for name, field in self.fields.items()
            if isinstance(field, forms.FileField) and (file := self.cleaned_data.get(name))
        }


def like(model: type[Model], name: str, **options: Any) -> Any:
    """The form field of a model's field, with the model's own checks."""
    field = model_field(model, name)
    form_field: Any = field.formfield(**options)
    if field.choices:
        form_field.choices = [
            (value, label if value != "" else "Choose…") for value, label in form_field.choices
        ]
    else:
        form_field.validators += [v for v in field.validators if v not in form_field.validators]
    return form_field


class SuggestingInput(forms.TextInput):
    def __init__(self, rows: QuerySet[Any]) -> None:
        super().__init__({"autocomplete": "off"})
        self.rows = rows

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-codes"}, renderer)
        options = format_html_join(
            "", '<option value="{}">{}</option>', self.rows.values_list("code", "name")
        )
        return format_html('{}<datalist id="{}-codes">{}</datalist>', box, name, options)


class CodeField(forms.ModelChoiceField):
    """A record, given by its code in any case."""

    def __init__(self, **options: Any) -> None:
        super().__init__(None, to_field_name="code", empty_label="Choose…", **options)
        if not self.required:
            self.empty_label = "None"

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.name} ({obj.code})"

    def to_python(self, value: Any) -> Any:
        if not (code := str(value or "").strip()):
            return None
        rows: Any = self.queryset
        if code.isprintable() and (row := rows.filter(code__iexact=code).first()):
            return row
        raise forms.ValidationError(f"Check the code: “{code[:60]}” is not one that fits here.")


class CodesField(forms.ModelMultipleChoiceField):
    """Records, given by their codes in any case."""

    def clean(self, value: Any) -> Any:
        rows: Any = self.queryset
        on_record = {code.lower(): code for code in rows.values_list("code", flat=True)}
        return super().clean([on_record.get(code.lower(), code) for code in value or ()])


class RatingField(WholeUnitsField):
    places, largest = 3, 1_000_000


class RatioField(forms.CharField):
    def __init__(self, label: str, example: str) -> None:
        help_text = f"Such as {example}. Give 1 if the meter's readings already include it."
        super().__init__(label=label, initial="1", help_text=help_text)

    def prepare_value(self, value: Any) -> Any:
        return number_words(value) if isinstance(value, Decimal) else value

    def clean(self, value: Any) -> Decimal:
        try:
            return parse_ratio(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


class BlockEdgeField(forms.DateTimeField):
    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"step": BLOCK_MINUTES * 60}

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not EARLIEST_DAY <= value.date() <= LATEST_DAY:
            raise forms.ValidationError("Check the year.")

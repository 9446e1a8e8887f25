"""A part of an editor's form. The form is flat, so that each mistake has its own field."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from sldc_portal.engine.rules.section import MAX_PLACES
from sldc_portal.engine.wording import number_words

#: What a browser sends: each field's name, and its texts.
Typed = dict[str, list[str]]
MEANT = "unusual_is_meant"


def number_field(label: str, most: int, **options: Any) -> forms.DecimalField:
    # As text, since a browser sends nothing for a number box that it cannot read.
    box = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
    options = {"required": False, "min_value": 0, "widget": box, **options}
    return forms.DecimalField(label=label, max_value=most, decimal_places=MAX_PLACES, **options)


def as_typed(values: Mapping[str, Any], prefix: str = "") -> Typed:
    return {
        prefix + key: [*map(_text, sorted(value) if isinstance(value, frozenset) else [value])]
        for key, value in values.items()
    }


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else number_words(value) if type(value) is Decimal else str(value)


class Cells:
    def __init__(self, form: forms.Form, prefix: str, fields: Mapping[str, forms.Field]) -> None:
        self.form, self.prefix, self.keys = form, prefix, list(fields)
        form.fields.update({prefix + key: field for key, field in fields.items()})

    def __iter__(self) -> Iterator[forms.BoundField]:
        return (self.form[self.prefix + key] for key in self.keys)

    def value(self, key: str) -> Any:
        return self.form.cleaned_data.get(self.prefix + key)

    @property
    def is_faulty(self) -> bool:
        return any(self.prefix + key in self.form.errors for key in self.keys)

    @property
    def given(self) -> dict[str, Any]:
        """The values under a rule set file's keys, without those that were left empty."""
        values = {key: self.value(key) for key in self.keys}
        return {key: value for key, value in values.items() if value not in (None, "", [])}

    def refuse(self, key: str, message: str) -> None:
        self.form.add_error(self.prefix + key, message)

    def doubt(self, key: str, message: str) -> None:
        """A figure that is likelier to be in the wrong unit than right. It can be vouched for."""
        if not self.form.cleaned_data.get(MEANT):
            self.form.add_error(self.prefix + key, forms.ValidationError(message, code="doubt"))

    def check_days(self, first_on: date | None) -> None:
        if first_on and (self.value("to") or date.max) < first_on:
            self.refuse("to", "It cannot end before it begins.")

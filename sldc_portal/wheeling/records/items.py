"""One description of a record's column serves its form, its list, its import and its API."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import Any, Literal

from django import forms
from django.db.models import QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.fields import validate_code
from sldc_portal.core.forms import DayField, WholeUnitsField
from sldc_portal.formats.quantities import unit_named
from sldc_portal.formats.records import Column, heading_key

#: The rows, each with a `code`, that an actor may name.
Choices = Callable[[Actor], QuerySet[Any]]


class FigureField(WholeUnitsField):
    def __init__(self, places: int, most: int, **options: Any) -> None:
        self.places, self.largest = places, most
        super().__init__(**options)

    def to_python(self, value: Any) -> Any:
        """A spreadsheet's trailing zeros, as in 15.0, are not decimals."""
        number: Any = super().to_python(value)
        is_plain = number is not None and number.is_finite() and abs(number.adjusted()) < 20
        return number.normalize() if is_plain else number


class WordChoiceField(forms.ChoiceField):
    """Takes a choice's value or its label, however it is cased and punctuated."""

    def to_python(self, value: Any) -> str:
        pairs: Any = self.choices
        known = {heading_key(str(word)): own for own, label in pairs for word in (label, own)}
        return str(known.get(heading_key(str(value or "")), value) or "")


@dataclass(frozen=True)
class Item:
    key: str
    label: str
    #: The attribute that keeps it, such as "party.name". Empty where it is only an instruction.
    attribute: str
    kind: Literal["text", "code", "day", "yes_no", "figure", "choice", "reference"] = "text"
    required: bool = True
    help: str = ""
    synonyms: Sequence[str] = ()
    #: Of a figure: its decimals, which the attribute keeps as a whole number, and its range.
    places: int = 0
    least: int | Decimal = 0
    most: int = 200
    #: Where its label does not end in it.
    unit: str = ""
    #: Outside this range a file's figure, other than zero, is probably in another unit.
    usual: tuple[int, int] | None = None
    choices: Sequence[tuple[str, Any]] = ()
    among: Choices | None = None
    #: What an empty cell stands for.
    default: Any = None
    is_listed: bool = True

    @property
    def column(self) -> Column:
        kinds: dict[str, Any] = {"day": "date", "yes_no": "yes_no", "figure": "number"}
        kind = kinds.get(self.kind, "text")
        unit = self.unit or unit_named(self.label.rpartition(", ")[2])
        return Column(self.key, self.synonyms, kind, self.required, label=self.label, unit=unit)

    def field(self) -> forms.Field:
        common: dict[str, Any] = {"label": self.label, "help_text": self.help}
        if self.kind == "yes_no":
            return forms.BooleanField(required=False, initial=self.default, **common)
        common["required"] = self.required
        if self.kind == "day":
            return DayField(**common)
        if self.kind == "figure":
            return FigureField(self.places, self.most, min_value=self.least, **common)
        if self.kind == "choice":
            words = ", ".join(value for value, _ in self.choices)
            wrong = {"invalid_choice": f"“%(value)s” is none of: {words}."}
            choices = [("", "Choose…"), *self.choices]
            return WordChoiceField(choices=choices, error_messages=wrong, **common)
        validators = [validate_code] if self.kind == "code" else []
        return forms.CharField(max_length=self.most, validators=validators, **common)

    def plain(self, row: Any) -> Any:
        """As a user would write it."""
        value = reduce(getattr, self.attribute.split("."), row) if self.attribute else None
        if self.kind == "figure" and value is not None:
            return Decimal(f"{Decimal(value).scaleb(-self.places).normalize():f}")
        return getattr(value, "code", value)


def figure(key: str, label: str, attribute: str, places: int, most: int, **rest: Any) -> Item:
    return Item(key, label, attribute, "figure", places=places, most=most, **rest)


def reference(key: str, label: str, attribute: str, among: Choices, **rest: Any) -> Item:
    return Item(key, label, attribute, "reference", among=among, **rest)


def discoms(actor: Actor) -> QuerySet[Organisation]:
    return Organisation.objects.filter(state=actor.state, is_discom=True)

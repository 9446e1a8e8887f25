"""A record's fields in the words that its page and its proposals show."""

from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.db.models import Choices, Field, Model
from django.utils.text import capfirst

from sldc_portal.approvals.steps import Fact
from sldc_portal.core import display
from sldc_portal.engine.blocks import IST, day_of
from sldc_portal.engine.rules import Status, Table
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.wording import SALE_WORDS, dates_words, number_words

STATUS_WORDS = {Status.IN_FORCE: "In force", Status.DRAFT: "Draft", Status.UNVERIFIED: "Unverified"}


def value_words(value: Any) -> str:
    if value is None or value == "":
        return display.DASH
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Choices):
        return str(value.label)
    if isinstance(value, datetime):
        return f"{display.day(day_of(value))}, {value.astimezone(IST):%H:%M}"
    if isinstance(value, date):
        return display.day(value)
    if isinstance(value, time):
        return f"{value:%H:%M}"
    return number_words(value) if isinstance(value, Decimal) else str(value)


def field_words(field: "Field[Any, Any]", value: Any) -> str:
    if value is None:
        return display.DASH
    if field.name.endswith("rating_w"):
        return f"{display.grouped(Decimal(value).scaleb(-3), up_to=3)} kW"
    if field.name.endswith("_w"):
        return f"{display.mw(value)} MW"
    if field.name == "rate":
        return f"Rs {display.rate(value)} a kWh"
    return value_words(dict(field.flatchoices).get(value, value))


def field_label(field: "Field[Any, Any]") -> str:
    return str(capfirst(field.verbose_name))


def model_field(model: type[Model], name: str) -> "Field[Any, Any]":
    return next(field for field in model._meta.fields if field.name == name)


def facts_of(row: Model, names: Iterable[str]) -> list[Fact]:
    """Those of the named fields that hold anything."""
    fields = [model_field(type(row), name) for name in names]
    return [
        Fact(field_label(field), field_words(field, value))
        for field in fields
        if (value := getattr(row, field.name)) not in (None, "")
    ]


def table_scope_words(table: Table) -> str:
    """Whom a table of bands is for, and when."""
    sales = " and ".join(SALE_WORDS[sale] for sale in sorted(table.sales, reverse=True))
    if table.plants:
        whose = f"plant {', '.join(sorted(table.plants))}"
    else:
        kinds = [] if len(table.technologies) == len(Technology) else sorted(table.technologies)
        whose = " ".join(filter(None, [table.vintage, " and ".join(kinds)])) or "all"
        whose += " plants"
    days = dates_words(table.from_on, table.to_on)
    return f"For {sales} sales of {whose}{', ' if days else ''}{days}."

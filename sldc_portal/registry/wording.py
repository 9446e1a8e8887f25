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
from sldc_portal.engine.rules import DeficitBearer, RuleSet, Status, Table
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.wording import SALE_WORDS, dates_words, number_words

STATUS_WORDS = {Status.IN_FORCE: "In force", Status.DRAFT: "Draft", Status.UNVERIFIED: "Unverified"}
BEARER_WORDS = {
    DeficitBearer.NATIONAL_FUNDS: "The national funds",
    DeficitBearer.STATIONS: "The stations",
}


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


def rule_set_words(rules: RuleSet) -> dict[str, str]:
    """What a rule set says apart from its tables and settings. Empty where it says nothing."""
    station_w, plant_w, cap = rules.min_station_w, rules.min_plant_w, rules.yearly_cap_rate
    return {
        "Regulation": rules.citation,
        "It can settle days": dates_words(rules.from_on, rules.to_on),
        "It takes effect": "On its date of notification" if rules.starts_when_notified else "",
        "Lapses after": f"{display.day(rules.lapses_on)}, unless extended"
        if rules.lapses_on
        else "",
        "Least station that is charged": f"{display.mw(station_w)} MW" if station_w else "",
        "Least plant that is charged": f"{display.mw(plant_w)} MW" if plant_w else "",
        "A net import": "Is settled as it stands" if rules.keeps_negative_readings else "",
        "Groups of stations": "Allowed" if rules.groups_allowed else "Not allowed",
        "Yearly cap": "" if cap is None else f"Rs {display.rate(cap)} a kWh generated",
        "Boundary deficit borne by": BEARER_WORDS[rules.deficit_borne_by],
    }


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

"""An audit entry's values as people read them. A stored name says its unit."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from django.apps import apps

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.core import display

UNITS: dict[str, Callable[[int], str]] = {
    "_w": lambda watts: f"{display.mw(watts)} MW",
    "_wh": lambda wh: f"{display.kwh(wh)} kWh",
    "_paise": display.rupees,
}


def in_words(name: str, value: Any) -> tuple[str, str]:
    """The label and the text of one value."""
    suffix = next((each for each in UNITS if name.endswith(each)), "")
    label = name.removesuffix(suffix).replace("_", " ")
    if value is None or isinstance(value, str):
        return label, value or ""
    if isinstance(value, bool):
        return label, "yes" if value else "no"
    if isinstance(value, int) and suffix:
        return label, UNITS[suffix](value)
    if isinstance(value, int) and name == "rate":
        return label, f"Rs {display.rate(value)} a kWh"
    return name.replace("_", " "), json.dumps(value, ensure_ascii=False)


def summary(values: Mapping[str, Any]) -> str:
    """Those that hold anything, without the numbers of other rows."""
    pairs = (in_words(name, value) for name, value in values.items() if not name.endswith("_id"))
    return "; ".join(f"{label}: {text}" for label, text in pairs if text)


def before_and_after(entry: AuditEntry) -> Iterator[tuple[str, str, str]]:
    for name in {**entry.before, **entry.after}:
        (_, before), (label, after) = (
            in_words(name.removesuffix("_id"), _named(entry, name, values.get(name)))
            for values in (entry.before, entry.after)
        )
        if before or after:
            yield label, before, after


def _named(entry: AuditEntry, name: str, value: Any) -> Any:
    """Another row by its code, which never changes and tells nothing of its affairs."""
    try:
        fields = apps.get_model(entry.subject_type)._meta.fields
    except LookupError:
        return value
    related: Any = next((each.related_model for each in fields if each.attname == name), None)
    if not (related and isinstance(value, int) and hasattr(related, "code")):
        return value
    return getattr(related.objects.filter(pk=value).first(), "code", value)

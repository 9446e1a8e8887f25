"""An audit entry's values as people read them. A stored name says its unit."""

import json
import re
from collections.abc import Callable, Iterator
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
    """The label and the text of one value. A unit leaves the label only to go into the text."""
    # A database's sum is a Decimal, which JSON keeps as text.
    if re.fullmatch(r"-?[0-9]{1,20}", str(value)):
        if name == "rate":
            return name, f"Rs {display.rate(int(value))} a kWh"
        for suffix, words in UNITS.items():
            if name.endswith(suffix):
                return name.removesuffix(suffix).replace("_", " "), words(int(value))
    return name.replace("_", " "), _text(value)


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return json.dumps(value, ensure_ascii=False)


def summary(entry: AuditEntry) -> str:
    """Such as "status: waiting → approved", without the numbers of other rows."""
    names = (name for name in {**entry.before, **entry.after} if not name.endswith("_id"))
    changes = (_change(name, entry.before.get(name), entry.after.get(name)) for name in names)
    return "; ".join(
        f"{label}: {before} → {after or display.DASH}" if before else f"{label}: {after}"
        for label, before, after in changes
        if before != after
    )


def _change(name: str, before: Any, after: Any) -> tuple[str, str, str]:
    (old_label, old), (label, new) = in_words(name, before), in_words(name, after)
    return label if new else old_label, old, new


def before_and_after(entry: AuditEntry) -> Iterator[tuple[str, str, str]]:
    for name in {**entry.before, **entry.after}:
        values = (_named(entry, name, each.get(name)) for each in (entry.before, entry.after))
        label, before, after = _change(name.removesuffix("_id"), *values)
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

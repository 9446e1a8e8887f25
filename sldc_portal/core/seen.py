"""What is saved is what was seen: a write names the version that its person was shown."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any, Generic, TypeVar

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import Model
from django.utils.text import capfirst

from sldc_portal.core import display
from sldc_portal.core.errors import Refused

Row = TypeVar("Row", bound=Model)
Facts = dict[str, str]

FINGERPRINT = "sha256:"
MOST_CHANGES_LISTED = 12


class Moved(Refused):
    code = "changed"

    def __init__(self, changes: list[str]) -> None:
        listed = changes[:MOST_CHANGES_LISTED]
        if unlisted := len(changes) - len(listed):
            listed.append(f"And {unlisted} more.")
        super().__init__(
            "Nothing was saved, because this has changed since you opened it. "
            "Check it as it now stands, and send it again.",
            details=listed,
        )


class Seen(Generic[Row]):
    """The labelled facts that a write depends on. Make it before reading the page's data.

    `row` is locked from the check until the write ends, so give the row that the operation locks
    first. The facts travel in the page: they hold only what its reader may see.
    """

    def __init__(self, row: Row, describe: Callable[[Row], Mapping[str, object]]) -> None:
        self._row, self._describe = row, describe
        self.facts = self._facts_of(row)

    @property
    def version(self) -> str:
        return version_of(self.facts)

    @property
    def shown(self) -> Facts:
        return {label: text for label, text in self.facts.items() if not _is_fingerprint(text)}

    @contextmanager
    def locked(self) -> Iterator[Facts]:
        """The facts as they stand, in a transaction that keeps them so."""
        with transaction.atomic():
            rows = type(self._row)._base_manager.select_for_update(no_key=True)
            if (row := rows.filter(pk=self._row.pk).first()) is None:
                raise Moved([f"The {self._row._meta.verbose_name} has been removed."])
            yield self._facts_of(row)

    @contextmanager
    def unchanged_from(self, earlier: Facts | None) -> Iterator[None]:
        with self.locked() as facts:
            if facts != earlier:
                raise Moved([] if earlier is None else changes(earlier, facts))
            yield

    def _facts_of(self, row: Row) -> Facts:
        described = self._describe(row)
        return {label: "" if value is None else str(value) for label, value in described.items()}


def columns(*names: str) -> Callable[[Model], Mapping[str, object]]:
    """Describes a row by these of its fields."""

    def describe(row: Any) -> Mapping[str, object]:
        fields = map(row._meta.get_field, names)
        return {capfirst(field.verbose_name): _in_words(row, field) for field in fields}

    return describe


def _in_words(row: Model, field: Any) -> object:
    value = getattr(row, field.name)
    if type(value) is date:
        return display.day(value)
    return getattr(row, f"get_{field.name}_display")() if field.choices else value


def version_of(value: Any) -> str:
    text = json.dumps(value, cls=DjangoJSONEncoder, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def fingerprint(value: Any) -> str:
    """For a fact too long to show. A change in it is named by its label alone."""
    return FINGERPRINT + version_of(value)


def changes(earlier: Facts, later: Facts) -> list[str]:
    found = []
    for label in {**earlier, **later}:
        was, now = earlier.get(label, ""), later.get(label, "")
        if was == now:
            continue
        if _is_fingerprint(was) or _is_fingerprint(now):
            found.append(f"{label}: changed.")
        elif now.endswith("."):
            found.append(f"{label}: {now}" + (f" Before: {was}" if was else ""))
        else:
            found.append(f"{label}: was {was or 'blank'}, and is now {now or 'blank'}.")
    return found


def _is_fingerprint(text: str) -> bool:
    return text.startswith(FINGERPRINT)

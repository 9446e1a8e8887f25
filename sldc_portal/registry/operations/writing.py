"""The steps that every change of a record shares."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.db.models import Max, Model
from django.utils.text import camel_case_to_spaces

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, State
from sldc_portal.accounts.operations.people import lock_state
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import AnyModel, save_valid
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.imports.kinds import Overtaken
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.operations.changes import record_change
from sldc_portal.registry.permissions import KEEP_REGISTRY


def lock_registry(state: State) -> None:
    """One writer at a time in a State, since checks look across stations. Lock stations after."""
    lock_state(state)


class Watch:
    """For work that reads these records outside the State's lock. Make it before reading them.

    Each change to them writes to the audit trail while it holds that lock.
    """

    @transaction.atomic
    def __init__(self, state: State, models: Iterable[type[Model]]) -> None:
        lock_registry(state)
        self.state, self._kinds = state, {model._meta.label_lower for model in models}
        self._last_entry = AuditEntry.objects.aggregate(last=Max("pk"))["last"] or 0

    def lock_unchanged(self) -> None:
        lock_registry(self.state)
        later = AuditEntry.objects.filter(pk__gt=self._last_entry, organisation__state=self.state)
        if not self._kinds.isdisjoint(later.values_list("subject_type", flat=True)):
            raise Overtaken


def owners_of(row: Any) -> Iterator[Any]:
    """The row and then each record that it belongs to, such as a meter, its point and so on."""
    while row:
        yield row
        names = ("contract", "point", "plant", "station", "organisation")
        row = next(filter(None, (getattr(row, name, None) for name in names)), None)


def begin(by: Actor, row: Any = None) -> None:
    """Check the officer, take the lock, and read again what was loaded before it."""
    owners = list(owners_of(row))
    by.require(KEEP_REGISTRY, owners[-1].state if owners else None)
    lock_registry(by.state)
    if stale := next((each for each in owners if each.pk), None):
        try:
            stale.refresh_from_db()
        except ObjectDoesNotExist:
            raise Refused(f"That {stale._meta.verbose_name} is no longer on record.") from None


class Faulty(Refused):
    def __init__(self, faults: Sequence[Fault]) -> None:
        first, *rest = faults
        self.days_quoted = [fault.on for fault in faults if fault.on]
        field = "" if rest else first.field
        super().__init__(first.message, details=[each.message for each in rest], field=field)


def refuse(faults: Iterable[Fault]) -> None:
    if found := list(dict.fromkeys(faults)):
        raise Faulty(found)


def action_on(row: Model, deed: str) -> str:
    """For the audit trail, such as "metering_point.added"."""
    return f"{camel_case_to_spaces(type(row).__name__).replace(' ', '_')}.{deed}"


def add(row: AnyModel, by: Actor, now: datetime) -> AnyModel:
    save_valid(row)
    audit.record(action_on(row, "added"), row, by=by, at=now, after=audit.snapshot(row))
    return row


def record_days(
    station_id: int, periods: Iterable[OpenPeriod], cause: ChangeCause, now: datetime
) -> None:
    for from_on, to_on in periods:
        record_change([station_id], from_on=from_on, to_on=to_on, cause=cause, now=now)

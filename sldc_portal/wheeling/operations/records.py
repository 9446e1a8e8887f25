"""Putting open-access records on file, one at a time or from a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Q

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.wheeling.basis import TRANSMISSION
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.records import Record, read_records
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.registry.operations.writing import lock_registry, refuse
from sldc_portal.registry.periods import DAY, Period, days_reached
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import Agreement, Loss, OpeningBalance
from sldc_portal.wheeling.operations.bank import post_entries
from sldc_portal.wheeling.operations.changes import record_changes
from sldc_portal.wheeling.operations.parties import keep_party
from sldc_portal.wheeling.permissions import KEEP_RECORDS
from sldc_portal.wheeling.queries.schedules import with_days_standing
from sldc_portal.wheeling.records.items import Item
from sldc_portal.wheeling.records.kinds import RecordKind
from sldc_portal.wheeling.records.reach import parties_reached
from sldc_portal.wheeling.state_settings import settings_on

MOST_ROWS = 5_000
_NOT_SETTLED_ON = {"number"}


@dataclass
class Imported:
    saved: int
    unchanged: int
    warnings: list[str]


@transaction.atomic
def keep_record(
    *, kind: RecordKind, values: Mapping[str, Any], row: Any = None, by: Actor, now: datetime
) -> Any:
    """Add a record, or correct `row`. `values` are by column, as a user would write them.

    A record that begins later than one of the same subject ends that one the day before.
    """
    keeper = _Keeper(kind, by, now, replaces=bool(kind.filed_by))
    if row is not None:
        row = _own(kind, row, by)
    row, _ = keeper.keep(values, row)
    refuse(kind.faults(row))
    return row


@transaction.atomic
def import_records(
    *, kind: RecordKind, name: str, content: bytes, by: Actor, now: datetime
) -> Imported:
    """All the rows or none. A row with the subject and first day of a record corrects it."""
    keeper = _Keeper(kind, by, now, replaces=True)
    table = read_records(content, name, [item.column for item in kind.items])
    if not 0 < len(table.records) <= MOST_ROWS:
        raise FileRefused(f"A file holds from 1 to {MOST_ROWS:,} records.")
    kept: dict[int, tuple[Record, Any]] = {}
    problems, saved = [], 0
    for record in sorted(table.records, key=lambda record: str(record.values.get("from"))):
        try:
            with transaction.atomic():
                row, is_changed = keeper.keep(record.values, None)
                if row.pk in kept and is_changed:
                    raise Refused(f"Row {kept[row.pk][0].row} gives other figures for the same.")
            kept[row.pk], saved = (record, row), saved + is_changed
        except Refused as refusal:
            problems.append(record.problem(str(refusal), refusal.field))
        if len(problems) >= limits.PROBLEMS:
            break
    if not problems:
        rows = kind.rows(by).in_bulk(list(kept))
        faults = ((kept[pk][0], fault) for pk, row in rows.items() for fault in kind.faults(row))
        problems = [record.problem(fault.message, fault.field) for record, fault in faults]
    if problems:
        raise FileRefused(sorted(problems, key=lambda each: each.row or 0)[: limits.PROBLEMS])
    return Imported(saved, len(table.records) - saved, table.warnings)


@transaction.atomic
def remove_record(*, kind: RecordKind, row: Any, by: Actor, now: datetime) -> None:
    """For a record that was entered by mistake."""
    keeper = _Keeper(kind, by, now, replaces=False)
    row = _own(kind, row, by)
    if reason := why_kept(kind, row):
        raise Refused(reason)
    audit.record("open_access.record_removed", row, by=by, at=now, before=audit.snapshot(row))
    row.delete()
    keeper.note(row, [row.period])


def why_kept(kind: RecordKind, row: Any) -> str:
    """Why a record cannot be removed; empty where it can."""
    if not kind.is_party:
        return ""
    if not kind.model._default_manager.filter(party=row.party).exclude(pk=row.pk).exists():
        return f"A {kind.noun} stays on record. Give it a last day."
    own = Q(generator=row.party) | Q(consumer=row.party)
    if needing := Agreement.objects.filter(own, during(*row.period)).first():
        return f"Agreement {needing.number} holds on some of its days. Correct this record instead."
    return ""


def _own(kind: RecordKind, row: Any, by: Actor) -> Any:
    by.require(KEEP_RECORDS)
    found = kind.rows(by).filter(pk=row.pk).first()
    if found is None:
        raise PermissionDenied("That record is not on file in this State.")
    return found


class _Keeper:
    def __init__(self, kind: RecordKind, by: Actor, now: datetime, *, replaces: bool) -> None:
        kind.require_keeper(by)
        lock_registry(by.state)
        self.kind, self.by, self.now, self.replaces = kind, by, now, replaces
        self._fields = {item.key: item.field() for item in kind.items}
        self._named: dict[tuple[str, str], Any] = {}

    def keep(self, given: Mapping[str, Any], row: Any) -> tuple[Any, bool]:
        kind, by = self.kind, self.by
        values = {item.attribute: self._cleaned(item, given.get(item.key)) for item in kind.items}
        own = {name: value for name, value in values.items() if name and "." not in name}
        if own.get("to_on") and own["to_on"] < own["from_on"]:
            raise Refused("It cannot end before it begins.", field="to")
        is_changed = False
        if kind.is_party:
            own["party"], is_changed = keep_party(
                row and row.party,
                {name[6:]: value for name, value in values.items() if name.startswith("party.")},
                serial=values[""],
                voltage_v=own["voltage_v"],
                from_on=own["from_on"],
                may_correct=self.replaces or row is not None,
                by=by,
                now=self.now,
            )
        elif hasattr(kind.model, "state"):
            own["state"] = by.state
        if not by.is_sldc:
            self._check_filing(own)
        row = self._make_room(own, row)
        before = audit.snapshot(row) if row else {}
        earlier = kind.model(**before) if row else None
        row = row or kind.model()
        for name, value in own.items():
            setattr(row, name, value)
        after = audit.snapshot(row)
        if after != before:
            save_valid(row)
            audit.record(
                "open_access.record_kept", row, by=by, at=self.now, before=before, after=after
            )
            self._note_change(earlier, row, {key for key in after if after[key] != before.get(key)})
        return row, is_changed or after != before

    def _cleaned(self, item: Item, value: Any) -> Any:
        if value in (None, "") and item.default is not None:
            return item.default
        try:
            value = self._fields[item.key].clean(value)
        except ValidationError as error:
            raise Refused(f"{item.label}: {' '.join(error.messages)}", field=item.key) from None
        if item.among is None:
            return value
        if not value or (self.kind.model is Loss and value.lower() == TRANSMISSION):
            return None
        if (item.key, value) not in self._named:
            self._named[item.key, value] = item.among(self.by).filter(code__iexact=value).first()
        if self._named[item.key, value] is None:
            message = f"{item.label}: “{value}” is not the code of one that can be named here."
            raise Refused(message, field=item.key)
        return self._named[item.key, value]

    def _check_filing(self, own: Mapping[str, Any]) -> None:
        if own[self.kind.filed_by].organisation_id != self.by.organisation.pk:
            raise PermissionDenied(f"Only that {self.kind.filed_by} may file this.")
        gate = settings_on(self.by.state, own["from_on"]).gate_for(own["from_on"])
        if self.now > gate:
            message = f"That day closed at {gate:%H:%M} on {display.day(gate.date())}."
            raise Refused(f"{message} Begin on a later day.", field="from")

    def _make_room(self, own: Mapping[str, Any], row: Any) -> Any:
        """The record that these values correct, if any. One that they follow is ended."""
        alike = Q(**{name: own[name.partition("__")[0]] for name in self.kind.identity})
        others = self.kind.model._default_manager.filter(alike).exclude(pk=row and row.pk)
        if "state" in own:
            others = others.filter(state=own["state"])
        if issubclass(self.kind.model, Dated):
            others = others.filter(during(own["from_on"], own["to_on"]))
        is_new = row is None
        for other in list[Any](others):
            begins_alike = own.get("from_on") == getattr(other, "from_on", None)
            if is_new and begins_alike and self.replaces:
                row = other
            elif is_new and not begins_alike and _follows(own, other.period):
                before, other.to_on = {"to_on": other.to_on}, own["from_on"] - DAY
                other.save()
                audit.record(
                    "open_access.record_ended", other, by=self.by, at=self.now, before=before
                )
            else:
                raise Refused(f"This overlaps a record on file. Correct that one: {other}.")
        return row

    def _note_change(self, earlier: Any, row: Any, changed: set[str]) -> None:
        if earlier and changed - _NOT_SETTLED_ON <= {"from_on", "to_on"}:
            self.note(row, days_reached(earlier.period, row.period, on_every_day=False))
            return
        for each in filter(None, (earlier, row)):
            self.note(each, [each.period])

    def note(self, row: Any, periods: list[Period]) -> None:
        if isinstance(row, Agreement):
            periods = [with_days_standing(row, each) for each in periods]
        if parties := parties_reached(row):
            record_changes(self.by.state, parties, periods, Cause(self.kind.slug))
        if isinstance(row, OpeningBalance):
            post_entries(row.generator, since=row.on, run=None, now=self.now)


def _follows(own: Mapping[str, Any], other: Period) -> bool:
    return other.from_on < own["from_on"] and other.last_on <= (own["to_on"] or other.last_on)

"""Putting open-access records on file, one at a time or from a table."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Count, Max, Min, Model, Q, Sum

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wheeling.basis import TRANSMISSION
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.records import Record, read_records
from sldc_portal.registry.models import Meter, MeteringPoint, Plant
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.registry.operations.writing import lock_registry, refuse
from sldc_portal.registry.periods import DAY, Period, days_reached
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import (
    Account,
    Agreement,
    Consumer,
    Generator,
    Loss,
    OpeningBalance,
    Party,
    Schedule,
)
from sldc_portal.wheeling.operations.bank import entries_due
from sldc_portal.wheeling.operations.changes import record_changes
from sldc_portal.wheeling.operations.parties import keep_party
from sldc_portal.wheeling.permissions import KEEP_RECORDS
from sldc_portal.wheeling.queries.schedules import with_days_standing
from sldc_portal.wheeling.records.draft import Draft
from sldc_portal.wheeling.records.items import Item
from sldc_portal.wheeling.records.kinds import RecordKind
from sldc_portal.wheeling.records.reach import parties_reached
from sldc_portal.wheeling.state_settings import settings_on

MOST_ROWS = 5_000
ATTEMPTS = 3
#: What the rows of a file are checked against, besides the records of their own kind.
_READ: tuple[type[Model], ...] = (
    *(Organisation, Plant, MeteringPoint, Meter),
    *(Party, Generator, Consumer, Agreement),
)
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
    kind.require_keeper(by)
    lock_registry(by.state)
    draft = Draft(by, now)
    keeper = _Keeper(kind, draft, replaces=bool(kind.filed_by))
    if row is not None:
        row = _own(kind, row, by)
    with draft.one_record():
        row, _ = keeper.keep(values, row)
    refuse(kind.faults(row, draft))
    keeper.post_to_banks()
    draft.save()
    return row


def import_records(
    *, kind: RecordKind, name: str, content: bytes, by: Actor, now: datetime
) -> Imported:
    """All the rows or none. A row with the subject and first day of a record corrects it.

    The rows are checked and made ready outside the write lock, so that no filing waits.
    """
    kind.require_keeper(by)
    table = read_records(content, name, [item.column for item in kind.items])
    if not 0 < len(table.records) <= MOST_ROWS:
        raise FileRefused(f"A file holds from 1 to {MOST_ROWS:,} records.")
    for _ in range(ATTEMPTS):
        with transaction.atomic():
            lock_registry(by.state)
            last_entry, last_filing = _last_id(AuditEntry), _last_id(Schedule)
            accounts = _current_accounts(by.state)
        draft = Draft(by, now, most_records=len(table.records))
        keeper = _Keeper(kind, draft, replaces=True)
        saved = _draft_all(keeper, table.records)
        with draft.staged() as save, transaction.atomic():
            lock_registry(by.state)
            if _has_changed(kind, by.state, last_entry) or accounts != _current_accounts(by.state):
                continue
            save()
            keeper.note_filings_after(last_filing)
            return Imported(saved, len(table.records) - saved, table.warnings)
    raise Refused("Nothing was imported, because others kept changing the records. Try again.")


def _draft_all(keeper: "_Keeper", records: list[Record]) -> int:
    """Gives the number of rows that change something."""
    draft = keeper.draft
    kept: dict[int, tuple[Record, Any]] = {}
    problems, saved = [], 0
    for record in sorted(records, key=lambda record: str(record.values.get("from"))):
        try:
            with draft.one_record():
                row, is_changed = keeper.keep(record.values, None)
                if row.pk in kept and is_changed:
                    raise Refused(f"Row {kept[row.pk][0].row} gives other figures for the same.")
            kept[row.pk], saved = (record, row), saved + is_changed
        except Refused as refusal:
            problems.append(record.problem(str(refusal), refusal.field))
        if len(problems) >= limits.PROBLEMS:
            break
    problems = problems or [
        record.problem(fault.message, fault.field)
        for record, row in kept.values()
        for fault in keeper.kind.faults(draft.latest(row), draft)
    ]
    if problems:
        raise FileRefused(sorted(problems, key=lambda each: each.row or 0)[: limits.PROBLEMS])
    keeper.post_to_banks()
    return saved


def _last_id(model: type[Model]) -> int:
    return model._default_manager.aggregate(last=Max("pk"))["last"] or 0


def _current_accounts(state: State) -> dict[str, Any]:
    """Differs after any approval, which can fix a party's particulars and moves the banks."""
    current = Account.objects.filter(party__state=state, is_current=True)
    return current.aggregate(count=Count("pk"), ids=Sum("pk"))


def _has_changed(kind: RecordKind, state: State, last_entry: int) -> bool:
    """Each change to these records writes to the audit trail while it holds the State's lock."""
    read = {model._meta.label_lower for model in (*_READ, kind.model)}
    later = AuditEntry.objects.filter(pk__gt=last_entry, organisation__state=state)
    return not read.isdisjoint(later.values_list("subject_type", flat=True))


@transaction.atomic
def remove_record(*, kind: RecordKind, row: Any, by: Actor, now: datetime) -> None:
    """For a record that was entered by mistake."""
    kind.require_keeper(by)
    lock_registry(by.state)
    keeper = _Keeper(kind, Draft(by, now), replaces=False)
    row = _own(kind, row, by)
    if reason := why_kept(kind, row):
        raise Refused(reason)
    audit.record("open_access.record_removed", row, by=by, at=now, before=audit.snapshot(row))
    row.delete()
    keeper.note(row, [row.period])
    keeper.post_to_banks()
    keeper.draft.save()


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
    def __init__(self, kind: RecordKind, draft: Draft, *, replaces: bool) -> None:
        self.kind, self.draft, self.replaces = kind, draft, replaces
        self.by, self.now = draft.by, draft.now
        #: The first day on which each generator's bank changes.
        self._banks: dict[Party, date] = {}
        #: The generators whose agreements change.
        self._sellers: dict[int, Party] = {}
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
                draft=self.draft,
            )
        elif hasattr(kind.model, "state"):
            own["state"] = by.state
        if not by.is_sldc:
            self._check_filing(own)
        earlier = self._make_room(own, row)
        before = audit.snapshot(earlier) if earlier else {}
        row = copy(earlier) or kind.model()
        for name, value in own.items():
            setattr(row, name, value)
        after = audit.snapshot(row)
        if after != before:
            self.draft.put("open_access.record_kept", row, before)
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
        alike = {name: own[name.partition("__")[0]] for name in self.kind.identity}
        if "state" in own:
            alike["state"] = own["state"]
        others = self.draft.find(self.kind.model._default_manager.all(), **alike)
        if issubclass(self.kind.model, Dated):
            days = Period(own["from_on"], own["to_on"])
            others = [each for each in others if each.period.shared_with(days)]
        is_new = row is None
        for other in [each for each in others if each != row]:
            begins_alike = own.get("from_on") == getattr(other, "from_on", None)
            if is_new and begins_alike and self.replaces:
                row = other
            elif is_new and not begins_alike and _follows(own, other.period):
                ended = copy(other)
                ended.to_on = own["from_on"] - DAY
                self.draft.put("open_access.record_ended", ended, {"to_on": other.to_on})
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
            self._sellers[row.generator_id] = row.generator
        if parties := parties_reached(row):
            self.draft.note(parties, periods, Cause(self.kind.slug))
        if isinstance(row, OpeningBalance):
            self._banks[row.generator] = min(row.on, self._banks.get(row.generator, row.on))

    def post_to_banks(self) -> None:
        on_record = OpeningBalance.objects.select_related("discom")
        for generator, since in self._banks.items():
            lots = self.draft.find(on_record, generator=generator)
            due = entries_due(generator, lots, since=since, run=None, now=self.now)
            self.draft.bank_entries += due

    def note_filings_after(self, last_id: int) -> None:
        """`with_days_standing` may have missed them, so a change reaches all their days."""
        later = Schedule.objects.filter(pk__gt=last_id).order_by()
        for generator_id, day in later.values_list("generator").annotate(Min("day")):
            if seller := self._sellers.get(generator_id):
                record_changes(self.by.state, [seller], [Period(day)], Cause(self.kind.slug))


def _follows(own: Mapping[str, Any], other: Period) -> bool:
    return other.from_on < own["from_on"] and other.last_on <= (own["to_on"] or other.last_on)

"""Putting open-access records on file, one at a time or from a table."""

from collections.abc import Mapping
from copy import copy
from datetime import date, datetime
from types import SimpleNamespace
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Q

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wheeling.basis import TRANSMISSION
from sldc_portal.imports.names import Names
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.registry.operations.writing import lock_registry, refuse
from sldc_portal.registry.periods import DAY, Period, days_reached
from sldc_portal.wheeling.models import (
    Agreement,
    Consumer,
    Loss,
    OpeningBalance,
    Party,
    Tariff,
)
from sldc_portal.wheeling.operations.bank import entries_due
from sldc_portal.wheeling.operations.parties import keep_party
from sldc_portal.wheeling.permissions import KEEP_RECORDS
from sldc_portal.wheeling.queries.schedules import with_days_standing
from sldc_portal.wheeling.records.draft import Draft
from sldc_portal.wheeling.records.items import Item
from sldc_portal.wheeling.records.kinds import RecordKind
from sldc_portal.wheeling.records.names import category_key
from sldc_portal.wheeling.records.reach import parties_reached
from sldc_portal.wheeling.state_settings import OpenAccessSettings

_NOT_SETTLED_ON = {"number"}


class Kept(NamedTuple):
    row: Any
    #: The record that it corrects, or else the one that it ends; each as it stood.
    earlier: Any
    #: Whether it differs from the record, with its party's particulars.
    is_changed: bool
    #: By column, as a user would write them. Empty where there is no earlier record.
    before: dict[str, Any]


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
    keeper = Keeper(kind, draft)
    if row is not None:
        row = _own(kind, row, by)
    with draft.one_record():
        row = keeper.keep({item.key: values.get(item.key) for item in kind.items}, row).row
    refuse(kind.faults(row, draft))
    keeper.post_to_banks()
    draft.save()
    return row


@transaction.atomic
def remove_record(*, kind: RecordKind, row: Any, by: Actor, now: datetime) -> None:
    """For a record that was entered by mistake."""
    kind.require_keeper(by)
    lock_registry(by.state)
    keeper = Keeper(kind, Draft(by, now))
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


class Keeper:
    def __init__(self, kind: RecordKind, draft: Draft, *, is_table: bool = False) -> None:
        self.kind, self.draft, self._is_table = kind, draft, is_table
        #: Whether a row with the subject and first day of a record corrects it.
        self.replaces = is_table or bool(kind.filed_by)
        self.by, self.now = draft.by, draft.now
        #: The first day on which each generator's bank changes.
        self._banks: dict[Party, date] = {}
        self._fields = {item.key: item.field() for item in kind.items}
        self._names: dict[str, Names[Any]] = {}
        self._categories: dict[int, list[list[str]]] = {}

    def keep(self, given: Mapping[str, Any], row: Any) -> Kept:
        """A column that `given` lacks keeps the value of the record that it corrects or follows."""
        kind, by = self.kind, self.by
        values = {item.attribute: self._cleaned(item, given.get(item.key)) for item in kind.items}
        own = {name: value for name, value in values.items() if name and "." not in name}
        is_changed, party = False, None
        if kind.is_party:
            party = self.draft.first(
                Party.objects.filter(state=by.state), code__iexact=values["party.code"]
            )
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
        if "category" in own and row is None:
            own["category"] = self._category(
                own.get("discom") or own["party"].discom, own["category"]
            )
        if not by.is_sldc:
            self._check_filing(own)
        others = self._of_same_subject(own)
        if stored := row or _on_first_day(own, others):
            lacking = {item.attribute for item in kind.items if item.key not in given}
            own |= {name: getattr(stored, name) for name in lacking & own.keys()}
        if own.get("to_on") and own["to_on"] < own["from_on"]:
            raise Refused("It cannot end before it begins.", field="to")
        earlier = self._make_room(own, row, others)
        before = audit.snapshot(earlier) if earlier else {}
        row = copy(earlier) or kind.model()
        for name, value in own.items():
            setattr(row, name, value)
        after = audit.snapshot(row)
        if after != before:
            self.draft.put("open_access.record_kept", row, before)
            self._note_change(earlier, row, {key for key in after if after[key] != before.get(key)})
        stood = kind.plain(stored) if stored else {}
        if party:
            stood |= kind.plain(SimpleNamespace(party=party), "party.")
        return Kept(row, stored, is_changed or after != before, stood)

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
        if item.key not in self._names:
            rows = item.among(self.by)
            # One record needs no list of every party.
            if not self._is_table and (found := rows.filter(code__iexact=value).first()):
                return found
            self._names[item.key] = Names(rows)
        if (found := self._names[item.key].find(value)) is None:
            message = f"{item.label}: “{value}” is not the code of one that can be named here."
            raise Refused(message, field=item.key)
        return found

    def _category(self, discom: Organisation, category: str) -> str:
        """As the DISCOM's tariffs spell it, or else its consumers."""
        if discom.pk not in self._categories:
            rows = (
                Tariff.objects.filter(discom=discom),
                Consumer.objects.filter(party__discom=discom),
            )
            self._categories[discom.pk] = [
                list(each.order_by("category").values_list("category", flat=True).distinct())
                for each in rows
            ]
        for known in self._categories[discom.pk]:
            alike = [each for each in known if category_key(each) == category_key(category)]
            if alike:
                return category if category.casefold() in map(str.casefold, alike) else alike[0]
        known.append(category)
        return category

    def _check_filing(self, own: Mapping[str, Any]) -> None:
        if own[self.kind.filed_by].organisation_id != self.by.organisation.pk:
            raise PermissionDenied(f"Only that {self.kind.filed_by} may file this.")
        gate = settings_on(self.by.state, OpenAccessSettings, own["from_on"]).gate_for(
            own["from_on"]
        )
        if self.now > gate:
            message = f"That day closed at {gate:%H:%M} on {display.day(gate.date())}."
            raise Refused(f"{message} Begin on a later day.", field="from")

    def _of_same_subject(self, own: Mapping[str, Any]) -> list[Any]:
        alike = {name: own[name.partition("__")[0]] for name in self.kind.identity}
        if "state" in own:
            alike["state"] = own["state"]
        return self.draft.find(self.kind.model._default_manager.all(), **alike)

    def _make_room(self, own: Mapping[str, Any], row: Any, others: list[Any]) -> Any:
        """The record that these values correct, if any. One that they follow is ended."""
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
        if parties := parties_reached(row):
            self.draft.note(parties, periods, ChangeCause(self.kind.slug))
        if isinstance(row, OpeningBalance):
            self._banks[row.generator] = min(row.on, self._banks.get(row.generator, row.on))

    def post_to_banks(self) -> None:
        on_record = OpeningBalance.objects.select_related("discom")
        for generator, since in self._banks.items():
            lots = self.draft.find(on_record, generator=generator)
            due = entries_due(generator, lots, since=since, run=None, now=self.now)
            self.draft.add(due)
            self.draft.note([generator], [Period(since)], ChangeCause.EARLIER_BANK)


def _on_first_day(own: Mapping[str, Any], others: list[Any]) -> Any:
    return next((it for it in others if "from_on" not in own or it.holds_on(own["from_on"])), None)


def _follows(own: Mapping[str, Any], other: Period) -> bool:
    return other.from_on < own["from_on"] and other.last_on <= (own["to_on"] or other.last_on)

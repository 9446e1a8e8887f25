"""Records as they will stand, held in memory, so that checking them needs no write lock."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Model, QuerySet

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.guards import AppendOnly
from sldc_portal.core.saving import AnyModel
from sldc_portal.core.staging import give_ids, staged
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.notices.operations import unsent
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.operations.changes import changes_at_points
from sldc_portal.wheeling.models import Party

_ANY_CASE = "__iexact"
#: A model's drafted rows by their values in some fields, and then by id.
Index = dict[tuple[Any, ...], dict[int, Any]]


class PendingWrites:
    """Change only a copy of a row that it gives. Save it while holding the State's lock."""

    def __init__(self, by: Actor, now: datetime) -> None:
        self.by, self.now = by, now
        #: New rows that need neither an id nor an audit entry, such as a schedule's lines.
        self._details: dict[type[Model], list[Any]] = defaultdict(list)
        self._rows: dict[type[Model], dict[int, Any]] = defaultdict(dict)
        self._indexes: dict[type[Model], dict[tuple[str, ...], Index]] = defaultdict(dict)
        self._spare_ids: dict[type[Model], list[int]] = {}
        #: Each step, in order, since the database checks overlaps after every one.
        self._corrected: list[Model] = []
        self._trail: list[AuditEntry] = []
        self._changes: dict[tuple[int | None, OpenPeriod, ChangeCause], None] = {}
        #: The ids of the rows that are struck off.
        self._removed: dict[type[Model], set[int]] = defaultdict(set)
        self._pending: list[tuple[Model, AuditEntry]] = []

    def find(self, on_record: QuerySet[Any], **equal: Any) -> list[Any]:
        """By id. Drafted rows are matched by `equal` alone, and not by the query's own filters."""
        model, lookups = on_record.model, tuple(equal)
        drafted, indexes = self._rows[model], self._indexes[model]
        if lookups not in indexes:
            indexes[lookups] = defaultdict(dict)
            for row in drafted.values():
                indexes[lookups][_key_of(row, lookups)][row.pk] = row
        found = [row for row in on_record.filter(**equal).order_by() if row.pk not in drafted]
        found += indexes[lookups][tuple(map(_comparable, lookups, equal.values()))].values()
        kept = (row for row in found if row.pk not in self._removed[model])
        return sorted(kept, key=lambda row: row.pk)

    def first(self, on_record: QuerySet[AnyModel], **equal: Any) -> AnyModel | None:
        return next(iter(self.find(on_record, **equal)), None)

    def latest(self, row: Any) -> Any:
        return self._rows[type(row)].get(row.pk, row)

    @contextmanager
    def one_record(self) -> Iterator[None]:
        """What is put within is found only afterwards, and is dropped if the record is refused."""
        self._pending = []
        yield
        for row, entry in self._pending:
            earlier = self._rows[type(row)].get(row.pk)
            for lookups, index in self._indexes[type(row)].items():
                if earlier:
                    del index[_key_of(earlier, lookups)][row.pk]
                index[_key_of(row, lookups)][row.pk] = row
            self._rows[type(row)][row.pk] = row
            self._trail.append(entry)
            if not row._state.adding:
                self._corrected.append(row)

    def put(self, action: str, row: Model, before: dict[str, Any] | None = None) -> None:
        """With its audit entry. The caller checks what must be unique."""
        _check_fields(row)
        if row.pk is None:
            row.pk = self._new_id(row)
        (entry,) = audit.entries_for_added(action, [row], by=self.by, at=self.now)
        entry.before = before or {}
        self._pending.append((row, entry))

    def remove(self, action: str, row: Model) -> None:
        (entry,) = audit.entries_for_added(action, [row], by=self.by, at=self.now)
        entry.before, entry.after = entry.after, {}
        self._removed[type(row)].add(row.pk)
        self._trail.append(entry)

    def add(self, rows: Iterable[Model]) -> None:
        for row in rows:
            self._details[type(row)].append(row)

    def tell(self, whom: Iterable[Organisation], subject: str, about: Any, body: str = "") -> None:
        url = about.get_absolute_url()
        for organisation in dict.fromkeys(whom):
            self.add(unsent(organisation, subject, body=body, url=url, now=self.now))

    def note(
        self, parties: Iterable[Party | None], periods: list[OpenPeriod], cause: ChangeCause
    ) -> None:
        """That accounts of these days read something else now. None is every party."""
        for party in parties:
            for period in periods:
                self._changes[party.point_id if party else None, period, cause] = None

    @property
    def changes(self) -> list[InputChange]:
        return [
            change
            for point_id, period, cause in self._changes
            for change in changes_at_points(self.by.state.pk, [(point_id, period)], cause, self.now)
        ]

    def save(self) -> None:
        """For a few rows."""
        self._alter(self._updates())
        for model, rows in (*self._numbered(), *self._unnumbered()):
            model._default_manager.bulk_create(rows)

    @contextmanager
    def staged(self) -> Iterator[Callable[[], None]]:
        """For many rows. Enter it before the transaction, and call what it gives within."""
        updates = self._updates()
        with staged(self._numbered(), self._unnumbered()) as insert:

            def save() -> None:
                self._alter(updates)
                insert()

            yield save

    def _new_id(self, row: Model) -> int:
        model = type(row)
        if not self._spare_ids.get(model):
            spares = [copy(row) for _ in range(len(self._rows[model]) + 1)]
            give_ids(model, spares)
            self._spare_ids[model] = [each.pk for each in reversed(spares)]
        return self._spare_ids[model].pop()

    def _numbered(self) -> list[tuple[type[Model], list[Any]]]:
        return [
            (model, new)
            for model, rows in self._rows.items()
            if (
                new := [
                    it
                    for it in rows.values()
                    if it._state.adding and it.pk not in self._removed[model]
                ]
            )
        ]

    def _unnumbered(self) -> list[tuple[type[Model], list[Any]]]:
        return [(AuditEntry, self._trail), (InputChange, self.changes), *self._details.items()]

    def _updates(self) -> dict[str, list[list[Any]]]:
        """Each table's statement, with its values for each row."""
        database, updates = connections[DEFAULT_DB_ALIAS], defaultdict(list)
        for row in self._corrected:
            fields = [field for field in row._meta.fields if not field.primary_key]
            if isinstance(row, AppendOnly):
                fields = [field for field in fields if field.name in row.changeable_fields]
            columns = ", ".join(f'"{field.column}" = %s' for field in fields)
            values = [f.get_db_prep_save(getattr(row, f.attname), database) for f in fields]
            statement = f'UPDATE "{row._meta.db_table}" SET {columns} WHERE id = %s'
            updates[statement].append([*values, row.pk])
        return updates

    def _alter(self, updates: dict[str, list[list[Any]]]) -> None:
        for model, ids in self._removed.items():
            if ids:
                model._default_manager.filter(pk__in=ids).delete()
        with connection.cursor() as cursor:
            for statement, rows in updates.items():
                cursor.executemany(statement, rows)


def _check_fields(row: Model) -> None:
    """A relation is left out, since its other end may not be saved yet."""
    unchecked = [
        field.name
        for field in row._meta.fields
        if field.is_relation
        or not field.editable
        or (field.null and getattr(row, field.attname) is None)
    ]
    try:
        row.clean_fields(exclude=unchecked)
    except ValidationError as error:
        details = [f"{name}: {' '.join(words)}" for name, words in error.message_dict.items()]
        raise Refused(f"The {row._meta.verbose_name} was not saved.", details=details) from error


def _key_of(row: Any, lookups: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(
        _comparable(lookup, row.serializable_value(lookup.removesuffix(_ANY_CASE)))
        for lookup in lookups
    )


def _comparable(lookup: str, value: Any) -> Any:
    if isinstance(value, Model):
        return value.pk
    return value.lower() if lookup.endswith(_ANY_CASE) else value

"""Checking, saving, auditing and logging an act on a record."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import ProtectedError
from django.dispatch import Signal

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.dated import effects
from sldc_portal.registry.dated.timeline import (
    Edit,
    Rewrite,
    Timeline,
    Unchanged,
    differing,
    term_fields,
    with_values,
)
from sldc_portal.registry.models.dated import Layered
from sldc_portal.registry.operations.writing import action_on, refuse
from sldc_portal.registry.periods import days_reached, merged
from sldc_portal.registry.wording import field_label, field_words

#: Sent by `write`, under the row's model, with its arguments. A receiver may refuse.
written = Signal()


class Series:
    """One kind of record. Its caller checks the permission and holds the State's lock.

    Each act gives the row as saved. A model that is not `Layered` has one row to a record, which
    can be added, corrected and struck off; its days are its `period`, if it has one.
    """

    #: Rows that agree in these lookups have one subject, and never share a day.
    identity: tuple[str, ...] = ()
    #: Rows that follow one another and agree in these fields are one record, and end together.
    record_by: tuple[str, ...] = ()
    #: Whether a new record takes days from an earlier one. If not, an overlap is refused.
    displaces = True
    #: The fields that no figure depends on.
    not_settled_on: tuple[str, ...] = ()
    #: The fields that a timeline shows, beside those that vary along it.
    shown: tuple[str, ...] = ()

    def faults(self, row: Any) -> Iterable[Fault]:
        """Of each row that an act wrote, once all are written."""
        return ()

    def log(self, row: Any, periods: list[OpenPeriod], now: datetime) -> None:
        """Write to the log of changed inputs."""

    def before_deleting(self, row: Any, rewrite: Rewrite, by: Actor, now: datetime) -> None:
        """Move or delete what hangs on a row."""

    def title(self, row: Any) -> str:
        """Of the row's timeline."""
        return f"{str(row._meta.verbose_name).capitalize()} {row}"

    def words(self, row: Any, name: str) -> str:
        """A field on a timeline. Another record goes by its code, which reveals no name."""
        field, value = row._meta.get_field(name), getattr(row, name)
        return f"{field_label(field)}: {field_words(field, getattr(value, 'code', value))}"

    def rows_like(self, row: Any) -> list[Any]:
        alike = {lookup: getattr(row, lookup.partition("__")[0]) for lookup in self.identity}
        return list(type(row)._default_manager.filter(**alike))

    def timeline(self, row: Any) -> Timeline:
        rows = self.rows_like(row)
        return Timeline(rows, record_by=self.record_by, not_settled_on=self.not_settled_on)

    def add(self, row: Any, by: Actor, now: datetime) -> Any:
        if not isinstance(row, Layered):
            return self.save(self._of_one_row(None, row), by, now)
        return self.save(self.timeline(row).add(row, displaces=self.displaces), by, now)

    def change(self, row: Any, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        return self.save(self.timeline(row).change(values, row), by, now)

    def end(self, row: Any, last: Any, by: Actor, now: datetime) -> Any:
        return self.save(self.timeline(row).end(row, last), by, now)

    def correct(self, row: Any, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
        wanted = with_values(row, values)
        if not isinstance(row, Layered):
            return self.save(self._of_one_row(row, wanted), by, now)
        if row in self.rows_like(wanted):
            rewrite = self.timeline(row).correct(row, values, displaces=self.displaces)
            return self.save(rewrite, by, now)
        # It belongs to another subject: it leaves one timeline, and joins the other.
        leaving, wanted.layer = self.timeline(row).strike_off(row), None
        joining = self.timeline(wanted).add(wanted, displaces=self.displaces)
        moved = [Edit(old or (row if new == row else None), new) for old, new in joining.edits]
        closing_up = [edit for edit in leaving.edits if edit != (row, None)]
        saved = self.save(joining._replace(edits=moved), by, now)
        self.save(leaving._replace(edits=closing_up), by, now)
        return saved

    def strike_off(self, row: Any, by: Actor, now: datetime) -> Any:
        if not isinstance(row, Layered):
            return self.save(self._of_one_row(row, None), by, now)
        return self.save(self.timeline(row).strike_off(row), by, now)

    @transaction.atomic
    def save(self, rewrite: Rewrite, by: Actor, now: datetime) -> Any:
        for before, after in rewrite.edits:
            if after is None:
                self.before_deleting(before, rewrite, by, now)
            write(before, after, by, now)
        refuse(fault for _, row in rewrite.edits if row for fault in self.faults(row))
        if rewrite.periods:
            self.log(rewrite.row, rewrite.periods, now)
        effects.note(self, rewrite)
        return rewrite.row

    def _of_one_row(self, before: Any, after: Any) -> Rewrite:
        row = after or before
        old, new = ([(it.period, it)] if hasattr(it, "period") else [] for it in (before, after))
        periods = [period for period, _ in old + new]
        if before and after:
            if not (changed := differing(before, after, term_fields(row))):
                raise Unchanged
            on_every_day = not changed.issubset(self.not_settled_on)
            periods = periods and days_reached(*periods, on_every_day=on_every_day)
        return Rewrite(row, [Edit(before, after)], old, new, merged(periods))


def write(before: Any, after: Any, by: Actor, now: datetime) -> None:
    """Insert, update or delete one row, with an audit entry of the columns that differ."""
    if after:
        save_valid(after)
    old, new = (audit.snapshot(row) if row else {} for row in (before, after))
    names = {name for name in old | new if not (old and new and old[name] == new[name])} - {"layer"}
    old, new = ({name: each[name] for name in each if name in names} for each in (old, new))
    row, deed = after or before, "changed" if before and after else "added" if after else "removed"
    if names:
        audit.record(action_on(row, deed), row, by=by, at=now, before=old, after=new)
    written.send(type(row), before=before, after=after, by=by, now=now)
    if after is None:
        try:
            # By its id, since deleting a row clears that, and callers still name it.
            type(row)._default_manager.filter(pk=row.pk).delete()
        except ProtectedError as error:
            users = sorted({str(it._meta.verbose_name_plural) for it in error.protected_objects})
            raise Refused(
                f"{row} cannot be struck off, because these depend on it: {', '.join(users)}. "
                "End or correct it instead."
            ) from error

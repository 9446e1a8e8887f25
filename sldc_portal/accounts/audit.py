from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from django.db import models, transaction

from sldc_portal.accounts.models import AuditEntry, Organisation, User
from sldc_portal.accounts.policy import Actor


def record(
    action: str,
    subject: models.Model,
    *,
    by: Actor,
    at: datetime,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    concerns: Organisation | None = None,
) -> AuditEntry:
    """Write to the trail of the actor's organisation, in the transaction that did the deed.

    The organisation that it `concerns` reads the entry too, with all of `before` and `after`.
    """
    return record_in(
        by.organisation,
        action,
        subject,
        user=by.user,
        at=at,
        before=before,
        after=after,
        concerns=concerns,
    )


def record_in(
    organisation: Organisation,
    action: str,
    subject: models.Model,
    *,
    user: User | None,
    at: datetime,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    concerns: Organisation | None = None,
) -> AuditEntry:
    """`record` for a person who is not acting for the organisation, such as an applicant."""
    _require_transaction(action)
    entry = _entry(organisation, action, subject, user, at, concerns)
    entry.before, entry.after = dict(before or {}), dict(after or {})
    entry.save()
    return entry


def record_added(action: str, rows: Iterable[models.Model], *, by: Actor, at: datetime) -> None:
    """`record` for many new rows."""
    _require_transaction(action)
    AuditEntry.objects.bulk_create(entries_for_added(action, rows, by=by, at=at), batch_size=1000)


def entries_for_added(
    action: str, rows: Iterable[models.Model], *, by: Actor, at: datetime
) -> Iterator[AuditEntry]:
    """Unsaved entries for new rows, with each one's columns. A new organisation reads its own."""
    for row in rows:
        concerns = row if isinstance(row, Organisation) else None
        entry = _entry(by.organisation, action, row, by.user, at, concerns)
        entry.after = snapshot(row)
        yield entry


def _require_transaction(action: str) -> None:
    if not transaction.get_connection().in_atomic_block:
        raise transaction.TransactionManagementError(f"{action} is outside a transaction.")


def _entry(
    organisation: Organisation,
    action: str,
    subject: models.Model,
    user: User | None,
    at: datetime,
    concerns: Organisation | None,
) -> AuditEntry:
    return AuditEntry(
        at=at,
        user=user,
        organisation=organisation,
        concerns=concerns,
        action=action,
        subject_type=subject._meta.label_lower,
        subject_id=str(subject.pk),
        subject_label=str(subject)[:300],
    )


def snapshot(subject: models.Model) -> dict[str, Any]:
    """A row's columns, for `before` and `after`."""
    return {
        field.attname: getattr(subject, field.attname)
        for field in subject._meta.fields
        if not field.primary_key and not isinstance(field, models.BinaryField)
    }

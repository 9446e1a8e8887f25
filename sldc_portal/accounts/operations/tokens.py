from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db import OperationalError, connection, transaction

from sldc_portal.accounts import audit, queries
from sldc_portal.accounts.models import ApiToken, Membership
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused

USUAL_DAYS = 90
LONGEST_DAYS = 366
MOST_TOKENS = 20
#: How exactly the last use is known. A write on every request would slow the API.
USE_NOTED_EVERY = timedelta(minutes=10)


@transaction.atomic
def create_token(
    *, name: str, is_read_only: bool, by: Actor, now: datetime, valid_days: int = USUAL_DAYS
) -> tuple[ApiToken, str]:
    """The token and its secret, which is not kept and cannot be shown again."""
    if not 1 <= valid_days <= LONGEST_DAYS:
        raise Refused(f"A token lasts from 1 to {LONGEST_DAYS} days.", field="valid_days")
    membership = Membership.objects.select_for_update().get(
        user=by.user, organisation=by.organisation
    )
    if membership.tokens.filter(expiry__gt=now).count() >= MOST_TOKENS:
        raise Refused(f"You have {MOST_TOKENS} tokens, which is the limit. Revoke one first.")
    token, secret = ApiToken.objects.create(
        user=by.user,
        expiry=timedelta(days=valid_days),
        membership=membership,
        name=name,
        is_read_only=is_read_only,
    )
    after = {"read_only": is_read_only, "expires_at": token.expiry}
    audit.record("token.created", token, by=by, at=now, after=after)
    return token, secret


@transaction.atomic
def revoke_token(*, token: ApiToken, by: Actor, now: datetime) -> None:
    if not queries.tokens(by).filter(pk=token.pk).exists():
        raise PermissionDenied("Only its owner or an administrator may revoke a token.")
    before = {"owner": token.user.name, "read_only": token.is_read_only}
    audit.record("token.revoked", token, by=by, at=now, before=before)
    token.delete()


def note_use(token: ApiToken, now: datetime) -> None:
    if token.last_used_at is None or now - token.last_used_at >= USE_NOTED_EVERY:
        # If it cannot be written just now, the next request will note it.
        with suppress(OperationalError), _without_waiting():
            ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)


@contextmanager
def _without_waiting() -> Iterator[None]:
    """A read must not queue for SQLite's one write lock."""
    if connection.vendor != "sqlite":
        yield
        return
    usual_ms = 1000 * connection.settings_dict["OPTIONS"]["timeout"]
    connection.connection.execute("PRAGMA busy_timeout = 0")
    try:
        yield
    finally:
        connection.connection.execute(f"PRAGMA busy_timeout = {usual_ms}")

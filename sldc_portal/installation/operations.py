import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import Role, User
from sldc_portal.accounts.operations.organisations import add_member, create_state
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.rules import RuleSet
from sldc_portal.installation.models import SetUpLink
from sldc_portal.registry.operations.rules import adopt_rules

LINK_LIFE = timedelta(hours=24)


@dataclass(frozen=True)
class Officer:
    name: str
    email: str
    password: str


@transaction.atomic
def new_set_up_path(now: datetime) -> str:
    """A link that works once. It ends any earlier one."""
    token = secrets.token_urlsafe(32)
    SetUpLink.objects.all().delete()
    SetUpLink.objects.create(token_sha256=_sha256(token), expires_at=now + LINK_LIFE)
    return reverse("installation:set_up", args=[token])


def live_link(token: str, now: datetime) -> QuerySet[SetUpLink]:
    return SetUpLink.objects.filter(token_sha256=_sha256(token), expires_at__gt=now)


@transaction.atomic
def set_up_state(
    *,
    token: str,
    state: Mapping[str, Any],
    rule_set: RuleSet,
    rules_from_on: date,
    settings: Mapping[str, Any],
    officers: Sequence[Officer],
    now: datetime,
) -> list[User]:
    """`state` has the arguments of `create_state`. Each officer is made an administrator."""
    used, _ = live_link(token, now).delete()
    if not used:
        raise Refused("This link has been used, or has expired.")
    sldc = create_state(**state, now=now).sldc
    portal = Actor.portal(sldc)
    adopt_rules(rule_set=rule_set, from_on=rules_from_on, settings=settings, by=portal, now=now)
    users = [User.objects.create_user(each.email, each.name, each.password) for each in officers]
    for user in users:
        add_member(user=user, organisation=sldc, role=Role.ADMINISTRATOR, by=portal, now=now)
    return users


def _sha256(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()

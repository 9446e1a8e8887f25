"""The SLDC's register of parties, and each party's standing in it."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation, PartyKind, Role, Standing
from sldc_portal.accounts.operations.organisations import (
    check_not_merged,
    register_organisation,
)
from sldc_portal.accounts.operations.people import lock_organisation, lock_state
from sldc_portal.accounts.permissions import REGISTER_ORGANISATION
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.notices.operations import notify
from sldc_portal.onboarding import particulars
from sldc_portal.onboarding.models import Application
from sldc_portal.onboarding.permissions import CHANGE_STANDING

PARTY_KINDS = [kind for kind in PartyKind if kind != PartyKind.SLDC]
STANDING_VERBS = {
    Standing.ACTIVE: "reinstated",
    Standing.SUSPENDED: "suspended",
    Standing.DEREGISTERED: "deregistered",
}


@transaction.atomic
def register_party(
    *, code: str, kinds: Collection[str], details: Mapping[str, str], by: Actor, now: datetime
) -> Organisation:
    by.require(REGISTER_ORGANISATION)
    if not kinds or not set(kinds) <= set(PARTY_KINDS):
        raise Refused("Choose what the organisation acts as.", field="capacities")
    if not code:
        raise Refused("Give the organisation a short code.", field="code")
    # Held so that two officers cannot both find the same code free.
    state = lock_state(by.state)
    if holder := state.organisations.filter(code__iexact=code).first():
        raise Refused(f"{holder} already has the code {holder.code}.", field="code")
    values = particulars.checked(details, {})
    particulars.check_whole_bank_account(values)
    return register_organisation(
        code=code, kinds=[PartyKind(each) for each in kinds], by=by, now=now, **values
    )


@transaction.atomic
def change_standing(
    *, organisation: Organisation, standing: str, reason: str, by: Actor, now: datetime
) -> Organisation:
    """Suspend, deregister or reinstate. Its people, history and debts stay as they are."""
    by.require(CHANGE_STANDING, organisation.state)
    organisation, verb = lock_organisation(organisation.pk), STANDING_VERBS[Standing(standing)]
    if organisation.is_sldc:
        raise Refused(f"The SLDC itself cannot be {verb}.")
    if organisation.keeps_records:
        raise Refused(f"{organisation} keeps these records, so it cannot be {verb}.")
    if organisation.standing == standing:
        raise Refused(f"{organisation} is already {standing}.", field="standing")
    if not reason.strip():
        raise Refused("Give the reason, which the organisation is shown.", field="reason")
    if standing == Standing.DEREGISTERED:
        _check_holds_no_station(organisation, now)
    check_not_merged(organisation)
    changes = {"standing": standing, "standing_reason": reason, "standing_changed_at": now}
    save_changes(organisation, changes, by=by, now=now, action=f"organisation.{verb}")
    notify(
        organisation,
        f"{organisation} is {verb}",
        body=reason,
        url=organisation.get_absolute_url(),
        now=now,
        roles=list(Role),
    )
    return organisation


def additions(kept: Organisation, other: Organisation | Application) -> dict[str, Any]:
    """What `kept` lacks, of another entry for the same company. It loses nothing of its own."""
    own, offered = particulars.values_of(kept), particulars.values_of(other)
    if len({each["pan"] or each["gstin"][2:12] for each in (own, offered)} - {""}) > 1:
        raise Refused(f"{kept} and {other.name} have different PANs, so they are two companies.")
    bank = particulars.GROUPS["Bank account"]
    has = {name for name in own if own[name] or (name in bank and any(map(own.get, bank)))}
    lacking = {name: value for name, value in offered.items() if value and name not in has}
    return lacking | {f"is_{kind}": True for kind in other.kinds if kind not in kept.kinds}


def save_changes(
    party: Organisation,
    changes: Mapping[str, Any],
    *,
    by: Actor,
    now: datetime,
    action: str = "organisation.changed",
) -> None:
    if not changes:
        return
    before = {name: getattr(party, name) for name in changes}
    for name, value in changes.items():
        setattr(party, name, value)
    save_valid(party)
    audit.record(action, party, by=by, at=now, before=before, after=changes, concerns=party)


def _check_holds_no_station(organisation: Organisation, now: datetime) -> None:
    held = organisation.appointments.exclude(to_on__lte=timezone.localdate(now))
    if codes := sorted(set(held.values_list("station__code", flat=True))):
        raise Refused(
            f"{organisation} is the QCA of {', '.join(codes)} after today. End those appointments "
            "or appoint another QCA first; until then you can suspend it."
        )

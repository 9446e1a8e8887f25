"""An organisation's people, and what each does to their own account."""

from datetime import datetime
from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.contrib.auth.hashers import make_password
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import F, Q

from sldc_portal.accounts import audit, queries
from sldc_portal.accounts.models import (
    ApiToken,
    Duty,
    Invitation,
    Membership,
    Organisation,
    Role,
    State,
    User,
)
from sldc_portal.accounts.operations.organisations import (
    check_not_merged,
    share_people_with_duplicates,
)
from sldc_portal.accounts.operations.tokens import revoke_token
from sldc_portal.accounts.permissions import MANAGE_PEOPLE, SET_SIGN_IN_POLICY
from sldc_portal.accounts.policy import APPROVERS, Actor
from sldc_portal.core import mail
from sldc_portal.core.errors import Refused


def lock_state(state: State) -> State:
    """Its row as it now stands. Rows that only point at it can still be written."""
    return State.objects.select_for_update(no_key=True).get(pk=state.pk)


def lock_organisation(organisation_id: int) -> Organisation:
    """Changes to one organisation's people and standing take turns."""
    return Organisation.objects.select_for_update(no_key=True).get(pk=organisation_id)


def check_may_give(role: Role, duty: str, by: Actor) -> None:
    if role == Role.ADMINISTRATOR and duty != Duty.ALL:
        raise Refused("An administrator does all work. Choose another role.", field="duty")
    if role in APPROVERS:
        by.require_sign_in("make anyone an approver or an administrator")


@transaction.atomic
def change_role(
    *, membership: Membership, role: Role, duty: str = "", by: Actor, now: datetime
) -> Membership:
    """With no `duty` they keep theirs, unless they become an administrator."""
    membership = _lock_own(membership, by)
    duty = duty or (Duty.ALL if role == Role.ADMINISTRATOR else membership.duty)
    if (role, duty) == (membership.role, membership.duty):
        return membership
    check_may_give(role, duty, by)
    _keep_an_administrator(membership)
    before, after = {"role": membership.role}, {"role": str(role)}
    if duty != membership.duty:
        before["duty"], after["duty"] = membership.duty, duty
    membership.role, membership.duty = role, duty
    membership.save(update_fields=["role", "duty"])
    share_people_with_duplicates(by.organisation)
    # They chose where these links went, and could use one to take back the role.
    Invitation.objects.filter(invited_by=membership).delete()
    audit.record("member.role_changed", membership, by=by, at=now, before=before, after=after)
    return membership


@transaction.atomic
def remove_member(*, membership: Membership, by: Actor, now: datetime) -> None:
    """Their sign-ins end, and so do their tokens and open invitations for this organisation."""
    membership = _lock_own(membership, by)
    _keep_an_administrator(membership)
    for token in membership.tokens.all():
        revoke_token(token=token, by=by, now=now)
    before = {"role": membership.role, "email": membership.user.email}
    audit.record("member.removed", membership, by=by, at=now, before=before)
    end_sign_ins(membership.user)
    membership.delete()
    share_people_with_duplicates(by.organisation)


def _lock_own(membership: Membership, by: Actor) -> Membership:
    by.require(MANAGE_PEOPLE)
    if membership.organisation_id != by.organisation.pk:
        raise PermissionDenied("This person is not in your organisation.")
    check_not_merged(by.organisation)
    found = lock_organisation(by.organisation.pk).memberships.filter(pk=membership.pk).first()
    if found is None:
        raise Refused("This person has already been removed.")
    return found


def _keep_an_administrator(leaving: Membership) -> None:
    others = leaving.organisation.memberships.filter(role=Role.ADMINISTRATOR).exclude(pk=leaving.pk)
    if leaving.role == Role.ADMINISTRATOR and not others.exists():
        raise Refused(
            f"{leaving.user} is the only administrator. Make someone else an administrator first."
        )


def end_sign_ins(user: User) -> None:
    User.objects.filter(pk=user.pk).update(sign_in_epoch=F("sign_in_epoch") + 1)
    user.refresh_from_db(fields=["sign_in_epoch"])


@transaction.atomic
def end_tokens_and_invitations(user: User, now: datetime) -> None:
    """In every organisation. Whoever had the old password or phone could have made them."""
    for membership in queries.memberships_of(user):
        by = Actor.of(membership)
        for token in membership.tokens.all():
            revoke_token(token=token, by=by, now=now)
        for invitation in Invitation.objects.filter(invited_by=membership):
            concerns = invitation.organisation
            audit.record("invitation.withdrawn", invitation, by=by, at=now, concerns=concerns)
            invitation.delete()


@transaction.atomic
def record_for_person(
    action: str, user: User, *, now: datetime, by_them: bool = True, **values: Any
) -> None:
    """What happens to an account goes into the trail of each organisation that it can act for."""
    for membership in queries.memberships_of(user):
        by = Actor.of(membership) if by_them else Actor.portal(membership.organisation)
        audit.record(action, user, by=by, at=now, **values)


@transaction.atomic
def rename(*, user: User, name: str, now: datetime) -> None:
    if name != user.name:
        before, user.name = {"name": user.name}, name
        user.save(update_fields=["name"])
        record_for_person("person.renamed", user, now=now, before=before, after={"name": name})


def note_new_address(*, user: User, old_email: str, now: datetime) -> None:
    """Once allauth has changed it. Every sign-in ends, and the old address is told."""
    User.objects.filter(pk=user.pk).update(awaits_merging=False)
    end_sign_ins(user)
    before, after = {"email": old_email}, {"email": user.email}
    record_for_person("person.address_changed", user, now=now, before=before, after=after)
    body = (
        f"Your account on the SLDC Portal has moved from this address to {user.email}.\n\n"
        "If it was not you who moved it, ask an administrator of each of your organisations to "
        "remove the account and invite you again."
    )
    subject = "Your address for the SLDC Portal is changed"
    transaction.on_commit(
        lambda: mail.send(to=[old_email], subject=subject, body=body), robust=True
    )


@transaction.atomic
def merge_accounts(*, user: User, other: User, password: str, now: datetime) -> None:
    """The caller has had both signed in to. `password` is new, as others may know an old one."""
    both = queries.accounts_at(user.email).filter(pk__in=[user.pk, other.pk])
    if len(both.select_for_update(no_key=True)) < 2:
        raise Refused("These accounts no longer share an address.")
    if user.check_password(password) or other.check_password(password):
        raise Refused("Choose a password that neither account has.", field="password1")
    if twice := other.memberships.filter(organisation__memberships__user=user).first():
        raise Refused(
            f"Both accounts belong to {twice.organisation}. Ask its administrator to remove one."
        )
    record_for_person("person.merged", other, now=now, after={"merged_into_id": user.pk})
    other.memberships.update(user=user)
    other.applications.update(applicant=user)
    ApiToken.objects.filter(user=other).update(user=user)
    # Roles that a second step guarded stay guarded by one.
    if not is_mfa_enabled(user):
        Authenticator.objects.filter(user=other).update(user=user)
    Authenticator.objects.filter(user=other).delete()
    EmailAddress.objects.filter(user=other).delete()
    User.objects.filter(Q(pk=other.pk) | Q(merged_into=other)).update(
        merged_into=user, email="", password=make_password(None), is_active=False
    )
    user.awaits_merging &= other.awaits_merging
    user.set_password(password)
    user.save(update_fields=["awaits_merging", "password"])
    record_for_person("person.password_changed", user, now=now)


@transaction.atomic
def clear_totp(*, user: User, now: datetime) -> None:
    """For the server's operator, when a person has lost their phone and their recovery codes."""
    Authenticator.objects.filter(user=user).delete()
    end_sign_ins(user)
    end_tokens_and_invitations(user, now)
    record_for_person("person.two_step_cleared", user, now=now, by_them=False)


@transaction.atomic
def set_sign_in_policy(*, requires_totp: bool, by: Actor, now: datetime) -> State:
    by.require(SET_SIGN_IN_POLICY)
    if not requires_totp and by.state.requires_totp:
        by.require_sign_in("stop requiring two-step sign-in")
    state = lock_state(by.state)
    if state.requires_totp != requires_totp:
        before, after = {"requires_totp": state.requires_totp}, {"requires_totp": requires_totp}
        state.requires_totp = requires_totp
        state.save(update_fields=["requires_totp"])
        audit.record("state.sign_in_policy_set", state, by=by, at=now, before=before, after=after)
    return state

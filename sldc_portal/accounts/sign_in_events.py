"""Puts what happens on allauth's pages into the audit trail."""

from typing import Any

from allauth.account import signals as account_signals
from allauth.account.adapter import get_adapter
from allauth.mfa import signals as mfa_signals
from allauth.mfa.models import Authenticator
from django.contrib.auth import signals as auth_signals
from django.contrib.auth import update_session_auth_hash
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils import timezone

from sldc_portal.accounts import queries, timed_out
from sldc_portal.accounts.middleware import mark_active
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations.people import end_sign_ins, record_for_person

ACTIONS = {
    account_signals.user_logged_in: "person.signed_in",
    account_signals.user_logged_out: "person.signed_out",
    account_signals.password_changed: "person.password_changed",
    account_signals.password_reset: "person.password_reset",
    mfa_signals.authenticator_reset: "person.recovery_codes_replaced",
}


def _record(action: str, request: HttpRequest, user: User, *, by_them: bool = True) -> None:
    after = {"from_address": get_adapter().get_client_ip(request)}
    record_for_person(action, user, now=timezone.now(), by_them=by_them, after=after)


@receiver(list(ACTIONS))
def record_event(signal: Any, request: HttpRequest, user: User, **event: Any) -> None:
    _record(ACTIONS[signal], request, user)


@receiver(auth_signals.user_logged_in)
def start_idle_clock(request: HttpRequest, **event: Any) -> None:
    mark_active(request, timezone.now())


@receiver(auth_signals.user_logged_in)
def carry_on_after_time_out(request: HttpRequest, user: User, **event: Any) -> None:
    timed_out.carry_on(request, user)


@receiver(auth_signals.user_login_failed)
def record_wrong_password(
    credentials: dict[str, str], request: HttpRequest | None, **event: Any
) -> None:
    if request is not None:
        for user in queries.accounts_at(credentials.get("email", "")):
            _record("person.password_refused", request, user, by_them=False)


@receiver(mfa_signals.authentication_failed)
def record_wrong_code(request: HttpRequest, user: User, **event: Any) -> None:
    _record("person.code_refused", request, user, by_them=False)


@receiver(mfa_signals.authenticator_added)
def record_totp_on(request: HttpRequest, user: User, authenticator: Any, **event: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        _record("person.two_step_turned_on", request, user)
        # Their other sign-ins were made with the password alone.
        end_sign_ins(user)
        update_session_auth_hash(request, user)


@receiver(mfa_signals.authenticator_removed)
def record_totp_off(request: HttpRequest, user: User, authenticator: Any, **event: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        _record("person.two_step_turned_off", request, user)

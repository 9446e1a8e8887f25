"""What the portal changes in allauth's sign-in."""

from copy import copy
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from allauth.mfa.adapter import DefaultMFAAdapter
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import queries
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations import people
from sldc_portal.core import mail


def on_one_host(request: HttpRequest) -> HttpRequest:
    """allauth counts wrong passwords by host, so each made-up port would start a fresh count."""
    same = copy(request)
    vars(same)["get_host"] = lambda: "portal"
    return same


def reset_link(key: str) -> str:
    return mail.absolute_url(reverse("account_reset_password_from_key", args=key.split("-", 1)))


class AccountAdapter(DefaultAccountAdapter):
    error_messages = {
        **DefaultAccountAdapter.error_messages,
        "duplicate_email": "That is your address already.",
        "email_password_mismatch": "The e-mail address or the password is wrong.",
        "too_many_login_attempts": "Too many wrong tries. Wait five minutes, then try again.",
    }

    def get_login_stages(self) -> list[str]:
        """Only a new address is confirmed. A portal with no mail server must let people in."""
        return [each for each in super().get_login_stages() if "EmailVerification" not in each]

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        super().pre_authenticate(on_one_host(request), **credentials)

    @transaction.atomic
    def set_password(self, user: User, password: str) -> None:
        """For a reset and a change alike. Sign-ins end by themselves: each rests on the hash."""
        super().set_password(user, password)
        people.end_tokens_and_invitations(user, timezone.now())

    def get_reset_password_from_key_url(self, key: str) -> str:
        return str(self.request.build_absolute_uri(reset_link(key)))

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        message = self.render_mail(template_prefix, email, context)
        mail.send_or_refuse(to=email, subject=message.subject, body=message.body)

    @transaction.atomic
    def confirm_email(self, request: HttpRequest, email_address: EmailAddress) -> bool:
        user, email = email_address.user, email_address.email
        # Said only now, to someone who has shown that the mailbox is theirs.
        if queries.accounts_at(email).exists():
            messages.error(request, f"Another account has {email}, so your address is unchanged.")
            return False
        old_email = user.email
        if not super().confirm_email(request, email_address):
            return False
        people.note_new_address(user=user, old_email=old_email, now=timezone.now())
        request.user = user
        update_session_auth_hash(request, user)
        return True


class TotpAdapter(DefaultMFAAdapter):
    error_messages = {
        **DefaultMFAAdapter.error_messages,
        "incorrect_code": "This code is wrong or has been used. Try the next one.",
    }

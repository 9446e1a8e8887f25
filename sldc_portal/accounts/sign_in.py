"""How allauth signs people in here, where two accounts may give the same address."""

from typing import Any

from allauth.account import forms as allauth_forms
from allauth.account.adapter import DefaultAccountAdapter, get_adapter
from allauth.account.utils import user_pk_to_url_str
from allauth.account.views import PasswordResetView
from allauth.mfa.adapter import DefaultMFAAdapter
from django import forms
from django.contrib.auth.backends import ModelBackend
from django.db import transaction
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import queries
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations.people import end_tokens_and_invitations
from sldc_portal.core import mail
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import showing_refusals


class PasswordBackend(ModelBackend):
    """Finds the oldest account at the address that has this password."""

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **credentials: Any,
    ) -> User | None:
        if not password:
            return None
        accounts = queries.accounts_at(credentials.get("email") or username or "")
        if not accounts:
            # Takes as long as a wrong password does, so that the delay tells nothing.
            User().set_password(password)
        return next((user for user in accounts if user.check_password(password)), None)


def account_with_password(request: HttpRequest, email: str, password: str) -> User | None:
    """A password given on any page is a guess, and is counted as the sign-in page counts them."""
    try:
        user: User | None = get_adapter().authenticate(request, email=email, password=password)
    except forms.ValidationError as error:
        raise Refused(error.messages[0]) from error
    return user


class AccountAdapter(DefaultAccountAdapter):
    error_messages = {
        **DefaultAccountAdapter.error_messages,
        "email_password_mismatch": "The e-mail address or the password is wrong.",
        "too_many_login_attempts": "Too many wrong tries. Wait five minutes, then try again.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    @transaction.atomic
    def set_password(self, user: User, password: str) -> None:
        """For a reset and a change alike. Sign-ins end by themselves: each rests on the hash."""
        super().set_password(user, password)
        end_tokens_and_invitations(user, timezone.now())

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # allauth adds the Host header, so each made-up port would give a guesser a fresh count.
        return str(credentials.get("email", "")).lower()


class TotpAdapter(DefaultMFAAdapter):
    error_messages = {
        **DefaultMFAAdapter.error_messages,
        "incorrect_code": "This code is wrong or has been used. Try the next one.",
    }


class ResetRequestForm(forms.Form):
    """Mails the address whether or not it has an account, so that the page tells nothing."""

    email = forms.EmailField(label="E-mail", max_length=254)

    def save(self, request: HttpRequest, **options: Any) -> str:
        email: str = self.cleaned_data["email"]
        accounts = [
            {
                "organisations": [each.organisation for each in queries.memberships_of(user)],
                "link": request.build_absolute_uri(mail.absolute_url(reset_path(user))),
            }
            for user in queries.accounts_at(email)
        ]
        body = render_to_string("account/reset_mail.txt", {"accounts": accounts})
        mail.send_or_refuse(to=email, subject="Your password for the SLDC Portal", body=body)
        return email


class ResetRequestView(PasswordResetView):
    def form_valid(self, form: ResetRequestForm) -> Any:
        with showing_refusals(form):
            return super().form_valid(form)
        return self.form_invalid(form)

    def get_context_data(self, **context: Any) -> Any:
        return super().get_context_data(**context, has_mail=mail.is_set_up())


def reset_path(user: User) -> str:
    key = allauth_forms.default_token_generator.make_token(user)
    return reverse("account_reset_password_from_key", args=[user_pk_to_url_str(user), key])


class NewPasswordForm(allauth_forms.ResetPasswordKeyForm):
    def clean_password1(self) -> str:
        # Only the owner of the mailbox gets this far, so they may know of the other account.
        password: str = self.cleaned_data["password1"]
        others = queries.accounts_at(self.user.email).exclude(pk=self.user.pk)
        if any(other.check_password(password) for other in others):
            raise forms.ValidationError(
                "Another account at this address has that password. Choose a different one."
            )
        return password

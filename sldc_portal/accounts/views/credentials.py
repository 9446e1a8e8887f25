"""Resetting a password, changing an address, and merging two accounts at one address."""

from typing import Any

from allauth.account import views
from allauth.account.adapter import get_adapter
from allauth.account.decorators import reauthentication_required
from allauth.mfa.base.forms import AuthenticateForm
from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.generic import FormView

from sldc_portal.accounts import queries
from sldc_portal.accounts.access import signed_in_user
from sldc_portal.accounts.adapters import on_one_host
from sldc_portal.accounts.forms import MergeAccountsForm
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations import people
from sldc_portal.core import mail
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import showing_refusals
from sldc_portal.core.pages import form_page, link


class MailingView(FormView):
    """Says so on the form when its mail cannot be sent."""

    extra_context = {"has_mail": mail.is_set_up}

    def post(self, request: HttpRequest, *route: Any, **named: Any) -> HttpResponse:
        form = self.get_form()
        if form.is_valid():
            with showing_refusals(form):
                return self.form_valid(form)
        return self.form_invalid(form)


class ResetRequestView(MailingView, views.PasswordResetView):
    pass


class NewAddressView(MailingView, views.EmailView):
    pass


@login_not_required
def choose_password(request: HttpRequest, **link: str) -> Any:
    """A reset also clears the count of wrong passwords."""
    return views.password_reset_from_key(on_one_host(request), **link)


@reauthentication_required
def merge_accounts(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)

    def merge(form: MergeAccountsForm) -> HttpResponse:
        given = form.cleaned_data
        other = _proved_account(request, user, given["other_password"], given["code"])
        people.merge_accounts(
            user=user, other=other, password=given["password1"], now=timezone.now()
        )
        update_session_auth_hash(request, user)
        messages.success(request, "The accounts are merged. Sign in with the new password.")
        return redirect("accounts:account")

    return form_page(
        request,
        MergeAccountsForm,
        merge,
        title="Merge your accounts",
        lead="The other account's roles, applications and API tokens move to this one, and it "
        "closes for good. Every other sign-in to either account ends.",
        button="Merge the accounts",
        context={"back": link("Your account", "accounts:account")},
    )


def _proved_account(request: HttpRequest, user: User, password: str, code: str) -> User:
    """The other account at the address, given all that signing in to it would take."""
    try:
        # This counts a wrong password as the sign-in page does.
        is_known = get_adapter().authenticate(request, email=user.email, password=password)
    except forms.ValidationError as error:
        raise Refused(error.messages[0]) from error
    others = queries.other_accounts(user) if is_known else []
    other = next((each for each in others if each.check_password(password)), None)
    if other is None:
        raise Refused("No other account at your address has this password.", field="other_password")
    if is_mfa_enabled(other):
        if not code:
            raise Refused("That account has two-step sign-in. Give its code.", field="code")
        if errors := AuthenticateForm({"code": code}, user=other).errors:
            raise Refused(errors["code"][0], field="code")
    return other

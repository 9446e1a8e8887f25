"""Changing one's e-mail address: asking for the link, and confirming it."""

from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import signed_in_user
from sldc_portal.accounts.forms import NewAddressForm, PasswordForm
from sldc_portal.accounts.operations import addresses
from sldc_portal.accounts.sign_in import account_with_password
from sldc_portal.accounts.views.entering import link_closed
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link, form_page


def _back() -> dict[str, Link]:
    return {"back": Link("Your account", reverse("accounts:account"))}


def change_address(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)

    def send(form: NewAddressForm) -> HttpResponse:
        email = form.cleaned_data["email"].lower()
        # Counted with resets, since either has the portal mail an address that anyone can type.
        if not ratelimit.consume(request, action="reset_password", key=email):
            raise Refused("Too many links were asked for. Try again in an hour.")
        addresses.ask_for_address(user=user, email=email, now=timezone.now())
        messages.success(request, f"A link is on its way to {email}. Open it within two hours.")
        return redirect("accounts:account")

    return form_page(
        request,
        NewAddressForm,
        send,
        title="Change your e-mail address",
        lead=f"It stays {user.email} until you open the link that is mailed to the new one.",
        button="Send the link",
        context=_back(),
    )


def confirm_address(request: HttpRequest, key: str) -> HttpResponse:
    user = signed_in_user(request)
    email = addresses.address_in(key, user, timezone.now())
    if email is None:
        return link_closed(request, addresses.NO_LONGER_OPEN)

    def confirm(form: PasswordForm) -> HttpResponse:
        password = form.cleaned_data["password"]
        if account_with_password(request, user.email, password) != user:
            raise Refused("The password is wrong.", field="password")
        moved = addresses.change_address(user=user, key=key, password=password, now=timezone.now())
        update_session_auth_hash(request, moved)
        messages.success(request, f"You now sign in as {email}.")
        return redirect("accounts:account")

    return form_page(
        request,
        PasswordForm,
        confirm,
        title="Confirm your new address",
        lead=f"You will sign in as {email}, and get your mail there. Your other sign-ins will end.",
        button="Change address",
        context=_back(),
    )

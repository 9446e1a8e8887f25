"""The two ways to an account: an invitation's link, and signing up to apply.

Someone who gives the password of an account that they have means to use it, not to have a second.
"""

from allauth.account.utils import perform_login
from allauth.core import ratelimit
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.utils import timezone

from sldc_portal.accounts.access import act_for, signed_in_user
from sldc_portal.accounts.forms import NewPersonForm, SignUpForm
from sldc_portal.accounts.models import Invitation, User
from sldc_portal.accounts.operations import invitations
from sldc_portal.accounts.sign_in import account_with_password
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import form_page


def link_closed(request: HttpRequest, why: str) -> HttpResponse:
    page = {"title": "This link no longer works", "text": why}
    return render(request, "accounts/link_closed.html", page, status=404)


def _sign_in(request: HttpRequest, user: User, then: str) -> HttpResponse:
    """By allauth, so that the second step is asked of those who have one."""
    response: HttpResponse = perform_login(request, user, redirect_url=resolve_url(then))
    return response


@login_not_required
def sign_up(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect(settings.APPLICANTS_URL)

    def create(form: SignUpForm) -> HttpResponse:
        if not ratelimit.consume(request, action="signup"):
            raise Refused("Too many accounts were made from your network. Try again in an hour.")
        name, email, password = (form.cleaned_data[key] for key in ("name", "email", "password1"))
        if user := account_with_password(request, email, password):
            return _sign_in(request, user, then=settings.APPLICANTS_URL)
        user = User.objects.create_user(email, name, password)
        return _sign_in(request, user, then="onboarding:apply")

    return form_page(
        request,
        SignUpForm,
        create,
        title="Apply for registration",
        lead="For a QCA, or a generator that will act as its own. First make an account, with "
        "which you can save the application and follow it.",
        button="Create account",
        template="accounts/new_person.html",
        context={"after_sign_in": resolve_url(settings.APPLICANTS_URL)},
    )


@login_not_required
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitations.open_invitation(secret, timezone.now())
    if invitation is None:
        return link_closed(request, invitations.NO_LONGER_OPEN)
    if request.user.is_authenticated:
        return _join_signed_in(request, invitation)

    def create(form: NewPersonForm) -> HttpResponse:
        name, password = form.cleaned_data["name"], form.cleaned_data["password1"]
        if user := account_with_password(request, invitation.email, password):
            return _sign_in(request, user, then=request.path)
        membership = invitations.accept_as_new_person(
            invitation=invitation, name=name, password=password, now=timezone.now()
        )
        return _sign_in(request, membership.user, then=settings.LOGIN_REDIRECT_URL)

    return form_page(
        request,
        NewPersonForm,
        create,
        title=f"Join {invitation.organisation}",
        lead=f"You are invited as {invitation.role}. You will sign in as {invitation.email}.",
        button="Create account and join",
        template="accounts/new_person.html",
        context={"after_sign_in": request.path},
    )


def _join_signed_in(request: HttpRequest, invitation: Invitation) -> HttpResponse:
    def accept(form: forms.Form) -> HttpResponse:
        invitations.accept(invitation=invitation, user=signed_in_user(request), now=timezone.now())
        act_for(request, invitation.organisation_id)
        messages.success(request, f"You now act for {invitation.organisation}.")
        return redirect(settings.LOGIN_REDIRECT_URL)

    return form_page(
        request,
        forms.Form,
        accept,
        title=f"Join {invitation.organisation}",
        button="Join",
        template="accounts/join.html",
        context={"invitation": invitation},
    )

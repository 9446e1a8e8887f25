"""A person's own account and tokens."""

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts import queries
from sldc_portal.accounts.access import (
    TOTP_NEEDED,
    act_for,
    actor_of,
    lacks_required_totp,
    own_memberships,
    requires,
    signed_in_user,
)
from sldc_portal.accounts.forms import NameForm, TokenForm
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations import people, tokens
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.tables import TokenFilter, TokenTable
from sldc_portal.accounts.views import shown_once
from sldc_portal.core import display
from sldc_portal.core.pages import confirm_page, form_page, link, list_page, submitting
from sldc_portal.core.seen import Seen, columns
from sldc_portal.engine.blocks import day_of


def account(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    return form_page(
        request,
        NameForm,
        submitting(request, people.rename, "Your name is saved.", then=request.path, user=user),
        title="Your account",
        lead=user.email,
        button="Save name",
        template="accounts/account.html",
        context={
            "memberships": own_memberships(request),
            "has_other_accounts": queries.other_accounts(user).exists(),
            "has_totp": is_mfa_enabled(user),
            "warning": TOTP_NEEDED if lacks_required_totp(actor_of(request)) else "",
            "applications_url": reverse(settings.APPLICANTS_URL),
        },
        seen=Seen(User.objects.get(pk=user.pk), columns("name")),
        initial={"name": user.name},
    )


@require_POST
def switch(request: HttpRequest, pk: int) -> HttpResponse:
    own = queries.memberships_of(signed_in_user(request))
    act_for(request, get_object_or_404(own, organisation=pk).organisation_id)
    return redirect(settings.LOGIN_REDIRECT_URL)


@requires(USE_PORTAL)
def token_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        queries.tokens(actor),
        TokenTable,
        TokenFilter,
        title="API tokens",
        lead="A token lets a program act as its owner, in this organisation alone.",
        empty="No tokens yet. Make one for each program that uses the API.",
        actions=[
            link("Make a token", "accounts:new_token"),
            link("API reference", "api:docs"),
        ],
        template="accounts/list_with_secret.html",
        context={"shown_once": shown_once.take(request)},
    )


@requires(USE_PORTAL)
def new_token(request: HttpRequest, actor: Actor) -> HttpResponse:
    def create(form: TokenForm) -> HttpResponse:
        _, secret = tokens.create_token(**form.cleaned_data, by=actor, now=timezone.now())
        label = "Copy the token now: it is not shown again. Send it as Authorization: Bearer …"
        shown_once.keep(request, label, secret)
        return redirect("accounts:tokens")

    back = {"back": link("API tokens", "accounts:tokens")}
    return form_page(
        request, TokenForm, create, title="Make a token", button="Make token", context=back
    )


@requires(USE_PORTAL)
def revoke_token(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    token = get_object_or_404(queries.tokens(actor), pk=pk)

    def revoke() -> str:
        tokens.revoke_token(token=token, by=actor, now=timezone.now())
        return f"The token “{token}” is revoked."

    used_at = token.last_used_at
    used = f"was last used on {display.day(day_of(used_at))}" if used_at else "has never been used"
    return confirm_page(
        request,
        revoke,
        seen=Seen(token, lambda token: {"Name": token.name, "Owner": token.user}),
        title="Revoke this token?",
        button="Revoke",
        effects=[f"It {used}. Any program that uses it stops at once. This cannot be undone."],
        then="accounts:tokens",
    )

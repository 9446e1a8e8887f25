"""The limits of a sign-in: its idle time, its organisation and its second step."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.urls import reverse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from sldc_portal.accounts import timed_out
from sldc_portal.accounts.access import (
    ACTING_FOR_FIELD,
    act_for,
    actor_of,
    lacks_required_totp,
    own_memberships,
)
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.middleware import Respond, is_api
from sldc_portal.core.views import form_expired

LAST_ACTIVE = "last_active_at"
#: Activity is saved this often in one time-out, to spare the database a write for each page.
SAVES_PER_TIME_OUT = 30
#: What a person who must still set up two-step sign-in can open, beside allauth's pages.
OPEN_WITHOUT_TOTP = {"accounts:account", "accounts:switch"}


def mark_active(request: HttpRequest, now: datetime) -> None:
    request.session[LAST_ACTIVE] = now.timestamp()


def idle_time_out(respond: Respond) -> Respond:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.user.is_authenticated:
            _end_or_extend(request, timezone.now())
        is_signed_out = not request.user.is_authenticated
        response = respond(request)
        if not is_signed_out:
            timed_out.forget_sent_form(request)
        to_sign_in = response.get("Location", "").startswith(resolve_url(settings.LOGIN_URL))
        if to_sign_in and is_signed_out and (key := timed_out.keep_form(request)):
            messages.info(request, "What you typed is kept. Sign in again to send it.")
            return redirect_to_login(reverse("accounts:kept_form", args=[key]))
        # Otherwise htmx would put the sign-in page inside the fragment that was polling.
        return HttpResponseClientRefresh() if to_sign_in and _is_htmx(request) else response

    return middleware


def _end_or_extend(request: HttpRequest, now: datetime) -> None:
    limit_seconds = settings.IDLE_MINUTES * 60
    idle_seconds = now.timestamp() - request.session.get(LAST_ACTIVE, 0)
    if idle_seconds >= limit_seconds:
        timed_out.sign_out(request)
        if not is_api(request):
            messages.info(
                request, f"You were signed out after {settings.IDLE_MINUTES} idle minutes."
            )
    elif idle_seconds >= limit_seconds / SAVES_PER_TIME_OUT and not _is_polling(request):
        mark_active(request, now)


def _is_htmx(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers


def _is_polling(request: HttpRequest) -> bool:
    """A read that a page made by itself, which does not show that anyone is at the desk."""
    by_script = request.headers.get("Sec-Fetch-Mode", "navigate") != "navigate"
    return request.method == "GET" and (by_script or _is_htmx(request))


class ActingForTheTab(MiddlewareMixin):
    """Each tab keeps its organisation: a form names it, and `acting_for.js` does for a link."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if is_api(request) or not request.user.is_authenticated:
            return None
        by_form, by_script = request.POST.get(ACTING_FOR_FIELD), request.headers.get("Acting-For")
        if not (named := by_form or by_script or request.COOKIES.get(ACTING_FOR_FIELD)):
            return None
        own = {str(each.organisation_id): each for each in own_memberships(request)}
        if named not in own:
            return form_expired(request) if by_form else None
        request.__dict__["actor"] = Actor.of(own[named])
        if len(own) > 1 and not by_script:
            act_for(request, own[named].organisation_id)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if ACTING_FOR_FIELD in request.COOKIES and "Acting-For" not in request.headers:
            response.delete_cookie(ACTING_FOR_FIELD, samesite="Strict")
        return response


class RequiredTotp(MiddlewareMixin):
    """Holds pages back until two-step sign-in is set up. `api_access` does so for the API."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *arguments: Any
    ) -> HttpResponse | None:
        is_open = (
            not getattr(view, "login_required", True)
            or view.__module__.startswith("allauth.")
            or getattr(request.resolver_match, "view_name", "") in OPEN_WITHOUT_TOTP
        )
        if is_open or not lacks_required_totp(actor_of(request)):
            return None
        return redirect("accounts:account")

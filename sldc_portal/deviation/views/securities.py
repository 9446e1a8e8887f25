from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Security
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.queries import balances
from sldc_portal.core import display
from sldc_portal.core.pages import Link, form_page, link, list_page, submitting, today
from sldc_portal.deviation.forms import AmountForm, QcaSecurityForm, SecurityForm, TopUpForm
from sldc_portal.deviation.operations import securities as operations
from sldc_portal.deviation.permissions import GIVE_SECURITY, KEEP_SECURITY, READ_SECURITY
from sldc_portal.deviation.queries import securities
from sldc_portal.deviation.tables import CoverTable, SecurityFilter, SecurityTable

ADD = ("Add a security", "deviation:new_security", GIVE_SECURITY)


@requires(READ_SECURITY)
def cover_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        securities.covers(actor, today()),
        CoverTable,
        title="Payment security",
        lead="What the capacity in service today requires, against what the SLDC holds.",
        empty="No QCA is registered yet.",
        actions=[*offered(actor, ADD), link("Guarantees and deposits", "deviation:securities")],
    )


@requires(READ_SECURITY)
def security_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        securities.securities(actor),
        SecurityTable,
        SecurityFilter,
        title="Guarantees and deposits",
        lead="Open one to top it up or extend it. The SLDC can also draw on it or release it.",
        empty="No security has been lodged yet.",
        actions=offered(actor, ADD),
        context={"back": link("Payment security", "deviation:covers")},
    )


@requires(READ_SECURITY)
def security_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    security = get_object_or_404(securities.securities(actor), pk=pk)
    actions = (
        [link("Top up or extend", "deviation:top_up_security", pk)]
        if actor.can(GIVE_SECURITY)
        else []
    )
    if actor.can(KEEP_SECURITY):
        actions += [
            link("Draw", "deviation:draw_security", pk),
            link("Release", "deviation:release_security", pk),
        ]
    context = {
        "title": str(security),
        "back": link("Guarantees and deposits", "deviation:securities"),
        "actions": actions,
        "security": security,
        "has_expired": security.has_expired(today()),
        "movements": security.movements.select_related("payment__account"),
    }
    return render(request, "deviation/security.html", context)


def _done(actor: Actor) -> str:
    return "Recorded." if actor.is_sldc else "It counts once the SLDC approves it."


def _back(security: Security) -> dict[str, Link]:
    return {"back": Link(str(security), security.get_absolute_url())}


def _seen(actor: Actor, security: Security) -> SeenInBooks:
    def describe() -> dict[str, str]:
        security.refresh_from_db(fields=["expires_on"])
        return {
            "Held": display.rupees(securities.amount_paise(security)),
            "Expires": display.day(security.expires_on) if security.expires_on else "never",
        }

    return SeenInBooks(actor.state, describe)


@requires(GIVE_SECURITY)
def new_security(request: HttpRequest, actor: Actor) -> HttpResponse:
    own: Any = {} if actor.is_sldc else {"qca": actor.organisation}
    lodge = submitting(request, partial(operations.lodge_security, **own), _done(actor), by=actor)
    return form_page(
        request,
        QcaSecurityForm if actor.is_sldc else SecurityForm,
        lodge,
        title="Add a security",
        button="Record" if actor.is_sldc else "Send to the SLDC",
        context={"back": link("Payment security", "deviation:covers")},
        actor=actor,
    )


@requires(GIVE_SECURITY)
def top_up(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    security = get_object_or_404(securities.securities(actor), pk=pk)
    add = submitting(request, operations.top_up_security, _done(actor), security=security, by=actor)
    seen = _seen(actor, security)
    button = "Record" if actor.is_sldc else "Send to the SLDC"
    until = f", until {display.day(security.expires_on)}" if security.expires_on else ""
    return form_page(
        request,
        TopUpForm,
        add,
        title="Top up or extend",
        lead=f"It holds {display.rupees(securities.amount_paise(security))}{until}. "
        "Give an amount, a later expiry, or both.",
        button=button,
        seen=seen,
        context=_back(security),
    )


@requires(KEEP_SECURITY)
def lessen(request: HttpRequest, actor: Actor, pk: int, verb: str) -> HttpResponse:
    operation = {"Draw": operations.draw_security, "Release": operations.release_security}[verb]
    security = get_object_or_404(securities.securities(actor), pk=pk)
    seen = _seen(actor, security)
    cover = next(it for it in securities.covers(actor, today()) if it.qca == security.qca)
    submit = submitting(
        request, operation, _done(actor), then=security, security=security, by=actor
    )
    held, overdue = map(display.rupees, (securities.amount_paise(security), cover.overdue_paise))
    lead = (
        f"This one holds {held}. {security.qca} has {overdue} overdue, and must keep "
        f"{display.rupees(cover.required_paise)} in all."
    )
    if reported_paise := balances.reported_paise(security.qca, actor.organisation):
        lead += f" It has reported paying {display.rupees(reported_paise)}, not yet confirmed."
    if verb == "Draw":
        lead += " What you draw pays its oldest bills today."
    else:
        lead += " What you release is no longer held, and cannot be drawn."
    return form_page(
        request,
        AmountForm,
        submit,
        title=f"{verb} security",
        lead=lead,
        button=verb,
        seen=seen,
        context=_back(security),
    )

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.billing.models import Security
from sldc_portal.billing.operations.ledger import ledger_of
from sldc_portal.billing.queries import balances
from sldc_portal.billing.views.common import link, today
from sldc_portal.core import display
from sldc_portal.core.pages import Link, form_page, list_page
from sldc_portal.core.seen import Seen
from sldc_portal.deviation.forms import AmountForm, SecurityForm, TopUpForm
from sldc_portal.deviation.operations import securities as operations
from sldc_portal.deviation.permissions import GIVE_SECURITY, KEEP_SECURITY, READ_SECURITY
from sldc_portal.deviation.queries import securities
from sldc_portal.deviation.tables.securities import CoverTable, SecurityFilter, SecurityTable


def _adding(actor: Actor) -> list[Link]:
    return [link("Add a security", "deviation:new_security")] if actor.can(GIVE_SECURITY) else []


@requires(READ_SECURITY)
def cover_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        securities.covers(actor, today()),
        CoverTable,
        title="Payment security",
        lead="What the capacity in service today requires, against what the SLDC holds.",
        empty="No QCA is registered yet.",
        actions=[*_adding(actor), link("Guarantees and deposits", "deviation:securities")],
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
        actions=_adding(actor),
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


def _done(request: HttpRequest, result: Any) -> HttpResponse:
    is_offer = isinstance(result, Proposal)
    messages.success(request, "It counts once the SLDC approves it." if is_offer else "Recorded.")
    return redirect(result)


def _back(security: Security) -> dict[str, Link]:
    return {"back": Link(str(security), security.get_absolute_url())}


def _seen(actor: Actor, security: Security) -> Seen[Any]:
    def describe(ledger: object) -> dict[str, str]:
        security.refresh_from_db(fields=["expires_on"])
        return {
            "Held": display.rupees(securities.amount_paise(security)),
            "Expires": display.day(security.expires_on) if security.expires_on else "never",
        }

    return Seen(ledger_of(actor.state), describe)


@requires(GIVE_SECURITY)
def new_security(request: HttpRequest, actor: Actor) -> HttpResponse:
    def lodge(form: SecurityForm) -> HttpResponse:
        fields = {"qca": actor.organisation, **form.cleaned_data}
        fields["amount_paise"] = fields.pop("amount")
        return _done(request, operations.lodge_security(**fields, by=actor, now=timezone.now()))

    return form_page(
        request,
        SecurityForm,
        lodge,
        title="Add a security",
        button="Record" if actor.is_sldc else "Send to the SLDC",
        context={"back": link("Payment security", "deviation:covers")},
        actor=actor,
    )


@requires(GIVE_SECURITY)
def top_up(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    security = get_object_or_404(securities.securities(actor), pk=pk)

    def add(form: TopUpForm) -> HttpResponse:
        result = operations.top_up_security(
            security=security,
            amount_paise=form.cleaned_data["amount"] or 0,
            expires_on=form.cleaned_data["expires_on"],
            by=actor,
            now=timezone.now(),
        )
        return _done(request, result)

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
def lessen(request: HttpRequest, actor: Actor, pk: int, operation: Any, verb: str) -> HttpResponse:
    """Draw or release."""
    security = get_object_or_404(securities.securities(actor), pk=pk)
    seen = _seen(actor, security)
    cover = next(it for it in securities.covers(actor, today()) if it.qca == security.qca)

    def submit(form: AmountForm) -> HttpResponse:
        paise = form.cleaned_data["amount"]
        operation(security=security, amount_paise=paise, by=actor, now=timezone.now())
        return _done(request, security)

    held, overdue = map(display.rupees, (securities.amount_paise(security), cover.overdue_paise))
    lead = (
        f"This one holds {held}. {security.qca} has {overdue} overdue, and must keep "
        f"{display.rupees(cover.required_paise)} in all."
    )
    if reported_paise := balances.reported_paise(security.qca, actor.organisation):
        lead += f" It has reported paying {display.rupees(reported_paise)}, not yet confirmed."
    if operation is operations.draw_security:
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

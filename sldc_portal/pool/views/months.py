"""The monthly figures, and the monthly netting of certificates."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.charts import Chart, Line, rupee_bars
from sldc_portal.core.forms import OpenPeriodForm
from sldc_portal.core.pages import Link, form_page, link, list_page, submitting, today
from sldc_portal.engine.periods import month_of
from sldc_portal.engine.units import mwh_from_wh
from sldc_portal.pool import forms, tables
from sldc_portal.pool.models import Certificate, MonthFigures, PoolEntry
from sldc_portal.pool.operations.entries import buy_certificates
from sldc_portal.pool.operations.months import enter_figures
from sldc_portal.pool.operations.shares import propose_share_bills, waiting_share_bills
from sldc_portal.pool.permissions import KEEP_POOL, READ_POOL
from sldc_portal.pool.queries import cash, months
from sldc_portal.pool.queries.annual import is_closed
from sldc_portal.pool.queries.certificates import certificates
from sldc_portal.pool.queries.seen import figures_seen, shares_seen
from sldc_portal.pool.queries.shares import entity_shares
from sldc_portal.pool.views.common import for_officers, in_period, month_labels

_PURCHASES_SHOWN = 12


@requires(READ_POOL)
def month_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form, every = OpenPeriodForm(request.GET), months.months(actor.state, today())
    shown = in_period(every, form)
    lines = [
        rupee_bars("Net charges (R1)", (each.renewables_net_paise for each in shown)),
        rupee_bars("Deficit", (each.deficit_paise for each in shown)),
    ]
    links = [each.get_absolute_url() for each in shown]
    return list_page(
        request,
        shown[::-1],
        tables.MonthTable,
        title="Monthly figures",
        lead="The charge at the State's boundary, and what the renewables leave unmet of it. "
        "A deficit below zero is a surplus.",
        empty="No month has figures here. Settle a period, or enter a month's boundary charge.",
        actions=for_officers(actor, *_months_to_enter(actor, every)),
        template="pool/list.html",
        context={
            "filters": {"form": form},
            "chart": Chart("Charges and deficit", "Rs", month_labels(shown), lines, links=links),
        },
    )


def _months_to_enter(actor: Actor, every: list[months.PoolMonth]) -> Iterator[Link]:
    """The first month that lacks a figure, and the one before the books begin."""
    if incomplete := next((each.month for each in every if each.gaps), None):
        yield link(f"Enter {incomplete:%B %Y}", "pool:enter_figures", incomplete)
    earlier = (every[0].month if every else today().replace(day=1)) - timedelta(days=1)
    if actor.state.rules.filter(from_on__lte=earlier).exists() and not is_closed(
        actor.state, earlier
    ):
        yield link(f"Begin from {earlier:%B %Y}", "pool:enter_figures", earlier)


@requires(READ_POOL)
def month_detail(request: HttpRequest, actor: Actor, month: date) -> HttpResponse:
    found = months.one_month(actor, month)
    shares, waiting = entity_shares(found), waiting_share_bills(actor, month)
    actions = [link("Enter figures", "pool:enter_figures", month)]
    if found.lacks_blocks:
        actions.append(link("Upload blocks", "pool:upload_blocks"))
    if shares.to_bill and not waiting and month_of(month).to_on < today():
        actions.insert(0, link("Bill the shares", "pool:bill_shares", month))
    context = {
        "title": f"The pool in {month:%B %Y}",
        "back": link("Monthly figures", "pool:months"),
        "actions": for_officers(actor, *actions),
        "month": found,
        "statements_url": reverse("settlement:statements", query=month_of(month)._asdict()),
        "shares": shares,
        "waiting": waiting,
        "versions": months.figure_versions(actor, month),
        "is_closed": is_closed(actor.state, month),
    }
    return render(request, "pool/month.html", context)


@requires(KEEP_POOL)
def figures_form(request: HttpRequest, actor: Actor, month: date) -> HttpResponse:
    then = reverse("pool:month", args=[month])
    enter = submitting(
        request, enter_figures, "The figures are saved.", then=then, month=month, by=actor
    )
    seen = figures_seen(actor, month)
    standing = months.figure_versions(actor, month).first()
    return form_page(
        request,
        forms.FiguresForm,
        enter,
        title=f"Figures for {month:%B %Y}",
        lead="An empty box is a figure not yet known. It is never taken as zero.",
        button="Save",
        template="pool/figures_form.html",
        seen=seen,
        initial={name: getattr(standing, name, None) for name in MonthFigures.FIGURES},
        context={
            "back": link("Monthly figures", "pool:months"),
            "is_closed": is_closed(actor.state, month),
        },
    )


@requires(KEEP_POOL)
def bill_shares(request: HttpRequest, actor: Actor, month: date) -> HttpResponse:
    done = "The bills wait for a second officer."
    send = submitting(request, propose_share_bills, done, month=month, by=actor)
    seen = shares_seen(actor, month)
    return form_page(
        request,
        forms.ReasonForm,
        send,
        title=f"Bill the shares of {month:%B %Y}",
        lead="Once a second officer approves, each entity is billed its share less what it was "
        "already billed for the month.",
        button="Send for approval",
        initial={"reason": f"The boundary charge of {month:%B %Y} is shared."},
        template="pool/seen_form.html",
        seen=seen,
        context={
            "back": link(f"The pool in {month:%B %Y}", "pool:month", month),
            "facts": seen.shown,
        },
    )


@requires(READ_POOL)
def certificate_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form, found = OpenPeriodForm(request.GET), certificates(actor.state, today())
    shown = in_period(found.months, form)
    by_kind = {kind: [it for it in shown[::-1] if it.certificate == kind] for kind in Certificate}
    lines = [
        Line(
            kind.label,
            [mwh_from_wh(it.netting.deviation_wh) if it.netting else None for it in own],
            "bars",
        )
        for kind, own in by_kind.items()
    ]
    labels = month_labels(by_kind[Certificate.SOLAR])
    is_due = any(each.to_buy for each in found.positions)
    purchases = cash.entries(actor).filter(kind=PoolEntry.Kind.CERTIFICATES)
    return list_page(
        request,
        shown,
        tables.CertificateTable,
        title="Certificates",
        lead="Inter-State deviations, netted each month for the whole pool. A surplus is carried "
        "forward. For a shortfall the pool buys renewable energy certificates (RECs), one "
        "for each MWh.",
        empty="No inter-State sale is settled in this period.",
        actions=for_officers(actor, link("Record a purchase", "pool:buy_certificates"))
        if is_due
        else [],
        template="pool/certificates.html",
        context={
            "filters": {"form": form},
            "certificates": found,
            "purchases": purchases[:_PURCHASES_SHOWN],
            "chart": Chart("Net inter-State deviation", "MWh", labels, lines),
        },
    )


@requires(KEEP_POOL)
def purchase_form(request: HttpRequest, actor: Actor) -> HttpResponse:
    done = "The purchase is recorded."
    buy = submitting(request, buy_certificates, done, then="pool:certificates", by=actor)
    due = max(certificates(actor.state, today()).positions, key=lambda each: each.to_buy)
    offered = {"certificate": due.certificate, "count": due.to_buy} if due.to_buy else {}
    return form_page(
        request,
        forms.PurchaseForm,
        buy,
        title="Record a purchase of certificates",
        lead="The amount is the whole cost, with the exchange's fees. It is paid from pool funds.",
        button="Record",
        initial={"on": today(), **offered},
        context={"back": link("Certificates", "pool:certificates")},
    )

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.second_officer import works_alone
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.queries.balances import bills_with_waiting
from sldc_portal.billing.queries.visible import generators
from sldc_portal.core import display
from sldc_portal.core.pages import Link, form_page, link, list_page, submitting, today
from sldc_portal.deviation.outside import forms, operations, queries, tables
from sldc_portal.deviation.outside.sharing import share_rows, shared_bills
from sldc_portal.deviation.permissions import READ_OUTSIDE_BILLS, RECORD_OUTSIDE_BILL
from sldc_portal.deviation.queries.calendar import last_ended_period
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.onboarding.operations.changes import propose_particulars

TITLE = "The SLDC's bills"


def seen_bills(actor: Actor) -> SeenInBooks:
    def describe() -> dict[str, str]:
        last = queries.outside_bills(actor).order_by("pk").last()
        return {"Last recorded": f"{last}, version {last.version}" if last else "Nothing"}

    return SeenInBooks(actor.state, describe)


@requires(READ_OUTSIDE_BILLS)
def bill_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    actions = [link("Record a bill", "deviation:record_outside_bill")]
    actions += [link("Bill generators", "deviation:bill_generators")] * generators(actor).exists()
    return list_page(
        request,
        queries.latest_versions(actor),
        tables.OutsideBillTable,
        tables.OutsideBillFilter,
        title=TITLE,
        lead="What the SLDC has billed you, as you have recorded it. Your generators share these "
        "amounts, and not your estimate.",
        empty="No bill is recorded yet.",
        actions=actions if actor.can(RECORD_OUTSIDE_BILL) else [],
    )


@requires(READ_OUTSIDE_BILLS)
def bill_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    bill = get_object_or_404(queries.outside_bills(actor), pk=pk)
    versions, period = list(queries.versions_of(bill)), Period(bill.from_on, bill.to_on)
    is_standing = bill == versions[-1] and not bill.is_withdrawn
    shared = shared_bills(actor.organisation, [bill])[0] if is_standing else None
    actions = [Link("Bill generators", queries.billing_url(actor.state, period))]
    actions *= generators(actor).exists()
    if is_standing:
        revising = reverse("deviation:record_outside_bill", query={"revises": pk})
        actions += [
            Link("Record a revision", revising),
            link("Withdraw", "deviation:withdraw_outside_bill", pk),
        ]
    entries = bills_with_waiting(actor, today()).filter(pk__in=queries.entries_of(bill))
    return list_page(
        request,
        share_rows(shared) if shared else [],
        tables.OutsideShareTable,
        title=str(bill),
        lead=f"Version {bill.version}, recorded on {display.day(day_of(bill.recorded_at))}.",
        empty="It is not shared among the plants.",
        actions=actions if actor.can(RECORD_OUTSIDE_BILL) else [],
        template="deviation/outside_bill.html",
        context={
            "back": link(TITLE, "deviation:outside_bills"),
            "bill": bill,
            "held": [shared] if shared and not shared.shares else [],
            "versions": versions,
            "bills": entries.order_by("pk"),
        },
    )


@requires(RECORD_OUTSIDE_BILL)
def record(request: HttpRequest, actor: Actor) -> HttpResponse:
    def submit(form: forms.OutsideBillForm) -> HttpResponse:
        given = form.cleaned_data
        bill = operations.record_outside_bill(**given, by=actor, now=timezone.now())
        messages.success(request, f"{bill} is recorded, as version {bill.version}.")
        if not generators(actor).exists():
            return redirect(bill)
        return redirect(queries.billing_url(actor.state, given["period"]))

    return form_page(
        request,
        forms.OutsideBillForm,
        submit,
        title="Record the SLDC's bill",
        lead="For a revised bill, give the same period and station, and the whole new amounts. "
        "Typed amounts are shared by your estimate, and not by an earlier upload's days. "
        "Nothing goes to a generator until you bill it on the next page.",
        button="Record",
        context={"back": link(TITLE, "deviation:outside_bills")},
        seen=seen_bills(actor),
        initial=_first_shown(actor, request.GET.get("revises", "")),
        actor=actor,
    )


def _first_shown(actor: Actor, revises: str) -> dict[str, Any]:
    if not (revises.isascii() and revises.isdecimal() and len(revises) < 19):
        period = last_ended_period(actor.state, today())
        return period._asdict() if period else {}
    bill = get_object_or_404(queries.outside_bills(actor), pk=revises)
    names = ("from_on", "to_on", "station", "sale", "payable_paise", "receivable_paise")
    return {name: getattr(bill, name) for name in names}


@requires(RECORD_OUTSIDE_BILL)
def withdraw(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    bill = get_object_or_404(queries.outside_bills(actor), pk=pk)
    return form_page(
        request,
        forms.BillWithdrawalForm,
        submitting(
            request, operations.withdraw_outside_bill, "It is withdrawn.", bill=bill, by=actor
        ),
        title="Withdraw a recorded bill",
        lead=f"{bill} leaves your books, and anything paid on it becomes an advance. When you next "
        "bill that period, generators get notes for what they were billed.",
        button="Withdraw",
        context={"back": Link(str(bill), bill.get_absolute_url())},
    )


@requires(RECORD_OUTSIDE_BILL)
def bill_particulars(request: HttpRequest, actor: Actor) -> HttpResponse:
    chosen = {name: request.GET[name] for name in ("cadence", "day") if name in request.GET}
    billing = Link("Bill generators", reverse("deviation:bill_generators", query=chosen))

    @transaction.atomic
    def submit(form: forms.BillParticularsForm) -> HttpResponse:
        acting: dict[str, Any] = {"by": actor, "now": timezone.now()}
        for party, details in form.details().items():
            propose_particulars(organisation=party, details=details, reason="For bills.", **acting)
        done = "Saved." if works_alone(actor) else "These wait for a second officer's approval."
        messages.success(request, done)
        return redirect(billing.url)

    return form_page(
        request,
        forms.BillParticularsForm,
        submit,
        title="What your bills need",
        lead="A bill prints the generator's address and your bank account. You give them once.",
        button="Save",
        context={"back": billing},
        firm=actor.organisation,
        generators=list(queries.without_address(actor)),
    )

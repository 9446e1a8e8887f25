"""The pool account: its cash book, the renewables' sub-ledger, and payouts."""

from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, rupee_bars
from sldc_portal.core.files import SHEET_FORMATS, download_sheets
from sldc_portal.core.pages import Link, form_page, link, list_page, submitting, today
from sldc_portal.engine.units import rupees_from_paise, rupees_if_known
from sldc_portal.pool import forms, tables
from sldc_portal.pool.operations import entries, payouts
from sldc_portal.pool.permissions import KEEP_POOL, READ_POOL
from sldc_portal.pool.queries import cash
from sldc_portal.pool.queries.seen import payout_seen
from sldc_portal.pool.views.common import for_officers, month_labels

_CHARTED_MONTHS = 24


@requires(READ_POOL)
def account(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    months = cash.cash_months(actor)[-_CHARTED_MONTHS:]
    lines = [
        rupee_bars("Received", (each.received_paise for each in months)),
        rupee_bars("Paid", (each.paid_paise for each in months)),
        Line("Balance", [rupees_if_known(each.balance_paise) for each in months]),
    ]
    parties = cash.sub_ledger(actor)
    return list_page(
        request,
        cash.cash_book(actor),
        tables.CashBookTable,
        tables.CashBookFilter,
        title="Pool account",
        lead="Every receipt and payment of the State pool, from the SLDC's ledger.",
        empty="No money has moved yet. Begin by recording the balance that the pool already has.",
        actions=[
            *for_officers(
                actor, link("Record money", "pool:new_entry"), link("Pay out", "pool:pay_out")
            ),
            link("Renewables' sub-ledger", "pool:sub_ledger"),
            link("Payouts", "pool:payouts"),
        ],
        template="pool/account.html",
        context={
            "funds": cash.funds(actor.state),
            "to_collect_paise": sum(each.to_collect_paise for each in parties),
            "to_pay_paise": sum(each.to_pay_paise for each in parties),
            "collecting_paise": sum(each.collecting_paise for each in parties),
            "paying_paise": sum(each.paying_paise for each in parties),
            "entities_unpaid_paise": cash.entities_unpaid_paise(actor.state),
            "chart": Chart("Receipts, payments and balance", "Rs", month_labels(months), lines),
        },
    )


@requires(READ_POOL)
def sub_ledger(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    form = forms.SubLedgerForm(request.GET)
    by = "month" if request.GET.get("by") == "month" else "party"
    rows, months = [], []
    if form.is_valid():
        period = (form.cleaned_data["from_on"], form.cleaned_data["to_on"])
        rows, months = (cash.sub_ledger(actor, each, *period) for each in (by, "month"))
    lines = [
        rupee_bars("Billed as payable", (each.payable_paise for each in months)),
        rupee_bars("Collected", (each.collected_paise for each in months)),
    ]
    return list_page(
        request,
        rows,
        partial(tables.SubLedgerTable, exclude=["party" if by == "month" else "month"]),
        title="Renewables' sub-ledger",
        lead="The virtual pool: deviation bills by their date of issue, with any tax and late "
        "interest, beside what has been paid of them.",
        empty="No deviation bill was issued in this period. Invoice an approved statement first.",
        template="pool/list.html",
        context={
            "back": link("Pool account", "pool:account"),
            "filters": {"form": form},
            "chart": Chart("Billed and collected", "Rs", month_labels(months), lines),
        },
    )


@requires(KEEP_POOL)
def new_entry(request: HttpRequest, actor: Actor) -> HttpResponse:
    record = submitting(
        request, entries.record_entry, "It is recorded.", then="pool:account", by=actor
    )
    return form_page(
        request,
        forms.EntryForm,
        record,
        title="Record money in or out",
        lead="For money that is on no bill. A payment of a bill is entered under Payments.",
        button="Record",
        initial={"on": today()},
        context={"back": link("Pool account", "pool:account")},
    )


@requires(READ_POOL)
def entry_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    entry = get_object_or_404(cash.entries(actor), pk=pk)
    stands = entry.reverses is None and not hasattr(entry, "reversal")
    context = {
        "title": str(entry),
        "entry": entry,
        "back": link("Pool account", "pool:account"),
        "actions": for_officers(actor, link("Reverse", "pool:reverse_entry", pk)) if stands else [],
    }
    return render(request, "pool/entry.html", context)


@requires(KEEP_POOL)
def reverse_entry(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    entry = get_object_or_404(cash.entries(actor), pk=pk)

    def reverse(form: forms.ReversalForm) -> HttpResponse:
        entries.reverse_entry(entry=entry, **form.cleaned_data, by=actor, now=timezone.now())
        is_put_right = form.cleaned_data["right_amount_paise"] or form.cleaned_data["right_on"]
        again = ", and recorded again as you gave it" if is_put_right else ""
        messages.success(request, f"The entry is reversed{again}.")
        return redirect(entry)

    return form_page(
        request,
        forms.ReversalForm,
        reverse,
        title="Reverse an entry",
        lead=f"{display.rupees(entry.amount_paise)} is taken back from {display.day(entry.on)}. "
        "The entry stays in the books, beside its reversal.",
        button="Reverse",
        context={"back": link(str(entry), "pool:entry", pk)},
    )


@requires(READ_POOL)
def payout_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        cash.payouts(actor),
        tables.PayoutTable,
        tables.PayoutFilter,
        title="Payouts",
        lead="Sums shared among all whom the pool owed. A bill paid on its own is under Payments.",
        empty="There has been no payout. The pool owes once a payment advice is issued.",
        actions=for_officers(actor, link("Pay out", "pool:pay_out")),
        context={"back": link("Pool account", "pool:account")},
    )


@requires(READ_POOL)
def payout_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    payout = get_object_or_404(cash.payouts(actor), pk=pk)
    proposal_id = vars(payout)["proposal_id"]
    return list_page(
        request,
        list(payout.shares.select_related("payee", "payment")),
        tables.PaidShareTable,
        title=str(payout),
        lead=f"Paid on {display.day(payout.paid_on)}. A share is in the ledger once a second "
        "officer has approved the payout and its payee has confirmed it.",
        empty="It has no shares.",
        actions=[Link("Its approval", reverse("approvals:proposal", args=[proposal_id]))]
        if proposal_id
        else [],
        context={"back": link("Payouts", "pool:payouts")},
    )


@requires(KEEP_POOL)
def pay_out(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    """The shares shown, and the version seen, are those of the sum that was typed."""
    asked = forms.DatedSumForm(request.POST if request.method == "POST" else request.GET)
    if "work_out" in request.POST:
        typed = {it.html_name: request.POST.get(it.html_name, "") for it in forms.PayoutForm()}
        return redirect(reverse("pool:pay_out", query=typed))
    is_valid = asked.is_valid()
    paid_on = asked.cleaned_data.get("paid_on") or today()
    free_paise = cash.free_from_paise(actor.state, paid_on)
    owed_paise = sum(each.owed_paise for each in cash.planned_shares(actor.state, 0))
    amount_paise = asked.cleaned_data.get("amount_paise")
    if amount_paise is None:
        amount_paise = max(0, min(free_paise, owed_paise)) if is_valid else 0
    seen = payout_seen(actor, amount_paise)
    shares = cash.planned_shares(actor.state, amount_paise)
    table = tables.PayoutShareTable(shares, orderable=False, empty_text="The pool owes nothing.")
    if is_valid and (file_format := request.GET.get("export", "")) in SHEET_FORMATS:
        return download_sheets("Payout", file_format, table.as_sheet("Shares"))
    pay = submitting(request, payouts.pay_out, "The payout waits for a second officer.", by=actor)
    return form_page(
        request,
        forms.PayoutForm,
        pay,
        title="Pay out",
        lead="The sum is shared in proportion to what each party is owed, and the rest stays "
        "owed. A second officer approves the payout, and then each payee confirms its share.",
        button="Send for approval",
        template="pool/pay_out.html",
        seen=seen,
        initial={
            "amount_paise": amount_paise or None,
            "paid_on": paid_on,
            "reference": request.GET.get("reference", ""),
        },
        context={
            "back": link("Pool account", "pool:account"),
            "free_paise": free_paise,
            "owed_paise": owed_paise,
            "waiting_paise": cash.waiting_out_paise(actor.state),
            "amount_paise": amount_paise,
            "shown_rs": f"{rupees_from_paise(amount_paise):f}",
            "query_errors": asked.errors if request.method == "GET" else {},
            "table": table,
        },
    )

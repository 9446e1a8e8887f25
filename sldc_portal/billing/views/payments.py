from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.billing.forms import BillPaymentForm, PaymentForm, ReasonForm
from sldc_portal.billing.models import Payment
from sldc_portal.billing.operations import payments
from sldc_portal.billing.operations.payments import Transfer
from sldc_portal.billing.permissions import KEEP_ACCOUNTS
from sldc_portal.billing.queries import balances, visible
from sldc_portal.billing.tables.money import PaymentFilter, PaymentTable
from sldc_portal.billing.views.common import link, today
from sldc_portal.core import display
from sldc_portal.core.pages import Link, act, form_page, list_page


@requires(USE_PORTAL)
def payment_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.payments(actor),
        PaymentTable,
        PaymentFilter,
        title="Payments",
        lead="The payer reports a payment and the payee confirms it, or the payee records it.",
        empty="No payment has been entered yet.",
        actions=[link("Enter a payment", "new_payment")] if actor.can(KEEP_ACCOUNTS) else [],
    )


def _entered(request: HttpRequest, actor: Actor, **fields: Any) -> HttpResponse:
    transfer = Transfer(amount_paise=fields.pop("amount"), **fields)
    payment = payments.enter_payment(transfer, by=actor, now=timezone.now())
    if payment.status == Payment.Status.CONFIRMED:
        messages.success(request, "The payment is recorded.")
    else:
        messages.success(request, f"Reported. It counts once {payment.payee} confirms it.")
    return redirect(payment)


@requires(KEEP_ACCOUNTS)
def new_payment(request: HttpRequest, actor: Actor) -> HttpResponse:
    def enter(form: PaymentForm) -> HttpResponse:
        fields = dict(form.cleaned_data)
        parties = (actor.organisation, fields.pop("party"))
        payer, payee = parties if fields.pop("direction") == "paid" else parties[::-1]
        return _entered(request, actor, payer=payer, payee=payee, **fields)

    return form_page(
        request,
        PaymentForm,
        enter,
        title="Enter a payment",
        lead="It pays the oldest bills first, and the rest is an advance. "
        "To pay one bill, open that bill.",
        button="Enter payment",
        context={"back": link("Payments", "payments")},
        initial={"paid_on": today(), **request.GET.dict()},
        actor=actor,
    )


@requires(KEEP_ACCOUNTS)
def pay_bill(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    bill = get_object_or_404(visible.bills(actor, today()), pk=pk)
    payer, payee = bill.account.debtor, bill.account.creditor
    verb = "Report" if payer == actor.organisation else "Record"
    lead = f"From {payer} to {payee}. {display.rupees(bill.unpaid_paise)} is unpaid."
    if reported_paise := balances.total(bill.payments.filter(status=Payment.Status.REPORTED)):
        lead += f" {display.rupees(reported_paise)} is already reported: do not enter that again."
    return form_page(
        request,
        BillPaymentForm,
        lambda form: _entered(
            request, actor, payer=payer, payee=payee, bill=bill, **form.cleaned_data
        ),
        title=f"{verb} a payment",
        lead=lead,
        button=f"{verb} payment",
        context={"back": Link(f"{bill.get_kind_display()} {bill}", bill.get_absolute_url())},
        initial={"paid_on": today(), "amount": max(0, bill.unpaid_paise - reported_paise) or None},
    )


@requires(USE_PORTAL)
def payment_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    payment = get_object_or_404(visible.payments(actor), pk=pk)
    parts = list(payment.allocations.select_related("bill"))
    context = {
        "title": str(payment),
        "back": link("Payments", "payments"),
        "payment": payment,
        "parts": parts,
        "left_paise": payment.amount_paise - sum(part.amount_paise for part in parts),
        "can_act": actor.can(KEEP_ACCOUNTS),
        "is_payee": payment.payee == actor.organisation,
    }
    return render(request, "billing/payment.html", context)


@require_POST
@requires(KEEP_ACCOUNTS)
def decide(request: HttpRequest, actor: Actor, pk: int, operation: Any) -> HttpResponse:
    """Confirm or withdraw."""
    payment = get_object_or_404(visible.payments(actor), pk=pk)

    def do() -> str:
        return f"The payment is {operation(payment=payment, by=actor, now=timezone.now()).status}."

    return act(request, do, then=payment)


@requires(KEEP_ACCOUNTS)
def undo(request: HttpRequest, actor: Actor, pk: int, operation: Any, verb: str) -> HttpResponse:
    """Reject or reverse, with a reason."""
    payment = get_object_or_404(visible.payments(actor), pk=pk)
    if payment.payee != actor.organisation:
        raise PermissionDenied("Only the payment's payee may do that.")

    def submit(form: ReasonForm) -> HttpResponse:
        done = operation(payment=payment, by=actor, now=timezone.now(), **form.cleaned_data)
        messages.success(request, f"The payment is {done.status}.")
        return redirect(payment)

    return form_page(
        request,
        ReasonForm,
        submit,
        title=f"{verb} a payment",
        lead=f"{display.rupees(payment.amount_paise)} from {payment.payer} will count as not paid.",
        button=verb,
        context={"back": Link(str(payment), payment.get_absolute_url())},
    )

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.forms import BillPaymentForm, PaymentForm, PaymentReasonForm
from sldc_portal.billing.models import Bill, Payment
from sldc_portal.billing.operations import payment_steps, payments
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.operations.payments import Transfer
from sldc_portal.billing.permissions import KEEP_ACCOUNTS, READ_ACCOUNTS
from sldc_portal.billing.queries import balances, visible
from sldc_portal.billing.tables import PaymentFilter, PaymentTable
from sldc_portal.core import display
from sldc_portal.core.pages import Link, confirm_page, form_page, link, list_page, submitting, today


@requires(READ_ACCOUNTS)
def payment_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        visible.payments(actor),
        PaymentTable,
        PaymentFilter,
        title="Payments",
        lead="The payer reports a payment and the payee confirms it, or the payee records it.",
        empty="No payment has been entered yet.",
        actions=[link("Enter a payment", "billing:new_payment")]
        if actor.can(KEEP_ACCOUNTS)
        else [],
    )


def _entered(request: HttpRequest, actor: Actor, **fields: Any) -> HttpResponse:
    transfer = Transfer(**fields)
    payment = payments.enter_payment(transfer, by=actor, now=timezone.now())
    if payment.status == Payment.Status.CONFIRMED:
        messages.success(request, "The payment is recorded.")
    elif payment.status == Payment.Status.PROPOSED:
        messages.success(request, "The payment waits for a second officer.")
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
        context={"back": link("Payments", "billing:payments")},
        initial={"paid_on": today(), **request.GET.dict()},
        actor=actor,
    )


@requires(KEEP_ACCOUNTS)
def pay_bill(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    bill = get_object_or_404(visible.bills(actor, today()), pk=pk)
    payer, payee = bill.account.debtor, bill.account.creditor
    is_reported = payer == actor.organisation and not Payment(payee=payee).is_with_outsider
    verb = "Report" if is_reported else "Record"
    seen = SeenInBooks(actor.state, lambda: _left_to_pay(bill))
    bill.refresh_from_db(fields=["unpaid_paise"])
    lead = f"From {payer} to {payee}. {display.rupees(bill.unpaid_paise)} is unpaid."
    if waiting_paise := balances.waiting_by_bill([bill.account_id])[bill.pk]:
        lead += (
            f" {display.rupees(waiting_paise)} is already reported, and waits to be "
            "confirmed: do not enter that again."
        )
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
        initial={"paid_on": today(), "amount_paise": bill.unpaid_paise - waiting_paise or None},
        seen=seen,
    )


def _left_to_pay(bill: Bill) -> dict[str, str]:
    waiting_paise = balances.waiting_by_bill([bill.account_id])[bill.pk]
    return {
        "Unpaid": display.rupees(Bill.objects.get(pk=bill.pk).unpaid_paise),
        "Entered, and waiting": display.rupees(waiting_paise),
    }


@requires(READ_ACCOUNTS)
def payment_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    payment = get_object_or_404(visible.payments(actor), pk=pk)
    parts = list(payment.allocations.select_related("bill"))
    context = {
        "title": str(payment),
        "back": link("Payments", "billing:payments"),
        "payment": payment,
        "parts": parts,
        "left_paise": payment.settled_paise - sum(part.amount_paise for part in parts),
        "can_act": actor.can(KEEP_ACCOUNTS),
        "is_payee": payment.payee == actor.organisation,
        "proposal": payment.proposal if actor.is_sldc else None,
    }
    return render(request, "billing/payment.html", context)


def _seen(actor: Actor, payment: Payment) -> SeenInBooks:
    def describe() -> dict[str, object]:
        return {
            "From": payment.payer,
            "To": payment.payee,
            "Amount": payment.sum_in_words,
            "Paid on": display.day(payment.paid_on),
            "Bank reference": payment.reference,
            "Status": Payment.objects.get(pk=payment.pk).get_status_display(),
        }

    return SeenInBooks(actor.state, describe)


@requires(KEEP_ACCOUNTS)
def decide(request: HttpRequest, actor: Actor, pk: int, verb: str) -> HttpResponse:
    """Confirm or withdraw."""
    payment = get_object_or_404(visible.payments(actor), pk=pk)
    is_confirming = verb == "Confirm"
    operation = payments.confirm_payment if is_confirming else payments.withdraw_payment
    if actor.organisation != (payment.payee if is_confirming else payment.payer):
        raise PermissionDenied("A payment is confirmed by its payee, and withdrawn by its payer.")

    def do() -> str:
        status = operation(payment=payment, by=actor, now=timezone.now()).status
        if status == Payment.Status.PROPOSED:
            return "The payment waits for a second officer."
        return f"The payment is {status}."

    if not is_confirming:
        effect = "It will count as never made, and its payee is told. This cannot be undone."
        if payment.status == Payment.Status.PROPOSED:
            effect += " If it is a share of a payout, the whole payout is withdrawn."
    elif payment_steps.needs_second_officer(payment):
        effect = "It is dated back over late interest or into a closed year. It enters the ledger "
        effect += "once a second officer approves it."
    else:
        effect = "It enters the ledger and pays the bills. Check your bank's statement first."
    return confirm_page(
        request,
        do,
        seen=_seen(actor, payment),
        title=f"{verb} a payment",
        button=verb,
        effects=[effect],
        then=payment,
    )


@requires(KEEP_ACCOUNTS)
def undo(request: HttpRequest, actor: Actor, pk: int, verb: str) -> HttpResponse:
    """Reject or reverse, with a reason."""
    payment = get_object_or_404(visible.payments(actor), pk=pk)
    if payment.answered_by != actor.organisation:
        raise PermissionDenied("Only the payment's payee may do that.")

    operation, status = {
        "Reject": (payments.reject_payment, "rejected"),
        "Reverse": (payments.reverse_payment, "reversed"),
    }[verb]
    submit = submitting(request, operation, f"The payment is {status}.", payment=payment, by=actor)
    return form_page(
        request,
        PaymentReasonForm,
        submit,
        title=f"{verb} a payment",
        lead=f"{payment.sum_in_words} from {payment.payer} will count as not paid. "
        "This cannot be undone.",
        button=verb,
        seen=_seen(actor, payment),
        context={"back": Link(str(payment), payment.get_absolute_url())},
    )

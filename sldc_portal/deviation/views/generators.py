from datetime import date
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.queries.balances import bills_with_waiting
from sldc_portal.billing.views.common import asked, standing
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link, confirm_page, form_page, link, list_page, submitting, today
from sldc_portal.core.seen_forms import Opened
from sldc_portal.deviation import tables
from sldc_portal.deviation.charts import charges_chart
from sldc_portal.deviation.documents import generator_statement_face, share_totals
from sldc_portal.deviation.forms import CadenceForm, ChargeForm
from sldc_portal.deviation.operations import generator_billing
from sldc_portal.deviation.outside.queries import without_address
from sldc_portal.deviation.outside.sharing import depooled_of, first_day_to_bill
from sldc_portal.deviation.permissions import (
    BILL_GENERATORS,
    READ_GENERATOR_STATEMENTS,
    READ_QCA_BILLING,
)
from sldc_portal.deviation.queries import depooled, visible
from sldc_portal.deviation.queries.batches import facts_of, previews, tax_in_words
from sldc_portal.documents.rendering import download_paper

TITLE = "Generators' statements"


@requires(READ_GENERATOR_STATEMENTS)
def statement_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    actions = offered(actor, ("Bill generators", "deviation:bill_generators", BILL_GENERATORS))
    if actor.can(READ_QCA_BILLING):
        actions.append(link("Standing fees", "deviation:fees"))
        actions.append(link("Other charges", "deviation:charges"))
    # A generator that is also a QCA can be on either side.
    needed = {"recipient": actor.organisation.is_qca, "issuer": actor.organisation.is_generator}
    own_name = [column for column, is_needed in needed.items() if not is_needed]
    return list_page(
        request,
        visible.generator_statements(actor).defer("rows"),
        partial(tables.GeneratorStatementTable, exclude=own_name),
        tables.GeneratorStatementFilter,
        title=TITLE,
        lead="A QCA's own statements of each generator's de-pooled share, with its bills.",
        empty="None yet. A QCA issues them once the SLDC has invoiced it.",
        actions=actions,
    )


@requires(READ_GENERATOR_STATEMENTS)
def statement_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(visible.generator_statements(actor), pk=pk)
    shares = depooled.shares_of(statement)
    days = share_totals(shares, lambda share: share.on)
    period = {"from_on": statement.from_on, "to_on": statement.to_on}
    worksheets = reverse("deviation:shares", query=period)
    return list_page(
        request,
        [share._asdict() for share in shares],
        tables.StatedShareTable,
        title=f"{statement.get_cadence_display()} statement {statement}",
        lead=f"{statement.period}, from {statement.issuer_copy['name']} "
        f"to {statement.recipient_copy['name']}.",
        empty="No day of this period is stated.",
        actions=[
            link("PDF", "deviation:generator_statement_pdf", pk),
            Link("Worksheets", worksheets),
        ],
        template="deviation/generator_statement.html",
        context={
            **generator_statement_face(statement),
            "back": link(TITLE, "deviation:generator_statements"),
            "statement": statement,
            "bills": bills_with_waiting(actor, today())
            .filter(generator_statement=pk)
            .order_by("pk"),
            "standing": standing(statement),
            "chart": charges_chart([{"on": it.first.on, **vars(it)} for it in days]),
        },
    )


@requires(READ_GENERATOR_STATEMENTS)
def statement_pdf(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return download_paper(get_object_or_404(visible.generator_statements(actor), pk=pk).pdf)


@requires(BILL_GENERATORS)
def bill_generators(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Shows what a period would bill, and on a POST bills what was shown."""
    errors: list[str] = []
    if request.method == "POST":
        form = CadenceForm(request.POST)
        if form.is_valid() and "show" in request.POST:
            return redirect(reverse("deviation:bill_generators", query=form.cleaned_data))
        if form.is_valid():
            try:
                return _issue(request, actor, **form.cleaned_data)
            except Refused as refusal:
                errors = [refusal.message, *refusal.details]
    else:
        is_chosen = request.GET.get("day") and request.GET.get("cadence")
        day = (None if is_chosen else first_day_to_bill(actor.organisation)) or today()
        cadence = depooled.usual_cadence(actor.state, day)
        form = CadenceForm(asked(request, cadence=cadence, day=day))
    context = {
        "title": "Bill generators",
        "lead": "Each generator gets a statement of its share, and a bill for what of that is "
        "not yet billed.",
        "back": link(TITLE, "deviation:generator_statements"),
        "form": form,
        "errors": errors,
        **(_preview(actor, **form.cleaned_data) if form.is_valid() else {}),
    }
    return render(request, "deviation/bill_generators.html", context)


def _issue(request: HttpRequest, actor: Actor, cadence: str, day: date) -> HttpResponse:
    period, now = depooled.period_of(actor.state, cadence, day), timezone.now()
    shown = Opened.sent_in(request.POST).facts
    with generator_billing.seen_of(period, actor, now).unchanged_from(shown):
        issued = generator_billing.bill_generators(cadence=cadence, day=day, by=actor, now=now)
    count = display.count_of(len(issued), "statement")
    messages.success(request, f"Issued {count}." if issued else "There was nothing new to issue.")
    return redirect("deviation:generator_statements")


def _preview(actor: Actor, cadence: str, day: date) -> dict[str, Any]:
    period = depooled.period_of(actor.state, cadence, day)
    figures = depooled_of(actor.organisation, period)
    seen = SeenInBooks(actor.state, lambda: facts_of(figures, today()))
    return {
        "seen_input": Opened.now(seen).input,
        "tax": tax_in_words(actor.organisation, today()),
        "period": display.period(*period),
        "figures": figures,
        "previews": previews(figures),
        "lacks_particulars": actor.state.is_qca_kept
        and (without_address(actor).exists() or not actor.organisation.bank_account_number),
        "chosen": urlencode({"cadence": cadence, "day": day}),
    }


@requires(READ_QCA_BILLING)
def charge_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    can_bill = actor.can(BILL_GENERATORS)
    return list_page(
        request,
        visible.other_charges(actor),
        partial(tables.ChargeTable, exclude=() if can_bill else ["remove"]),
        tables.ChargeFilter,
        title="Other charges",
        lead="Fees and rebates. Each becomes a line of its own on the generator's next bill.",
        empty="You have added no other charge.",
        actions=[link("Add a charge", "deviation:new_charge")] if can_bill else [],
        context={"back": link(TITLE, "deviation:generator_statements")},
    )


@requires(BILL_GENERATORS)
def new_charge(request: HttpRequest, actor: Actor) -> HttpResponse:
    add = submitting(
        request,
        generator_billing.add_charge,
        "The charge is added.",
        then="deviation:charges",
        by=actor,
    )
    return form_page(
        request,
        ChargeForm,
        add,
        title="Add a charge",
        button="Add",
        context={"back": link("Other charges", "deviation:charges")},
        initial={"on": first_day_to_bill(actor.organisation) or today()},
        actor=actor,
    )


@require_POST
@requires(BILL_GENERATORS)
def remove_charge(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    charge = get_object_or_404(visible.other_charges(actor), pk=pk)

    def remove() -> str:
        generator_billing.remove_charge(charge=charge, by=actor, now=timezone.now())
        return "The charge is removed."

    facts = {
        "Generator": charge.generator,
        "Description": charge.description,
        "Amount": display.rupees(charge.amount_paise),
    }
    return confirm_page(
        request,
        remove,
        seen=SeenInBooks(actor.state, lambda: facts),
        title="Remove a charge",
        button="Remove",
        effects=["It will not be on the generator's next bill."],
        then="deviation:charges",
    )

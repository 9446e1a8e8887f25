from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render, resolve_url
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.billing.views.common import issued_message
from sldc_portal.core.pages import today
from sldc_portal.core.seen import Moved, changes
from sldc_portal.core.seen_forms import Opened
from sldc_portal.deviation.operations import invoicing
from sldc_portal.deviation.permissions import ISSUE_INVOICES
from sldc_portal.deviation.queries.invoicing import statements_to_invoice, why_not_billable
from sldc_portal.settlement.models import Run, Statement
from sldc_portal.settlement.queries.statements import statements


@require_POST
@requires(ISSUE_INVOICES)
def invoice_statement(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    statement = get_object_or_404(statements(actor), pk=pk)
    if reason := why_not_billable(statement, today()):
        messages.error(request, reason)
        return redirect(statement)
    ready = statements_to_invoice(actor.state, today()).filter(pk=pk)
    return _show_then_issue(request, actor, ready, then=statement)


@require_POST
@requires(ISSUE_INVOICES)
def invoice_all(request: HttpRequest, actor: Actor, pk: int | None = None) -> HttpResponse:
    run = get_object_or_404(Run, state=actor.state, pk=pk) if pk is not None else None
    ready = statements_to_invoice(actor.state, today(), run)
    return _show_then_issue(request, actor, ready, then=run or "billing:bills")


def _show_then_issue(
    request: HttpRequest, actor: Actor, ready: Iterable[Statement], then: Any
) -> HttpResponse:
    """Not `confirm_page`, whose one transaction would hold a whole State's invoicing."""
    now = timezone.now()
    if not (plans := invoicing.plans(ready, actor, now)):
        messages.success(request, issued_message([]))
        return redirect(then)
    fit = [each for each in plans if not each.hindrances]
    seen = SeenInBooks(actor.state, lambda: invoicing.facts_of(plans))
    shown = Opened.sent_in(request.POST).facts
    if fit and shown == seen.facts:
        bills, left = invoicing.invoice_as_shown(shown=fit, by=actor, now=now)
        if bills or not left:
            messages.success(request, issued_message(bills))
        for statement in left:
            messages.warning(request, f"{statement} changed meanwhile, and was not invoiced.")
        return redirect(then)
    moved = Moved(changes(shown, seen.facts)) if shown is not None else None
    context = {
        "title": "Issue invoices",
        "lead": "Each document is numbered and sent at once. Only a later note can correct it.",
        "errors": [moved.message, *moved.details] if moved else [],
        "plans": fit,
        "hindered": [each for each in plans if each.hindrances],
        "seen_input": Opened.now(seen).input if fit else "",
        "cancel_url": resolve_url(then),
    }
    return render(request, "deviation/issue_invoices.html", context)

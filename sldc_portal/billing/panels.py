"""Billing's cards on the pages of statements and runs."""

from django.utils import timezone

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Invoicing
from sldc_portal.billing.permissions import ISSUE_ENERGY_ACCOUNTS, ISSUE_INVOICES
from sldc_portal.billing.queries import invoicing, unpaid
from sldc_portal.engine.blocks import day_of
from sldc_portal.settlement.kinds import Panel
from sldc_portal.settlement.models import Purpose, Run, Statement
from sldc_portal.settlement.models.runs import DEVIATION


def statement_panel(actor: Actor, statement: Statement) -> Panel | None:
    today = day_of(timezone.now())
    bills = unpaid.bills(actor, today).filter(
        statement__state=statement.state_id, statement__number=statement.number
    )
    is_ours = statement.kind == DEVIATION and statement.purpose != Purpose.SUMMARY
    if not is_ours and not bills:
        return None
    is_invoiced = not is_ours or Invoicing.objects.filter(statement=statement).exists()
    reason = "" if is_invoiced else invoicing.why_not_billable(statement, today)
    return "billing/statement_panel.html", {
        "billed_statement": statement,
        "bills": bills.order_by("pk"),
        "is_invoiced": is_invoiced,
        "reason": reason,
        "can_invoice": not is_invoiced and not reason and actor.can(ISSUE_INVOICES),
    }


def run_panel(actor: Actor, run: Run) -> Panel | None:
    if run.kind != DEVIATION or run.purpose == Purpose.SUMMARY:
        return None
    today = day_of(timezone.now())
    ready = invoicing.statements_to_invoice(run.state, today, run).count()
    uninvoiced = run.statements.filter(invoicing=None).exclude(status=Statement.Status.SUPERSEDED)
    return "billing/run_panel.html", {
        "billed_run": run,
        "bills": unpaid.bills(actor, today).filter(statement__run=run).order_by("pk"),
        "ready": ready,
        "waiting": uninvoiced.count() - ready,
        "can_invoice": ready and actor.can(ISSUE_INVOICES),
        "can_issue_energy": actor.can(ISSUE_ENERGY_ACCOUNTS),
    }

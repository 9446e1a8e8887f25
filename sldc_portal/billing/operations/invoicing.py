"""The SLDC's bills to the QCAs."""

from datetime import datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, BilledDay, Invoicing, Matter
from sldc_portal.billing.operations.bills import Draft, issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.permissions import ISSUE_INVOICES
from sldc_portal.billing.queries import invoicing
from sldc_portal.billing.state_settings import settings_on
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.settlement.models import Purpose, Run, Statement


@transaction.atomic
def invoice_statement(*, statement: Statement, by: Actor, now: datetime) -> list[Bill]:
    """Bill the statement's days, less what was billed for them before. Gives only new bills."""
    by.require(ISSUE_INVOICES, statement.state)
    names = invoicing.station_names(statement)
    lock_stations(names)
    lock_ledger(by.state)
    statement = Statement.objects.get(pk=statement.pk)
    if reason := invoicing.why_not_billable(statement, day_of(now)):
        raise Refused(reason)
    if Invoicing.objects.filter(statement=statement).exists():
        return []
    terms = settings_on(by.state, day_of(now))
    # A week whose first days a true-up has billed still gets an invoice for the others.
    is_revision = (
        statement.version > 1 or statement.purpose == Purpose.TRUE_UP or statement.amends.exists()
    )
    bills = []
    for difference in invoicing.unbilled(statement):
        draft = Draft(
            issuer=by.organisation,
            recipient=statement.party,
            column=difference.column,
            matter=Matter.DEVIATION,
            subject=Matter.DEVIATION.label,
            period=Period(statement.from_on, statement.to_on),
            lines=difference.lines(names, terms),
            sale=difference.sale,
            statement=statement,
            corrects=difference.corrected_bills(),
            taken_off_paise=difference.taken_off_paise(),
            is_note=is_revision and bool(difference.billed),
        )
        bills.append(issue_bill(draft, by=by, now=now))
        BilledDay.objects.bulk_create(difference.days(bills[-1], terms))
    Invoicing.objects.create(statement=statement, at=now)
    after = {"bills": [bill.number for bill in bills]}
    audit.record("statement.invoiced", statement, by=by, at=now, after=after)
    return bills


def invoice_all(*, run: Run | None = None, by: Actor, now: datetime) -> list[Bill]:
    """Invoice every statement that is ready, of one run or of all, each on its own."""
    by.require(ISSUE_INVOICES, run.state if run else None)
    ready = invoicing.statements_to_invoice(by.state, day_of(now))
    bills = []
    for statement in ready.filter(run=run) if run else ready:
        try:
            bills += invoice_statement(statement=statement, by=by, now=now)
        except Refused:
            # Superseded since the list was read: its new version will be invoiced instead.
            if ready.filter(pk=statement.pk).exists():
                raise
    return bills

"""The SLDC's bills to the QCAs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.differences import Difference
from sldc_portal.billing.models import Bill, BilledDay, Invoicing, Matter
from sldc_portal.billing.operations.bills import Draft, issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.permissions import ISSUE_INVOICES
from sldc_portal.billing.queries import fitness, invoicing
from sldc_portal.billing.state_settings import settings_on
from sldc_portal.core.errors import Mendable, Refused
from sldc_portal.core.seen import Moved, changes
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.settlement.models import Purpose, Run, Statement
from sldc_portal.settlement.standing import standing_of_statement


@dataclass(frozen=True)
class Plan:
    """What invoicing a statement would issue."""

    statement: Statement
    bills: Sequence[tuple[Draft, Difference]]
    hindrances: Sequence[str]

    @property
    def drafts(self) -> list[Draft]:
        return [draft for draft, _ in self.bills]

    @property
    def facts(self) -> dict[str, str]:
        label = f"{self.statement}, to {self.statement.party}"
        return {label: "; ".join(map(str, self.drafts)) or "Nothing is left to bill"}


def plan(statement: Statement, by: Actor, now: datetime) -> Plan:
    names, terms = invoicing.station_names(statement), settings_on(by.state, day_of(now))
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
            days_billed=difference.days_billed,
            lines=difference.lines(names, terms),
            sale=difference.sale,
            statement=statement,
            corrects=difference.corrected_bills(),
            taken_off_paise=difference.taken_off_paise(),
            is_note=is_revision and bool(difference.billed),
        )
        bills.append((draft, difference))
    hindrances = fitness.hindrances([draft for draft, _ in bills], by)
    if causes := standing_of_statement(statement).causes:
        outdated = f"{statement} is outdated ({'; '.join(causes)}). Run its period again first."
        hindrances.append(Mendable(outdated, statement.get_absolute_url()))
    return Plan(statement, bills, hindrances)


def plans(statements: Iterable[Statement], by: Actor, now: datetime) -> list[Plan]:
    return [plan(statement, by, now) for statement in statements]


def facts_of(every: Iterable[Plan]) -> dict[str, str]:
    """What those that can go out would issue."""
    return {label: text for it in every if not it.hindrances for label, text in it.facts.items()}


@transaction.atomic
def invoice_statement(
    *, statement: Statement, shown: Plan | None = None, by: Actor, now: datetime
) -> list[Bill]:
    """Bill the statement's days, less what was billed for them before. Gives only new bills."""
    by.require(ISSUE_INVOICES, statement.state)
    lock_stations(invoicing.station_names(statement))
    lock_ledger(by.state)
    statement = Statement.objects.get(pk=statement.pk)
    if reason := invoicing.why_not_billable(statement, day_of(now)):
        raise Refused(reason)
    if Invoicing.objects.filter(statement=statement).exists():
        return []
    planned, terms = plan(statement, by, now), settings_on(by.state, day_of(now))
    if planned.hindrances:
        raise fitness.NotFitToBill(planned.hindrances)
    if shown and shown.facts != planned.facts:
        raise Moved(changes(shown.facts, planned.facts))
    bills = []
    for draft, difference in planned.bills:
        bills.append(issue_bill(draft, by=by, now=now))
        BilledDay.objects.bulk_create(difference.days(bills[-1], terms))
    Invoicing.objects.create(statement=statement, at=now)
    after = {"bills": [bill.number for bill in bills]}
    audit.record("statement.invoiced", statement, by=by, at=now, after=after)
    return bills


def invoice_as_shown(
    *, shown: Iterable[Plan], by: Actor, now: datetime
) -> tuple[list[Bill], list[Statement]]:
    """Each on its own, so that no filing waits for all. Also gives those that have moved since."""
    bills, left = [], []
    for each in shown:
        try:
            bills += invoice_statement(statement=each.statement, shown=each, by=by, now=now)
        except Refused:
            left.append(each.statement)
    return bills, left


def invoice_all(*, run: Run | None = None, by: Actor, now: datetime) -> list[Bill]:
    """Invoice every statement that is ready, of one run or of all, or none if any is hindered."""
    by.require(ISSUE_INVOICES, run.state if run else None)
    ready = invoicing.statements_to_invoice(by.state, day_of(now), run)
    every = plans(ready, by, now)
    if hindrances := [hindrance for each in every for hindrance in each.hindrances]:
        raise fitness.NotFitToBill(list(dict.fromkeys(hindrances)))
    bills = []
    for each in every:
        try:
            bills += invoice_statement(statement=each.statement, by=by, now=now)
        except Refused:
            # Superseded since the list was read: its new version will be invoiced instead.
            if ready.filter(pk=each.statement.pk).exists():
                raise
    return bills

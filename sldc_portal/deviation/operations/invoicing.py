"""The SLDC's bills to the QCAs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.models import Bill, Invoicing
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.queries import fitness
from sldc_portal.core.errors import Mendable, Refused
from sldc_portal.core.seen import Moved, changes
from sldc_portal.deviation.permissions import ISSUE_INVOICES
from sldc_portal.deviation.queries import invoicing
from sldc_portal.engine.blocks import day_of
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.settlement.models import Run, Statement
from sldc_portal.settlement.standing import standing_of_statement


@dataclass(frozen=True)
class InvoicingPlan:
    """What invoicing a statement would issue."""

    statement: Statement
    drafts: Sequence[Draft]
    hindrances: Sequence[str]
    #: Statements whose notes take its days back from their former QCA.
    follows: Sequence[Statement]

    @property
    def facts(self) -> dict[str, str]:
        label = f"{self.statement}, to {self.statement.party}"
        return {label: "; ".join(map(str, self.drafts)) or "Nothing is left to bill"}


def plan(statement: Statement, by: Actor, now: datetime) -> InvoicingPlan:
    drafts = invoicing.unbilled(statement, day_of(now))
    hindrances = fitness.hindrances(drafts, by)
    if causes := standing_of_statement(statement).causes:
        outdated = f"{statement} is outdated ({'; '.join(causes)}). Run its period again first."
        hindrances.append(Mendable(outdated, statement.get_absolute_url()))
    return InvoicingPlan(
        statement, drafts, hindrances, invoicing.to_invoice_first(statement, drafts)
    )


def plans(statements: Iterable[Statement], by: Actor, now: datetime) -> list[InvoicingPlan]:
    """For one act. Each is also hindered by a statement that it follows and the act leaves out."""
    every = [plan(statement, by, now) for statement in statements]
    fit = {each.statement for each in every if not each.hindrances}
    while stuck := {it.statement for it in every if it.statement in fit and {*it.follows} - fit}:
        fit -= stuck
    return [
        replace(
            each,
            hindrances=[*each.hindrances, *(_awaiting(it) for it in each.follows if it not in fit)],
        )
        for each in every
    ]


def _awaiting(first: Statement) -> str:
    return Mendable(
        f"Some of its days still stand billed to {first.party}. Invoice {first}, which takes them "
        "back, or issue all invoices together.",
        first.get_absolute_url(),
    )


def _in_steps(every: Iterable[InvoicingPlan]) -> Iterator[list[InvoicingPlan]]:
    """Orders the plans so that each comes after any that it follows. A cycle goes together."""
    left = {each.statement: each for each in every}
    while free := [each for each in left.values() if not left.keys() & each.follows]:
        for each in free:
            yield [left.pop(each.statement)]
    if left:
        yield list(left.values())


def facts_of(every: Iterable[InvoicingPlan]) -> dict[str, str]:
    """The bills of every plan that nothing hinders, as the officer is shown them."""
    return {label: text for it in every if not it.hindrances for label, text in it.facts.items()}


def invoice_statement(*, statement: Statement, by: Actor, now: datetime) -> list[Bill]:
    """Bill the statement's days, less what was billed for them before. Gives only new bills."""
    return _invoice_together([statement], {}, by, now)


@transaction.atomic
def _invoice_together(
    statements: Sequence[Statement],
    shown: Mapping[Statement, InvoicingPlan],
    by: Actor,
    now: datetime,
) -> list[Bill]:
    for statement in statements:
        by.require(ISSUE_INVOICES, statement.state)
    lock_stations({pk for statement in statements for pk in invoicing.station_names(statement)})
    lock_ledger(by.state)
    bills = []
    for statement in (Statement.objects.get(pk=each.pk) for each in statements):
        if reason := invoicing.why_not_billable(statement, day_of(now)):
            raise Refused(reason)
        if Invoicing.objects.filter(statement=statement).exists():
            continue
        planned = plan(statement, by, now)
        missing = [_awaiting(each) for each in planned.follows if each not in statements]
        if hindrances := [*planned.hindrances, *missing]:
            raise fitness.NotFitToBill(hindrances)
        if statement in shown and shown[statement].facts != planned.facts:
            raise Moved(changes(shown[statement].facts, planned.facts))
        bills += _issue(planned, by, now)
    return bills


def _issue(planned: InvoicingPlan, by: Actor, now: datetime) -> list[Bill]:
    statement = planned.statement
    bills = [issue_bill(draft, by=by, now=now) for draft in planned.drafts]
    Invoicing.objects.create(statement=statement, at=now)
    after = {"bills": [bill.number for bill in bills]}
    audit.record("statement.invoiced", statement, by=by, at=now, after=after)
    return bills


def invoice_as_shown(
    *, shown: Iterable[InvoicingPlan], by: Actor, now: datetime
) -> tuple[list[Bill], list[Statement]]:
    """Uses a transaction for each, so that no filing waits. Also returns the statements skipped."""
    bills: list[Bill] = []
    left: list[Statement] = []
    for step in _in_steps(shown):
        by_statement = {each.statement: each for each in step}
        try:
            bills += _invoice_together(list(by_statement), by_statement, by, now)
        except Refused:
            left += by_statement
    return bills, left


def invoice_all(*, run: Run | None = None, by: Actor, now: datetime) -> list[Bill]:
    """Invoice every statement that is ready, of one run or of all, or none if any is hindered."""
    by.require(ISSUE_INVOICES, run.state if run else None)
    ready = invoicing.statements_to_invoice(by.state, day_of(now), run)
    every = plans(ready, by, now)
    if hindrances := [hindrance for each in every for hindrance in each.hindrances]:
        raise fitness.NotFitToBill(list(dict.fromkeys(hindrances)))
    bills = []
    for step in _in_steps(every):
        try:
            bills += _invoice_together([each.statement for each in step], {}, by, now)
        except Refused:
            # Superseded since the list was read: its new version will be invoiced instead.
            if ready.filter(pk__in=[each.statement.pk for each in step]).count() == len(step):
                raise
    return bills

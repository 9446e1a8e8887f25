"""Checks that what was issued still follows from what is stored. Each yields its faults."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from django.db.models import F, QuerySet, Sum

from sldc_portal.billing.models import Bill, LedgerEntry, Payment, RunningAccount
from sldc_portal.billing.queries.balances import balance_paise
from sldc_portal.core import files
from sldc_portal.core.display import rupees
from sldc_portal.core.models import StoredFile
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Run, RunPart, Statement


def _approved_parts() -> QuerySet[RunPart]:
    parts = RunPart.objects.filter(run__status=Run.Status.APPROVED, status=RunPart.Status.SETTLED)
    return parts.select_related("run")


def _part(part: RunPart) -> Iterator[str]:
    return (f"{part.run}, {part.code}: {fault}" for fault in KINDS[part.run.kind].recheck(part))


def _statement(statement: Statement) -> Iterator[str]:
    stated = (statement.payable_paise, statement.receivable_paise)
    if KINDS[statement.kind].statement_totals(statement) != stated:
        yield f"Statement {statement}: its totals are not the sums of its results."


def _document(file: StoredFile) -> Iterable[str]:
    return filter(None, [files.checked_content(file)[1]])


def _sum(rows: QuerySet[Any]) -> int:
    return int(rows.aggregate(total=Sum("amount_paise", default=0))["total"])


def _bill(bill: Bill) -> Iterator[str]:
    if _sum(bill.lines.all()) != bill.amount_paise:
        yield f"Bill {bill}: its lines do not add up to its amount."


def _entry(entry: LedgerEntry) -> Iterator[str]:
    books = entry.postings.values("owner").annotate(total=Sum("amount_paise")).order_by()
    if books.exclude(total=0).exists():
        yield f"Ledger entry {entry.pk} does not balance."


def _account(account: RunningAccount) -> Iterator[str]:
    confirmed = account.payments.filter(status=Payment.Status.CONFIRMED)
    refunds = confirmed.filter(payer=F("account__creditor"))
    owed = _sum(account.bills.all()) - _sum(confirmed) + 2 * _sum(refunds)
    if (balance := balance_paise(account)) != owed:
        yield (
            f"Account {account.pk}: the ledger has {rupees(balance)}, but its bills less its "
            f"payments are {rupees(owed)}."
        )


CHECKS: dict[str, tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[str]]]] = {
    "Results worked out again": (_approved_parts, _part),
    "Statements": (Statement.objects.all, _statement),
    "Documents": (StoredFile.objects.all, _document),
    "Bills": (Bill.objects.all, _bill),
    "Ledger entries": (LedgerEntry.objects.all, _entry),
    "Accounts": (RunningAccount.objects.all, _account),
}

"""Billing's part of `manage.py verify`."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import F, Sum

from sldc_portal.billing.models import (
    Bill,
    LedgerEntry,
    LedgerHead,
    Payment,
    RunningAccount,
)
from sldc_portal.billing.models.ledger import GST_HEADS
from sldc_portal.billing.queries.balances import balance_paise, settled_by, total
from sldc_portal.billing.queries.reallocation import Reallocation
from sldc_portal.core.display import rupees


def bill_faults(bill: Bill) -> Iterator[str]:
    lines = list(bill.lines.values_list("head", "amount_paise"))
    by_column = dict(bill.days.values_list("column").annotate(Sum("amount_paise")).order_by())
    if sum(paise for _, paise in lines) != bill.amount_paise:
        yield f"Bill {bill}: its lines do not add up to its amount."
    if sum(by_column.values()) != sum(it for head, it in lines if head == LedgerHead.DEVIATION):
        yield f"Bill {bill}: its days do not add up to its deviation charges."
    charged = dict(lines)
    if [charged.get(it, 0) for it in GST_HEADS] != [
        bill.cgst_paise,
        bill.sgst_paise,
        bill.igst_paise,
    ]:
        yield f"Bill {bill}: its lines of GST do not add up to its GST."
    if by_column.keys() - {bill.column}:
        yield f"Bill {bill}: some of its days are marked for another column."


def entry_faults(entry: LedgerEntry) -> Iterator[str]:
    books: Counter[int] = Counter()
    for posting in entry.postings.all():
        books[posting.owner_id] += posting.amount_paise
    if any(books.values()):
        yield f"Ledger entry {entry.pk} does not balance."


def account_faults(account: RunningAccount) -> Iterator[str]:
    confirmed = account.payments.filter(status=Payment.Status.CONFIRMED)
    refunds = confirmed.filter(payer=F("account__creditor"))
    owed = total(account.bills.all()) - settled_by(confirmed) + 2 * total(refunds)
    if (balance := balance_paise(account)) != owed:
        yield (
            f"Account {account.pk}: the ledger has {rupees(balance)}, but its bills less its "
            f"payments are {rupees(owed)}."
        )
    if total(account.postings.filter(head=LedgerHead.TDS_RECEIVABLE)) != total(
        confirmed, "tds_paise"
    ):
        yield f"Account {account.pk}: the TDS in the ledger is not that of its payments."
    standing = Reallocation(account)
    if any(standing.allocation_changes()) or standing.bill_changes():
        yield (
            f"Account {account.pk}: what its bills show as paid or late does not follow from its "
            "payments and notes."
        )

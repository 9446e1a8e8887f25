"""Billing's part of `manage.py verify`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from django.db.models import F, Sum

from sldc_portal.billing.energy.lines import Line, by_contract, in_order, total_of
from sldc_portal.billing.models import (
    Bill,
    EnergyAccount,
    Head,
    LedgerEntry,
    Payment,
    RunningAccount,
)
from sldc_portal.billing.queries import energy_accounts
from sldc_portal.billing.queries.balances import balance_paise, total
from sldc_portal.billing.queries.standing import Standing
from sldc_portal.core.display import count_of, rupees


def bill_faults(bill: Bill) -> Iterator[str]:
    if total(bill.lines.all()) != bill.amount_paise:
        yield f"Bill {bill}: its lines do not add up to its amount."
    if total(bill.days.all()) != total(bill.lines.filter(head=Head.DEVIATION)):
        yield f"Bill {bill}: its days do not add up to its deviation charges."


def entry_faults(entry: LedgerEntry) -> Iterator[str]:
    books = entry.postings.values("owner").annotate(total=Sum("amount_paise")).order_by()
    if books.exclude(total=0).exists():
        yield f"Ledger entry {entry.pk} does not balance."


def account_faults(account: RunningAccount) -> Iterator[str]:
    confirmed = account.payments.filter(status=Payment.Status.CONFIRMED)
    refunds = confirmed.filter(payer=F("account__creditor"))
    owed = total(account.bills.all()) - total(confirmed) + 2 * total(refunds)
    if (balance := balance_paise(account)) != owed:
        yield (
            f"Account {account.pk}: the ledger has {rupees(balance)}, but its bills less its "
            f"payments are {rupees(owed)}."
        )
    standing = Standing(account)
    if any(standing.allocation_changes()) or standing.bill_changes():
        yield (
            f"Account {account.pk}: what its bills show as paid or late does not follow from its "
            "payments and notes."
        )


def energy_account_faults(account: EnergyAccount) -> Iterator[str]:
    days = energy_accounts.stated_days(account)
    if wrong := sum(line.energy_wh != change.energy_wh for change, line in days.items()):
        yield f"Energy account {account}: it differs from the results on {count_of(wrong, 'day')}."
    summed = by_contract(in_order(line for line in days.values() if line.is_shown))
    if _in_any_order(energy_accounts.contracts_of(account)) != _in_any_order(summed):
        yield f"Energy account {account}: its lines are not the sums of its days."
    sums = total_of(summed)
    if (account.energy_wh, account.adjustment_wh) != (sums.energy_wh, sums.adjustment_wh):
        yield f"Energy account {account}: its totals are not the sums of its days."


def _in_any_order(lines: Iterable[Line]) -> Counter[Line]:
    return Counter(replace(line, slots_wh=tuple(line.slots_wh or ())) for line in lines)

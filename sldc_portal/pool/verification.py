"""The pool's part of `manage.py verify`."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from sldc_portal.accounts.models import State
from sldc_portal.approvals.models import Proposal
from sldc_portal.billing.models import LedgerHead, Payment
from sldc_portal.core import display
from sldc_portal.pool.models import AnnualAccount, Payout, PlantMonth, PoolEntry, StationMonth
from sldc_portal.pool.queries import cash
from sldc_portal.pool.queries.annual import YearAccount
from sldc_portal.pool.totals import plant_totals, station_totals
from sldc_portal.registry.models import Station


def monthly_total_faults(station: Station) -> Iterator[str]:
    days = station.account_days.filter(is_current=True).order_by()
    months = {
        *_differing(StationMonth.objects.filter(station=station), station_totals(days)),
        *_differing(PlantMonth.objects.filter(station=station), plant_totals(days)),
    }
    for month in sorted(months):
        yield (
            f"Station {station.code}: the pool's totals for {month:%B %Y} are not the sums of its "
            "results."
        )


def _differing(stored: QuerySet[Any], summed: QuerySet[Any]) -> set[date]:
    """The months of rows that are wrong, missing or spare."""
    others = (field.attname for field in stored.model._meta.fields if not field.primary_key)
    columns = ["month", *(name for name in others if name != "month")]
    surplus = Counter(stored.values_list(*columns))
    surplus.subtract(tuple(row[name] for name in columns) for row in summed)
    return {row[0] for row, count in surplus.items() if count}


def book_faults(state: State) -> Iterator[str]:
    checks = (_overdrawn, _entry_faults, _payout_faults, _approval_faults, _closed_year_faults)
    return (f"The pool of {state}: {fault}" for check in checks for fault in check(state))


def _overdrawn(state: State) -> Iterator[str]:
    """Free funds may fall below zero by a credit note, but the bank balance never can."""
    for day, funds in cash.daily_funds(state).items():
        if funds.bank_paise < 0:
            yield (
                f"its bank balance is {display.rupees(funds.bank_paise)} on {display.day(day)}. "
                "Record the receipt that is missing."
            )
            return


def _entry_faults(state: State) -> Iterator[str]:
    entries = PoolEntry.objects.filter(state=state)
    openings = entries.filter(kind=PoolEntry.Kind.OPENING, reverses=None, reversal=None).count()
    if openings > 1:
        yield f"it has {openings} opening balances. Reverse all but one."
    in_bank = Q(ledger_entry__postings__head=LedgerHead.BANK)
    for entry in entries.select_related("ledger_entry").annotate(
        posted_paise=Sum("ledger_entry__postings__amount_paise", filter=in_bank)
    ):
        if (entry.on, entry.bank_paise) != (entry.ledger_entry.on, entry.posted_paise):
            yield f"“{entry}” differs from the ledger."


def _payout_faults(state: State) -> Iterator[str]:
    payouts = Payout.objects.filter(state=state).annotate(
        shared_paise=Sum("shares__amount_paise", default=0),
        paid_paise=Sum("shares__payment__amount_paise", default=0),
    )
    for payout in payouts.exclude(shared_paise=F("amount_paise"), paid_paise=F("amount_paise")):
        yield f"the shares and payments of {payout} do not add up to its sum."


def _approval_faults(state: State) -> Iterator[str]:
    is_held = Q(status=Payment.Status.PROPOSED)
    waits = Q(proposal__status=Proposal.Status.WAITING)
    is_approved = Q(proposal__status=Proposal.Status.APPROVED)
    has_counted = Q(status=Payment.Status.CONFIRMED, proposal__isnull=False)
    wrong = (is_held & ~waits) | (waits & ~is_held) | (has_counted & ~is_approved)
    for payment in Payment.objects.filter(wrong, payer__state=state):
        yield f"{payment} is {payment.status}, which its second officer's decision does not allow."


def _closed_year_faults(state: State) -> Iterator[str]:
    for closed in AnnualAccount.objects.filter(state=state):
        account = YearAccount(**closed.content)
        moved_paise = sum(
            sign * (account.figures[key] + account.adjustment(key))
            for key, sign in (("receipts", 1), ("payments", -1))
        )
        if account.balances["opening_bank"] + moved_paise != account.balances["closing_bank"]:
            yield f"the receipts and payments of {account.label} do not lead to its bank balance."

"""Checks that what was issued still follows from what is stored. Each yields its faults."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db.models import QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.banking.models import BankStatement
from sldc_portal.banking.verification import statement_faults
from sldc_portal.billing import verification as billing
from sldc_portal.billing.books.locking import lock_faults
from sldc_portal.billing.models import (
    Bill,
    EnergyAccount,
    GeneratorStatement,
    LedgerEntry,
    MonthLock,
    RunningAccount,
)
from sldc_portal.core import files
from sldc_portal.core.models import StoredFile
from sldc_portal.deviation.models import OutsideBill
from sldc_portal.deviation.outside.queries import outside_bill_faults
from sldc_portal.deviation.verification import (
    billed_day_faults,
    energy_account_faults,
    generator_statement_faults,
    stated_day_faults,
)
from sldc_portal.forecasting import verification as forecasting
from sldc_portal.metering.blocks_read import blocks_read_faults
from sldc_portal.pool import verification as pool
from sldc_portal.reconciliation.models import OutsideAccount
from sldc_portal.reconciliation.verification import outside_account_faults
from sldc_portal.registry.models import Meter, Station
from sldc_portal.settlement import verification as settlement
from sldc_portal.settlement.models import Run, RunPart, Statement
from sldc_portal.wheeling import verification as wheeling
from sldc_portal.wheeling.operations.bank_bills import bank_bill_faults
from sldc_portal.wheeling.operations.left_bills import left_bill_faults

#: Fewer are checked before more processes have started.
LEAST_PARTS_TO_SHARE = 100
#: A check is cut into at least this many, so that no process waits long for another's last.
FEWEST_SHARES = 40
MOST_ROWS_IN_SHARE = 200


def _approved_parts() -> QuerySet[RunPart]:
    parts = RunPart.objects.filter(run__status=Run.Status.APPROVED, status=RunPart.Status.SETTLED)
    return parts.select_related("run")


def _document(file: StoredFile) -> Iterable[str]:
    return filter(None, [files.checked_content(file)[1]])


CHECKS: dict[str, tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[str]]]] = {
    "Results worked out again": (_approved_parts, settlement.part_faults),
    "Statements": (Statement.objects.all, settlement.statement_faults),
    "Days in one statement": (Station.objects.all, stated_day_faults),
    "Meters' blocks read": (Meter.objects.all, blocks_read_faults),
    "Documents": (StoredFile.objects.all, _document),
    "Bills": (Bill.objects.all, billing.bill_faults),
    "Stations' billed days": (Station.objects.all, billed_day_faults),
    "Statements to generators": (
        lambda: GeneratorStatement.objects.select_related("issuer__state"),
        generator_statement_faults,
    ),
    "The SLDC's bills, as recorded": (
        lambda: OutsideBill.objects.filter(next_version=None),
        outside_bill_faults,
    ),
    "Ledger entries": (
        lambda: LedgerEntry.objects.prefetch_related("postings"),
        billing.entry_faults,
    ),
    "Accounts": (RunningAccount.objects.all, billing.account_faults),
    "Locked months": (MonthLock.objects.all, lock_faults),
    "Bank statements": (BankStatement.objects.all, statement_faults),
    "Energy accounts": (EnergyAccount.objects.all, energy_account_faults),
    "Stations' monthly totals": (Station.objects.all, pool.monthly_total_faults),
    "The pools' books": (lambda: State.objects.filter(kept_by=None), pool.book_faults),
    "Open-access days": (wheeling.settled_parties, wheeling.day_faults),
    "Energy banks": (wheeling.banks, wheeling.passbook_faults),
    "Bills for banked energy": (wheeling.banks, bank_bill_faults),
    "Bills for energy left after netting": (wheeling.banks, left_bill_faults),
    "Outside accounts": (OutsideAccount.objects.all, outside_account_faults),
    "Runs' accuracy sums": (forecasting.runs_with_sums, forecasting.sum_faults),
}


class Share(NamedTuple):
    """Some rows of one check, for one process."""

    what: str
    ids: list[int]


@dataclass
class Outcome:
    checked: int = 0
    faults: list[str] = field(default_factory=list)
    #: The rest of the check would fail in the same way.
    is_cut_short: bool = False


def is_long() -> bool:
    return _approved_parts().count() >= LEAST_PARTS_TO_SHARE


def shares_of(what: str) -> list[Share]:
    ids = list(CHECKS[what][0]().order_by("pk").values_list("pk", flat=True))
    size = min(len(ids) // FEWEST_SHARES + 1, MOST_ROWS_IN_SHARE)
    return [Share(what, ids[start : start + size]) for start in range(0, len(ids), size)]


def check_share(share: Share) -> Outcome:
    (rows, check), outcome = CHECKS[share.what], Outcome()
    try:
        for row in rows().filter(pk__in=share.ids).order_by("pk"):
            outcome.faults.extend(check(row))
            outcome.checked += 1
    except files.StoreFailed as error:
        outcome.faults.append(f"{share.what} could not all be checked. {error}")
        outcome.is_cut_short = True
    return outcome

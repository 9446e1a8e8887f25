"""The lines of the annual account. Closed accounts store these keys, so none may be renamed."""

from dataclasses import dataclass
from typing import Literal

from sldc_portal.pool.models import Certificate, PoolEntry

Unit = Literal["paise", "wh", "count"]


@dataclass(frozen=True)
class AccountLine:
    key: str
    label: str
    unit: Unit = "paise"
    is_total: bool = False
    #: Left out where it is zero.
    is_optional: bool = False


CLAIM = (
    AccountLine(
        "stage_1_boundary", "Stage 1: charge at the State's boundary (D)", is_optional=True
    ),
    AccountLine("discom_share", "Stage 1: DISCOMs' share", is_optional=True),
    AccountLine("consumer_share", "Stage 1: open-access consumers' share", is_optional=True),
    AccountLine("conventional_share", "Stage 1: conventional generators' share", is_optional=True),
    AccountLine("renewable_share", "Stage 1: renewables' share (D4)", is_optional=True),
    AccountLine(
        "stage_1_renewables_net", "Stage 1: renewables' net charges (R1)", is_optional=True
    ),
    AccountLine("stage_1_deficit", "Stage 1: D4 − R1", is_total=True, is_optional=True),
    AccountLine(
        "stage_2_boundary", "Stage 2: charge at the State's boundary (D)", is_optional=True
    ),
    AccountLine("others_net", "Stage 2: other entities' net charges (D1)", is_optional=True),
    AccountLine(
        "stage_2_renewables_net", "Stage 2: renewables' net charges (R1)", is_optional=True
    ),
    AccountLine("stage_2_deficit", "Stage 2: D − D1 − R1", is_total=True, is_optional=True),
    AccountLine("borne_by_stations", "Less: months that the stations bear", is_optional=True),
    AccountLine("claim", "Claim: the year's deficit, if any", is_total=True),
)
RENEWABLES = (
    AccountLine("intra_payable", "Intra-State, payable to the pool"),
    AccountLine("inter_payable", "Inter-State, payable to the pool"),
    AccountLine(
        "intra_receivable", "Less: intra-State, receivable from the pool", is_optional=True
    ),
    AccountLine("inter_receivable", "Less: inter-State, receivable from the pool"),
    AccountLine("outside_net", "Settled outside the portal, net", is_optional=True),
    AccountLine("renewables_net", "Net charges for the year's days (R1)", is_total=True),
)
BILLED = (
    AccountLine("billed_for_year", "Net charges billed for the year's days"),
    AccountLine("billed_later", "Less: billed after the year's end"),
    AccountLine("billed_for_earlier", "Billed in the year for earlier days"),
    AccountLine("ledger_deviation", "Deviation charges in the year's ledger", is_total=True),
    AccountLine("ledger_boundary_share", "Other entities' shares billed, net", is_optional=True),
    AccountLine("ledger_interest", "Late interest billed, net"),
    AccountLine("ledger_tax", "Tax billed", is_optional=True),
    AccountLine("ledger_other", "Billed for other matters, net", is_optional=True),
)
RECEIPTS = (
    AccountLine("brought_forward", "Balance before the first year", is_optional=True),
    AccountLine("collected", "Collected on bills, less refunds"),
    *(AccountLine(kind.value, kind.label, is_optional=True) for kind in PoolEntry.RECEIPTS),
)
PAYMENTS = (
    AccountLine("paid_out", "Paid out on bills, less refunds"),
    *(
        AccountLine(kind.value, kind.label, is_optional=True)
        for kind in PoolEntry.Kind
        if kind not in PoolEntry.RECEIPTS
    ),
)
CASH = (
    *RECEIPTS,
    AccountLine("receipts", "Receipts", is_total=True),
    *PAYMENTS,
    AccountLine("payments", "Payments", is_total=True),
)
CERTIFICATES = tuple(
    line
    for kind in Certificate
    for line in (
        AccountLine(f"{kind}_deviation", f"{kind.label}: net inter-State deviation, MWh", "wh"),
        AccountLine(f"{kind}_required", f"{kind.label}: certificates to buy", "count"),
        AccountLine(f"{kind}_bought", f"{kind.label}: certificates bought", "count"),
    )
)
SECTIONS = {
    "Receipts and payments": CASH,
    "Renewables' charges (the virtual pool)": RENEWABLES,
    "Bills and the ledger": BILLED,
    "Certificates": CERTIFICATES,
    "The claim on the national funds": CLAIM,
}
BALANCES = (
    AccountLine("opening_bank", "Bank balance at the start"),
    AccountLine("closing_bank", "Bank balance at the end", is_total=True),
    AccountLine("debtors", "Owed to the SLDC on bills, less advances"),
    AccountLine("creditors", "Owed by the SLDC on bills, less advances"),
    *(
        AccountLine(f"{kind}_carried", f"{kind.label}: notional certificates carried, MWh", "wh")
        for kind in Certificate
    ),
)

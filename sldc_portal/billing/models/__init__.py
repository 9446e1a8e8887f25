from sldc_portal.billing.models.accounts import AccountStatement, RunningAccount
from sldc_portal.billing.models.bills import Bill, BilledDay, BillLine, Column, Invoicing, Matter
from sldc_portal.billing.models.energy import EnergyAccount, EnergyLine, StatedEnergy
from sldc_portal.billing.models.generators import GeneratorStatement, OtherCharge, SharedDay
from sldc_portal.billing.models.ledger import Head, Ledger, LedgerEntry, Posting
from sldc_portal.billing.models.payments import Allocation, Payment
from sldc_portal.billing.models.securities import Security, SecurityMovement

__all__ = [
    "AccountStatement",
    "Allocation",
    "Bill",
    "BillLine",
    "BilledDay",
    "Column",
    "EnergyAccount",
    "EnergyLine",
    "GeneratorStatement",
    "Head",
    "Invoicing",
    "Ledger",
    "LedgerEntry",
    "Matter",
    "OtherCharge",
    "Payment",
    "Posting",
    "RunningAccount",
    "Security",
    "SecurityMovement",
    "SharedDay",
    "StatedEnergy",
]

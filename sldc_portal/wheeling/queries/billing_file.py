"""What a DISCOM needs to bill its open-access consumers: a row for each service number."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.wheeling.charges import HEAD_WORDS, Charge, Head
from sldc_portal.engine.wheeling.results import ConsumerMonth, whole_sum
from sldc_portal.engine.wheeling.tariffs import NORMAL
from sldc_portal.engine.wheeling.terms import kilo, kva
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.wheeling.models import Account
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.account_sheets import kwh, rate, rupees
from sldc_portal.wheeling.queries.bank import Liability, liabilities

_BY_SLOT = {
    "recorded": "recorded_wh",
    "open access": "open_access_wh",
    "shortfall": "shortfall_wh",
    "beyond schedule": "beyond_schedule_wh",
}


def billing_file_url(from_on: date) -> str:
    return reverse("wheeling:billing_file", query={"month": from_on.isoformat()})


def billed_accounts(actor: Actor) -> QuerySet[Account]:
    rows = visible.accounts(actor).filter(is_current=True, party__source="")
    rows = visible.to_readers(rows, actor, "discom")
    return rows.order_by("-from_on", "discom__code", "party__service_number")


def workbook(actor: Actor, accounts: Iterable[Account]) -> list[Sheet]:
    file = BillingFile(list(accounts))
    return [file.services(), file.charges(), liability_sheet(liabilities(actor))]


def _total(lines: Iterable[Charge]) -> Cell:
    return rupees(whole_sum(line.paise for line in lines))


def payable_paise(month: ConsumerMonth) -> tuple[int | None, int | None]:
    """By the consumer, and by the generators that hold its capacity."""
    own = [line.paise for line in month.charges if line.payer == month.code]
    others = [line.paise for line in month.charges if line.payer != month.code]
    return whole_sum(own), whole_sum(others)


def change_paise(account: Account) -> tuple[int | None, int | None]:
    """`payable_paise` less that of the statement's last version. None where there was none."""
    if account.stated_in is None or account.stated_in.version == 1:
        return None, None
    earlier = account.party.accounts.filter(
        from_on=account.from_on, stated_in__version__lt=account.stated_in.version
    ).latest("pk")
    own, others = (
        None if now is None or before is None else now - before
        for now, before in zip(
            payable_paise(account.month), payable_paise(earlier.month), strict=True
        )
    )
    return own, others


@dataclass(frozen=True)
class BillingFile:
    accounts: Sequence[Account]

    def services(self) -> Sheet:
        named = (slot.slot for account in self.accounts for slot in account.month.slots)
        slots = list(dict.fromkeys([NORMAL, *named]))
        headings = [
            *("Service number", "Consumer", "Name", "DISCOM", "Kind", "Category", "Voltage, kV"),
            *("From", "To", "Statement", "Status", "Recorded, kWh"),
            *(f"{slot}: {figure}, kWh" for slot in slots for figure in _BY_SLOT),
            *("Demand on DISCOM, kVA", "Contracted demand, kVA", "Demand credit, kVA"),
            *(f"{HEAD_WORDS[head]}, Rs" for head in Head),
            *("Payable by the consumer, Rs", "Payable by generators, Rs", "Payer"),
            *("Change for the consumer, Rs", "Change for generators, Rs"),
        ]
        return Sheet("Services", headings, [self._service(each, slots) for each in self.accounts])

    def _service(self, account: Account, slots: list[str]) -> list[Cell]:
        own, month, stated = account.particulars, account.month, account.stated_in
        by_slot = {each.slot: each for each in month.slots}
        return [
            *(own[key] for key in ("service_number", "code", "name", "discom", "kind", "category")),
            *(kilo(own["voltage_v"]), account.from_on, account.to_on),
            *(str(stated), stated.status if stated else "", kwh(month.recorded_wh)),
            *(
                kwh(getattr(by_slot.get(slot), name, 0))
                for slot in slots
                for name in _BY_SLOT.values()
            ),
            kva(month.peak.demand_va),
            None if own["contracted_va"] is None else kilo(own["contracted_va"]),
            kva(month.demand_credit_va),
            *(_total(line for line in month.charges if line.head == head) for head in Head),
            *map(rupees, payable_paise(month)),
            "; ".join(sorted({line.payer for line in month.charges})),
            *map(rupees, change_paise(account)),
        ]

    def charges(self) -> Sheet:
        headings = [
            "Service number",
            "Charge",
            "Slot",
            "Payer",
            "kWh or kVA",
            "Rate, Rs",
            "Amount, Rs",
        ]
        return Sheet("Charges", headings, self._charges())

    def _charges(self) -> Iterator[list[Cell]]:
        for account in self.accounts:
            for line in account.month.charges:
                yield [
                    *(account.particulars["service_number"], HEAD_WORDS[line.head], line.slot),
                    *(line.payer, kwh(line.quantity), rate(line.rate), rupees(line.paise)),
                ]


def liability_sheet(banked: Iterable[Liability]) -> Sheet:
    return Sheet(
        "Banked energy",
        ["DISCOM", "Generator", "Banked, kWh", "To be bought on", "Paid at, %", "Liability, Rs"],
        [
            [e.discom, e.generator.code, kwh(e.wh), e.buy_out_on, e.share_pct, rupees(e.paise)]
            for e in banked
        ],
    )

"""What a DISCOM needs to bill its open-access consumers: a row for each service number."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.documents.standing import Verdict
from sldc_portal.engine.wheeling.charges import HEAD_WORDS, Charge, Head
from sldc_portal.engine.wheeling.results import ConsumerMonth, whole_sum
from sldc_portal.engine.wheeling.tariffs import NORMAL
from sldc_portal.engine.wheeling.terms import LAST_READING_DAY, billing_month, kilo, kva
from sldc_portal.engine.wording import listed
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import WHEELING, Account, Agreement
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.account_sheets import kind_of, kwh, rate, rupees
from sldc_portal.wheeling.queries.bank import Liability, liabilities
from sldc_portal.wheeling.queries.standing import standings_of_accounts

#: Paise of the consumer, and of the generators that hold its capacity.
ByPayer = tuple[int | None, int | None]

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
    return rows.order_by("-from_on", "discom__code", "party__service_number", "pk")


def workbook(actor: Actor, accounts: Iterable[Account]) -> list[Sheet]:
    file = BillingFile(list(accounts))
    months = sorted({each.from_on for each in file.accounts})
    unsettled: list[list[Cell]] = [[each, on] for on in months for each in lacking(actor, on)]
    sheets = [file.services(), file.charges(), liability_sheet(liabilities(actor))]
    if unsettled:
        sheets.append(Sheet("Not yet settled", ["Service number", "From"], unsettled))
    return sheets


def _total(lines: Iterable[Charge]) -> Cell:
    return rupees(whole_sum(line.paise for line in lines))


def payable_paise(month: ConsumerMonth) -> ByPayer:
    own = [line.paise for line in month.charges if line.payer == month.code]
    others = [line.paise for line in month.charges if line.payer != month.code]
    return whole_sum(own), whole_sum(others)


@dataclass(frozen=True)
class Service:
    """A row of the file."""

    account: Account
    standing: Verdict
    change_paise: ByPayer


def services(accounts: Sequence[Account]) -> list[Service]:
    standings = standings_of_accounts(accounts)
    changes = _changes(accounts)
    return [
        Service(each, standings[each.pk], changes.get(each.pk, (None, None))) for each in accounts
    ]


def _changes(accounts: Sequence[Account]) -> dict[int, ByPayer]:
    """For each account that its month's latest run revised, what that adds to its bills."""
    approved = Run.objects.filter(
        kind=WHEELING,
        status=Run.Status.APPROVED,
        state__in={each.party.state_id for each in accounts},
        from_on__in={each.from_on for each in accounts},
    )
    latest = dict(approved.order_by("decided_at", "pk").values_list("from_on", "pk"))
    revised = {
        (each.party_id, each.from_on): each
        for each in accounts
        if each.stated_in
        and each.stated_in.version > 1
        and each.stated_in.run_id == latest[each.from_on]
    }
    earlier = Account.objects.filter(
        party__in={party_id for party_id, _ in revised},
        from_on__in=latest,
        is_current=False,
        stated_in__isnull=False,
    )
    # A total that had no price could not be billed, so the last one that had is what was billed.
    billed = dict.fromkeys(revised, (0, 0))
    for each in earlier.order_by("stated_in__version"):
        if (key := (each.party_id, each.from_on)) in billed:
            own, others = payable_paise(each.month)
            billed[key] = (
                billed[key][0] if own is None else own,
                billed[key][1] if others is None else others,
            )
    changes = {}
    for key, account in revised.items():
        pairs = zip(payable_paise(account.month), billed[key], strict=True)
        own, others = (None if now is None else now - before for now, before in pairs)
        changes[account.pk] = own, others
    return changes


def lacking(actor: Actor, from_on: date) -> list[str]:
    """The service numbers that have an agreement in this billing month, and no approved account."""
    if from_on.day > LAST_READING_DAY:
        return []
    agreements = Agreement.objects.filter(
        during(*billing_month(from_on, from_on.day)),
        consumer__state=actor.state,
        reading_day=from_on.day,
    )
    stated = Account.objects.filter(from_on=from_on, is_current=True).values("party")
    rows = visible.to_readers(agreements, actor, "consumer__discom").exclude(consumer__in=stated)
    return sorted(set(rows.values_list("consumer__service_number", flat=True)))


def lacking_words(actor: Actor, from_on: date) -> str:
    if numbers := lacking(actor, from_on):
        return f"The file is not whole. These services are not yet settled: {listed(numbers)}."
    return ""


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
            "Needs revision because",
        ]
        rows = [self._service(each, slots) for each in services(self.accounts)]
        return Sheet("Services", headings, rows)

    def _service(self, service: Service, slots: list[str]) -> list[Cell]:
        account = service.account
        own, month, stated = account.particulars, account.month, account.stated_in
        by_slot = {each.slot: each for each in month.slots}
        return [
            *(own[key] for key in ("service_number", "code", "name", "discom")),
            *(kind_of(account), own["category"]),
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
            *map(rupees, service.change_paise),
            "; ".join(service.standing.causes),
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

"""Billing's part of `manage.py verify`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from django.db.models import F, Sum

from sldc_portal.billing.differences import billed_so_far
from sldc_portal.billing.energy.lines import Line, by_contract, in_order, total_of
from sldc_portal.billing.gaps import gaps_of
from sldc_portal.billing.models import (
    Bill,
    BilledDay,
    EnergyAccount,
    GeneratorStatement,
    Head,
    LedgerEntry,
    Payment,
    RunningAccount,
    StatedEnergy,
)
from sldc_portal.billing.models.issued import Covering
from sldc_portal.billing.queries import energy_accounts
from sldc_portal.billing.queries.balances import balance_paise, total
from sldc_portal.billing.queries.depooled import shares_of
from sldc_portal.billing.queries.invoicing import standing_billed
from sldc_portal.billing.queries.results import amounts_of
from sldc_portal.billing.queries.standing import Standing
from sldc_portal.core.display import count_of, day, rupees
from sldc_portal.engine.blocks import days_between
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import AccountDay


def bill_faults(bill: Bill) -> Iterator[str]:
    if total(bill.lines.all()) != bill.amount_paise:
        yield f"Bill {bill}: its lines do not add up to its amount."
    if total(bill.days.all()) != total(bill.lines.filter(head=Head.DEVIATION)):
        yield f"Bill {bill}: its days do not add up to its deviation charges."
    if bill.days.exclude(column=bill.column).exists():
        yield f"Bill {bill}: some of its days are marked for another column."


def billed_day_faults(station: Station) -> Iterator[str]:
    """All that is billed for a day comes to the one result that its last bill names, to one QCA."""
    days = BilledDay.objects.filter(station=station)
    billed = billed_so_far(days)
    results = AccountDay.objects.filter(pk__in=days.values("account_day"))
    generator_ids = {key.recipient_id for key in billed if key.plant_id}
    due = amounts_of(results, generator_ids=None) | amounts_of(results, generator_ids)
    for key, each in billed.items():
        if each.amount_paise != (paise := due.get((key, each.latest[1] or 0), 0)):
            yield (
                f"Station {station.code}, {day(key.on)}: the bills to organisation "
                f"{key.recipient_id} come to {rupees(each.amount_paise)} {key.column}, "
                f"for a result of {rupees(paise)}."
            )
    qcas = Counter(on for _, _, on in standing_billed(days))
    if twice := sorted(on for on, count in qcas.items() if count > 1):
        yield (
            f"Station {station.code}: two QCAs stand billed for {count_of(len(twice), 'day')} "
            f"from {day(twice[0])}. Invoice the former QCA's revised statement."
        )


def generator_statement_faults(statement: GeneratorStatement) -> Iterator[str]:
    shares = shares_of(statement)
    sums = (
        sum(it.payable_paise or 0 for it in shares),
        sum(it.receivable_paise or 0 for it in shares),
    )
    if sums != (statement.payable_paise, statement.receivable_paise):
        yield f"Statement {statement}: its totals are not the sums of its days."
    if _lacks_days_unsaid(statement, len({(it.plant_code, it.on) for it in shares})):
        yield f"Statement {statement}: it lacks days of its period, and does not say so."


def _lacks_days_unsaid(document: Covering, days_stated: int) -> bool:
    said = sum(len(days_between(it.from_on, it.to_on)) * len(it.codes) for it in gaps_of(document))
    return days_stated + said < (document.days_due or 0)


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
    yield from _energy_day_faults(account)


def _energy_day_faults(account: EnergyAccount) -> Iterator[str]:
    """Of the buyer's accounts up to this one, each day of its period is stated once or said not."""
    rows = StatedEnergy.objects.filter(
        account__recipient=account.recipient_id, account__lte=account.pk
    )
    times: Counter[tuple[int, str, date]] = Counter()
    for side, count in (("result", 1), ("earlier", -1)):
        within = rows.filter(
            **{f"{side}__account_day__on__range": (account.from_on, account.to_on)}
        )
        for key in within.values_list(*(f"{side}__{it}" for it in energy_accounts.DAY_COLUMNS)):
            times[key] += count
    if twice := sum(count > 1 for count in times.values()):
        yield f"Energy account {account}: it states {count_of(twice, 'day')} a second time."
    if _lacks_days_unsaid(account, len(+times)):
        yield f"Energy account {account}: it lacks days of its period, and does not say so."


def _in_any_order(lines: Iterable[Line]) -> Counter[Line]:
    return Counter(replace(line, slots_wh=tuple(line.slots_wh or ())) for line in lines)

"""Checks for `verify`. Each yields its faults."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import chain

from django.db.models import Exists, F, OuterRef, Q, Sum

from sldc_portal.billing.models import (
    BillColumn,
    BilledDay,
    EnergyAccount,
    GeneratorStatement,
    StatedEnergy,
)
from sldc_portal.billing.models.issued import Covering
from sldc_portal.core.display import count_of, day, rupees
from sldc_portal.deviation.billed_days import KEY_COLUMNS, Key, KeyFields, amounts_of
from sldc_portal.deviation.energy.lines import ContractEnergy, by_contract, total_of
from sldc_portal.deviation.gaps import gaps_of
from sldc_portal.deviation.queries import energy_accounts
from sldc_portal.deviation.queries.depooled import shares_of
from sldc_portal.deviation.queries.invoicing import standing_billed
from sldc_portal.engine.blocks import days_between
from sldc_portal.registry.models import Station
from sldc_portal.settlement.models import AccountDay, Purpose, Statement


def stated_day_faults(station: Station) -> Iterator[str]:
    """Each settled day is billed on one statement, and no other standing one contradicts it."""
    current = station.account_days.filter(is_current=True)
    same_day = {name: OuterRef(name) for name in ("station", "sale", "on")}
    alike = AccountDay.objects.filter(**same_day, qca=OuterRef("qca"), digest=OuterRef("digest"))
    is_given = Exists(alike.filter(part__entries__statement=OuterRef("stated_in")))
    can_bill = (
        Q(stated_in__party=F("qca"))
        & ~Q(stated_in__status=Statement.Status.SUPERSEDED)
        & ~Q(stated_in__purpose=Purpose.SUMMARY)
    )
    standing = Statement.objects.filter(
        Q(final_pdf__isnull=False, final_pdf__superseded_by=None)
        | Q(final_pdf=None, provisional_pdf__superseded_by=None),
        entries__part=OuterRef("part"),
        party=OuterRef("qca"),
    ).exclude(purpose=Purpose.SUMMARY)
    faults = {
        "has two current results": current.filter(
            Exists(AccountDay.objects.filter(**same_day, is_current=True, pk__lt=OuterRef("pk")))
        ),
        "is not billed on a standing statement that gives its figures": current.exclude(
            pk__in=current.filter(is_given, can_bill).values("pk")
        ),
        "has other figures in a statement that is not marked as superseded": (
            station.account_days.filter(Exists(standing), is_current=False).exclude(
                Exists(alike.filter(is_current=True))
            )
        ),
    }
    for fault, rows in faults.items():
        for on in sorted(set(rows.values_list("on", flat=True))):
            yield f"{station.code}, {day(on)} {fault}."


def billed_day_faults(station: Station) -> Iterator[str]:
    """All that is billed for a day comes to the one result that its last bill names, to one QCA."""
    # A share of an outside bill is no result. `generator_statement_faults` checks those.
    days = BilledDay.objects.filter(station=station, station__state__kept_by=None)
    billed: Counter[KeyFields] = Counter()
    last_result: dict[KeyFields, int | None] = {}
    for row in days.order_by("pk").values_list(*KEY_COLUMNS, "account_day", "amount_paise"):
        key, (result_id, paise) = row[:-2], row[-2:]
        billed[key] += paise
        last_result[key] = result_id
    results = AccountDay.objects.filter(pk__in=days.values("account_day"))
    generator_ids = {recipient_id for recipient_id, *_, plant_id, _ in billed if plant_id}
    amounts = chain(amounts_of(results, generator_ids=None), amounts_of(results, generator_ids))
    due = {key: paise for key, result_id, paise in amounts if last_result.get(key) == result_id}
    for key, billed_paise in billed.items():
        if billed_paise != (paise := due.get(key, 0)):
            wrong = Key._make(key)
            yield (
                f"Station {station.code}, {day(wrong.on)}: the bills to organisation "
                f"{wrong.recipient_id} come to {rupees(billed_paise)} {wrong.column}, "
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
    if (
        statement.issuer.state.is_qca_kept
        and not statement.gaps
        and _billed_up_to(statement) != sums
    ):
        yield f"Statement {statement}: the bills for its days do not add up to it."
    if _lacks_days_unsaid(statement, len({(it.plant_code, it.on) for it in shares})):
        yield f"Statement {statement}: it lacks days of its period, and does not say so."


def _billed_up_to(statement: GeneratorStatement) -> tuple[int, int]:
    days = BilledDay.objects.filter(
        bill__recipient=statement.recipient_id,
        bill__generator_statement__lte=statement.pk,
        on__range=(statement.from_on, statement.to_on),
    )
    billed = dict(days.values_list("column").annotate(Sum("amount_paise")))
    return billed.get(BillColumn.PAYABLE, 0), billed.get(BillColumn.RECEIVABLE, 0)


def _lacks_days_unsaid(document: Covering, days_stated: int) -> bool:
    said = sum(len(days_between(it.from_on, it.to_on)) * len(it.codes) for it in gaps_of(document))
    return days_stated + said < (document.days_due or 0)


def energy_account_faults(account: EnergyAccount) -> Iterator[str]:
    days = energy_accounts.stated_days(account)
    if wrong := sum(line.energy_wh != change.energy_wh for change, line in days.items()):
        yield f"Energy account {account}: it differs from the results on {count_of(wrong, 'day')}."
    summed = by_contract(line for line in days.values() if line.is_shown)
    if _in_any_order(energy_accounts.contracts_of(account)) != _in_any_order(summed):
        yield f"Energy account {account}: its lines are not the sums of its days."
    sums = total_of(summed)
    if (account.energy_wh, account.adjustment_wh) != (sums.energy_wh, sums.adjustment_wh):
        yield f"Energy account {account}: its totals are not the sums of its days."
    named = (result for each in days for result in (each.result, each.earlier) if result)
    if late := sum(result.on > account.to_on for result in named):
        yield f"Energy account {account}: it states {count_of(late, 'day')} after its period."
    yield from _energy_day_faults(account)


def _energy_day_faults(account: EnergyAccount) -> Iterator[str]:
    """Each day of the period is stated once in the accounts so far, or is listed as lacking."""
    so_far = EnergyAccount.objects.filter(recipient=account.recipient_id, pk__lte=account.pk)
    # One that ends sooner has none of these days, or is itself found at fault.
    ids = list(so_far.filter(to_on__gte=account.from_on).values_list("pk", flat=True))
    rows = StatedEnergy.objects.filter(account__in=ids)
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


def _in_any_order(lines: Iterable[ContractEnergy]) -> Counter[ContractEnergy]:
    return Counter(replace(line, slots_wh=tuple(line.slots_wh or ())) for line in lines)

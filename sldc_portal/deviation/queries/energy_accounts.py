"""What a buyer's accounts have stated, and what they have yet to."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import EnergyAccount, StatedEnergy
from sldc_portal.core import display
from sldc_portal.core.seen import fingerprint
from sldc_portal.deviation.energy import sheets
from sldc_portal.deviation.energy.lines import ContractEnergy, day_line, in_order
from sldc_portal.deviation.energy.results import (
    Restatement,
    Result,
    SaleTerms,
    Seller,
    results_of,
    with_blocks,
)
from sldc_portal.deviation.gaps import days_under
from sldc_portal.deviation.queries.energy import settled_days
from sldc_portal.deviation.queries.slots import slots_of, split_by_other_hours
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.series import Series
from sldc_portal.formats.writer import Sheet
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.time_of_day import SlotBlocks, StateSlots, slots_in_words
from sldc_portal.settlement.models import ContractDay, Run
from sldc_portal.settlement.models.runs import DEVIATION

#: A plant's id, a contract's code and a day: what a buyer's accounts state once.
ContractDayKey = tuple[int, str, date]
DAY_COLUMNS = ("plant", "contract_code", "account_day__on")


def standing(buyer: Organisation) -> QuerySet[StatedEnergy]:
    return StatedEnergy.objects.filter(account__recipient=buyer, stands=True)


def unstated(
    buyer: Organisation, period: Period, only_on: Collection[date] | None = None
) -> list[Restatement]:
    """Current results less those stated: in the period, and in earlier periods already issued."""
    issued = EnergyAccount.objects.filter(recipient=buyer)
    stated_periods = [Period(*row) for row in issued.values_list("from_on", "to_on").distinct()]
    was_stated = issued.filter(
        from_on__lte=OuterRef("account_day__on"), to_on__gte=OuterRef("account_day__on")
    )
    days = ContractDay.objects.filter(
        Q(account_day__on__gte=period.from_on) | Exists(was_stated),
        buyer=buyer,
        account_day__on__lte=period.to_on,
    )
    if only_on is not None:
        days = days.filter(account_day__on__in=only_on)
    stands = Exists(StatedEnergy.objects.filter(result=OuterRef("pk"), stands=True))
    fresh = list(results_of(days.filter(~stands, account_day__is_current=True)))
    # Held is not zero: what was stated for such a day stands until it has a figure again.
    held = {(each.terms[:2], each.on) for each in fresh if each.energy_wh is None}
    stale = {
        (each.terms, each.on): each
        for each in results_of(days.filter(stands, account_day__is_current=False))
        if (each.terms[:2], each.on) not in held
    }
    changes = [
        Restatement(
            each,
            stale.pop((each.terms, each.on), None),
            any(first <= each.on <= last for first, last in stated_periods),
        )
        for each in fresh
        if each.energy_wh is not None
    ]
    other_hours = split_by_other_hours(buyer, StateSlots.of(buyer.state))
    to_split_again = results_of(days.filter(other_hours, account_day__is_current=True))
    return [
        *changes,
        *(Restatement(None, each, is_adjustment=True) for each in stale.values()),
        *(Restatement(each, each, is_adjustment=True) for each in to_split_again),
    ]


def days_to_adjust(buyer: Organisation, period: Period) -> set[date]:
    """Days of the period on which the buyer's accounts no longer give the current energy."""
    if not (doubtful := _days_in_doubt(buyer, period) & {*period.days}):
        return set()
    changes = unstated(buyer, period, doubtful)
    days = {each.day.on for each in changes if each.energy_wh}
    results = ContractDay.objects.filter(buyer=buyer, account_day__on__in=doubtful)
    days |= {on for _, _, on in _stated_and_held(results)}
    # The same total can lie in other slots, but only where the day's results or hours differ.
    same_total = [
        (each, each.result.pk, each.earlier.pk)
        for each in changes
        if each.result and each.earlier and each.day.on not in days
    ]
    if not same_total:
        return days
    digests = results.values_list("pk", "account_day__digest", "account_day__depooling_digest")
    of, slots = {row[0]: row[1:] for row in digests}, StateSlots.of(buyer.state)
    differing = (each for each, now, before in same_total if of[now] != of[before])
    days |= {it.day.on for it, wh in with_blocks(differing) if wh is not None and wh.any()}
    ids = set(results.filter(split_by_other_hours(buyer, slots)).values_list("pk", flat=True))
    split_again = slots_of(buyer, [it for it, _, before in same_total if before in ids], slots)
    return days | {it.day.on for it, slots_wh in split_again.items() if any(slots_wh)}


def _days_in_doubt(buyer: Organisation, period: Period) -> set[date]:
    """The days whose accounts can have something left to state, without reading every result."""
    results = ContractDay.objects.filter(buyer=buyer, account_day__on__range=period)
    replaced = results.filter(account_day__is_current=False, stated__stands=True)
    other_hours = results.filter(split_by_other_hours(buyer, StateSlots.of(buyer.state)))
    days = {
        on
        for rows in (replaced, other_hours)
        for on in rows.values_list("account_day__on", flat=True).distinct()
    }
    # An account states all that it can up to its last day. So if a run's latest result has been
    # stated, no account lacks the rest.
    latest = results.exclude(energy_wh=None).filter(
        account_day__is_current=True,
        account_day__part__run=OuterRef("pk"),
        account_day__on__range=(OuterRef("from_on"), OuterRef("to_on")),
    )
    runs = Run.objects.filter(
        during(*period), state=buyer.state, kind=DEVIATION, status=Run.Status.APPROVED
    )
    latest_id = Subquery(latest.order_by("-account_day__on").values("pk")[:1])
    spans = {pk: span for pk, *span in runs.values_list(latest_id, "from_on", "to_on") if pk}
    stated = set(standing(buyer).filter(result__in=spans).values_list("result", flat=True))
    return days.union(*(days_between(*spans[pk]) for pk in spans.keys() - stated))


def _stated_and_held(results: QuerySet[ContractDay]) -> set[ContractDayKey]:
    """What was stated for such a day stands until it has a figure again."""
    held = results.filter(account_day__is_current=True, energy_wh=None)
    if not (keys := set(held.values_list(*DAY_COLUMNS))):
        return keys
    return keys & set(results.filter(stated__stands=True).values_list(*DAY_COLUMNS))


def days_due_and_lacking(
    buyer: Organisation, period: Period
) -> tuple[set[ContractDayKey], set[ContractDayKey]]:
    """The days of the buyer's contracts, and those that an account issued now leaves unstated."""
    contracts = days_under(buyer.purchases.all(), period)
    due = {(contract.plant_id, contract.code, on) for contract, on in contracts}
    results = ContractDay.objects.filter(buyer=buyer, account_day__on__range=period)
    current = results.filter(account_day__is_current=True).exclude(energy_wh=None)
    return due, due - set(current.values_list(*DAY_COLUMNS)) - _stated_and_held(results)


def first_day_without_account(actor: Actor, before: date) -> date | None:
    """The earliest settled day, before a given one, that none of an SLDC's accounts covers."""
    runs = Run.objects.filter(state=actor.state, kind=DEVIATION, status=Run.Status.APPROVED)
    left = _days_in(runs) - _days_in(EnergyAccount.objects.filter(issuer=actor.organisation))
    days = [day for day in left if day < before]
    return settled_days(actor).filter(on__in=days).first() if days else None


def next_period(actor: Actor, today: date) -> Period | None:
    """The settled part of the first month that lacks an account, or else of the latest month."""
    if (last_on := settled_days(actor).last()) is None:
        return None
    first_on = first_day_without_account(actor, before=today) or last_on.replace(day=1)
    return Period(first_on, min(month_of(first_on).to_on, last_on))


def facts_of(actor: Actor, period: Period) -> dict[str, str]:
    """What an officer is shown before the buyers' accounts for a period are issued."""
    settled = settled_days(actor).filter(on__range=period).distinct().count()
    approved = Run.objects.filter(
        state=actor.state, kind=DEVIATION, status=Run.Status.APPROVED, from_on__lte=period.to_on
    )
    hours = hours_on(days_between(*period), StateSlots.of(actor.state))
    return {
        "Period": display.period(*period),
        "Days with settled energy": f"{settled} of {len(days_between(*period))}",
        "Hours": " ".join(map(slots_in_words, hours)),
        "The approved results": fingerprint(approved.count()),
    }


def hours_on(days: Iterable[date], slots: StateSlots) -> list[SlotBlocks]:
    return list(dict.fromkeys(map(slots.on, days)))


def _days_in(rows: QuerySet[Any]) -> set[date]:
    periods = rows.order_by().values_list("from_on", "to_on").distinct()
    return {day for period in periods for day in days_between(*period)}


def contracts_of(account: EnergyAccount) -> list[ContractEnergy]:
    terms = ("contract_code", "plant", "sale", "rate", "carries_appc")
    rows = account.lines.order_by("pk").values_list(
        *terms, "from_on", "to_on", "days", "slots_wh", "is_adjustment"
    )
    return [
        ContractEnergy(
            terms=SaleTerms(code, plant_id, account.recipient_id, sale, rate, appc),
            seller=Seller(*account.names[str(plant_id)]),
            buyer_code=account.recipient_copy["code"],
            from_on=from_on,
            to_on=to_on,
            days=days,
            held_days=0,
            energy_wh=sum(slots_wh),
            slots_wh=slots_wh,
            is_adjustment=adjusts,
        )
        for code, plant_id, sale, rate, appc, from_on, to_on, days, slots_wh, adjusts in rows
    ]


def days_of(account: EnergyAccount) -> list[ContractEnergy]:
    return in_order(line for line in stated_days(account).values() if line.is_shown)


def sheets_of(account: EnergyAccount, detail: str) -> list[Sheet]:
    if detail == "block":
        return [sheets.block_sheet(_blocks(account))]
    return sheets.summary_sheets(days_of(account), detail)


def _blocks(account: EnergyAccount) -> Iterator[tuple[ContractEnergy, Series | None]]:
    lines = stated_days(account)
    for change, blocks_wh in with_blocks(lines):
        if lines[change].is_shown or (blocks_wh is not None and blocks_wh.any()):
            yield lines[change], blocks_wh


def stated_days(account: EnergyAccount) -> dict[Restatement, ContractEnergy]:
    """Every day that it stored, shown or not."""
    stored = account.days.all()
    rows = list(stored.values_list("result", "earlier", "is_adjustment", "slots_wh"))
    # A query for each column: one with both would read every contract's every day.
    results: dict[int | None, Result] = {}
    for place, column in enumerate(("result", "earlier")):
        if ids := [row[place] for row in rows if row[place]]:
            # Without the range, PostgreSQL looks for them among all the years' days.
            near = ContractDay.objects.filter(pk__range=(min(ids), max(ids)))
            results |= {it.pk: it for it in results_of(near.filter(pk__in=stored.values(column)))}
    lines, sellers = {}, {int(pk): Seller(*names) for pk, names in account.names.items()}
    for result_id, earlier_id, is_adjustment, slots_wh in rows:
        change = Restatement(results.get(result_id), results.get(earlier_id), is_adjustment)
        seller = sellers[change.day.terms.plant_id]
        lines[change] = day_line(change, seller, account.recipient_copy["code"], slots_wh)
    return lines

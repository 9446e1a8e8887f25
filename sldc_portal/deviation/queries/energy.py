"""Buyers' energy as the approved results have it now."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet, Sum

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.deviation import time_of_day
from sldc_portal.deviation.energy import sheets
from sldc_portal.deviation.energy.lines import ContractEnergy, day_line, in_order
from sldc_portal.deviation.energy.results import (
    TERMS_COLUMNS,
    Restatement,
    SaleTerms,
    results_of,
    sellers,
    with_blocks,
)
from sldc_portal.deviation.queries.results import result_ids
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.series import Series
from sldc_portal.formats.writer import Sheet
from sldc_portal.registry.models import Contract
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.time_of_day import StateSlots
from sldc_portal.settlement.models import AccountDay, ContractDay

MOST_CONTRACTS_AT_FIRST = 1000


def buyers(actor: Actor) -> QuerySet[Organisation]:
    """The buyers whose energy the actor may see."""
    if not actor.is_sldc:
        return Organisation.objects.filter(pk=actor.organisation.pk)
    contracts = Contract.objects.filter(plant__state=actor.state).exclude(buyer=None)
    return Organisation.objects.filter(state=actor.state).filter(
        Q(is_discom=True) | Q(pk__in=contracts.values("buyer"))
    )


def _buyer_codes(actor: Actor) -> dict[int, str]:
    """By id. Given the ids, and not a subquery, the database knows how many rows each has."""
    if not actor.is_sldc:
        return {actor.organisation.pk: actor.organisation.code}
    return dict(buyers(actor).values_list("pk", "code"))


def opening_buyer(actor: Actor, period: Period) -> Organisation | None:
    """The buyer on whom an SLDC's page opens; None for all, unless their contracts are many."""
    contracts = Contract.objects.filter(during(*period), buyer__state=actor.state)
    if not actor.is_sldc or contracts.count() <= MOST_CONTRACTS_AT_FIRST:
        return None
    named = Organisation.objects.filter(pk__in=contracts.values("buyer"))
    return named.order_by("-is_discom", "name").first()


def settled_days(
    actor: Actor, buyer_ids: Iterable[int] | None = None
) -> QuerySet[AccountDay, date]:
    """In order, with repeats: the days that have energy for the actor's buyers, or some of them."""
    sold = ContractDay.objects.filter(
        buyer__in=_buyer_codes(actor) if buyer_ids is None else buyer_ids
    )
    days = AccountDay.objects.filter(
        Exists(sold.filter(account_day=OuterRef("pk"))), is_current=True
    )
    # Most consumers buy on no contract here, and every day would be searched for them.
    return (days if sold.exists() else days.none()).order_by("on").values_list("on", flat=True)


def latest_month(actor: Actor, today: date) -> Period:
    """The month of the last day that has been settled."""
    return month_of(settled_days(actor).last() or today)


def days_with_changed_inputs(state: State, buyer_ids: Iterable[int], period: Period) -> set[date]:
    """The days on which an input of these buyers' settled energy has since changed."""
    stale = outdated_days(state, *period)
    bought = ContractDay.objects.filter(
        buyer__in=buyer_ids,
        account_day__is_current=True,
        account_day__on__in={on for _, on in stale},
        account_day__station__in={station_id for station_id, _ in stale},
    )
    days = bought.values_list("account_day__station", "account_day__on")
    return {on for station_id, on in days if (station_id, on) in stale}


@dataclass(frozen=True)
class LiveEnergy:
    actor: Actor
    period: Period
    #: None for all that the actor may see.
    buyer: Organisation | None = None

    def contracts(self) -> list[ContractEnergy]:
        """Without their slots, which take the frozen inputs to work out."""
        rows = (
            self._days()
            .values_list(*TERMS_COLUMNS)
            .annotate(
                first=Min("account_day__on"),
                last=Max("account_day__on"),
                days=Count("pk"),
                held=Count("pk", filter=Q(energy_wh=None)),
                total=Sum("energy_wh"),
            )
        )
        split = [
            (SaleTerms._make(row[: len(TERMS_COLUMNS)]), row[len(TERMS_COLUMNS) :]) for row in rows
        ]
        names, codes = sellers(terms.plant_id for terms, _ in split), self._codes
        return in_order(
            ContractEnergy(terms, names[terms.plant_id], codes[terms.buyer_id], *figures)
            for terms, figures in split
        )

    def is_settled(self) -> bool:
        """In any part."""
        return settled_days(self.actor, self._codes).filter(on__range=self.period).exists()

    def days_with_changed_inputs(self) -> set[date]:
        return days_with_changed_inputs(self.actor.state, self._codes, self.period)

    def daily_wh(self) -> dict[date, int | None]:
        rows = self._days().values_list("account_day__on").annotate(Sum("energy_wh"))
        return dict(rows.order_by("account_day__on"))

    @cached_property
    def in_force(self) -> list[tuple[int, str]]:
        """The plant's id and the code of each contract with a day in the period."""
        contracts = Contract.objects.filter(during(*self.period), buyer__in=self._codes)
        return list(contracts.order_by().values_list("plant", "code"))

    @property
    def contract_days(self) -> int:
        """At most: a measure of the work."""
        return len(self.in_force) * ((self.period.to_on - self.period.from_on).days + 1)

    def unsettled_contracts(self, contracts: Iterable[ContractEnergy]) -> list[str]:
        """The codes of the contracts in force that have no settled day in the period."""
        settled = {(line.terms.plant_id, line.terms.contract_code) for line in contracts}
        return sorted({key[1] for key in self.in_force if key not in settled})

    def days(self) -> list[ContractEnergy]:
        return in_order(line for line, _ in self._blocks())

    def sheets(self, detail: str) -> list[Sheet]:
        if detail == "block":
            return [sheets.block_sheet(self._blocks())]
        return sheets.summary_sheets(self.days(), detail)

    def _blocks(self) -> Iterator[tuple[ContractEnergy, Series | None]]:
        results = list(results_of(self._days()))
        names, codes = sellers(each.terms.plant_id for each in results), self._codes
        slots = StateSlots.of(self.actor.state)
        for change, blocks_wh in with_blocks(map(Restatement, results)):
            terms, hours = change.day.terms, slots.on(change.day.on)
            slots_wh = None if blocks_wh is None else time_of_day.by_slot(blocks_wh, hours)
            yield (
                day_line(change, names[terms.plant_id], codes[terms.buyer_id], slots_wh),
                blocks_wh,
            )

    @cached_property
    def _codes(self) -> dict[int, str]:
        codes = _buyer_codes(self.actor)
        return {pk: codes[pk] for pk in codes if self.buyer is None or pk == self.buyer.pk}

    @cached_property
    def _day_ids(self) -> tuple[int, int]:
        return result_ids(self.actor.state, self.period)

    def _days(self) -> QuerySet[ContractDay]:
        return ContractDay.objects.filter(
            account_day__id__range=self._day_ids,
            account_day__is_current=True,
            account_day__on__range=self.period,
            buyer__in=self._codes,
        )

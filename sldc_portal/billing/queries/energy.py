"""Buyers' energy as the approved results have it now."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet, Sum

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing import time_of_day
from sldc_portal.billing.energy import sheets
from sldc_portal.billing.energy.lines import Line, day_line, in_order
from sldc_portal.billing.energy.results import (
    TERMS_COLUMNS,
    Change,
    Terms,
    results_of,
    sellers,
    with_blocks,
)
from sldc_portal.billing.state_settings import DatedSettings
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.series import Series
from sldc_portal.formats.writer import Sheet
from sldc_portal.registry.models import Contract
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import AccountDay, ContractDay

MOST_CONTRACTS_AT_FIRST = 1000


def buyers(actor: Actor) -> QuerySet[Organisation]:
    """Those whose energy the actor may see."""
    if not actor.is_sldc:
        return Organisation.objects.filter(pk=actor.organisation.pk)
    contracts = Contract.objects.filter(plant__state=actor.state).exclude(buyer=None)
    return Organisation.objects.filter(state=actor.state).filter(
        Q(is_discom=True) | Q(pk__in=contracts.values("buyer"))
    )


def opening_buyer(actor: Actor, period: Period) -> Organisation | None:
    """The buyer on whom an SLDC's page opens; None for all, unless their contracts are many."""
    contracts = Contract.objects.filter(during(*period), buyer__in=buyers(actor))
    if not actor.is_sldc or contracts.count() <= MOST_CONTRACTS_AT_FIRST:
        return None
    return buyers(actor).filter(pk__in=contracts.values("buyer")).order_by("-is_discom", "name")[0]


def settled_days(actor: Actor) -> QuerySet[AccountDay, date]:
    """In order, with repeats: the days that have energy for the actor's buyers."""
    sold = ContractDay.objects.filter(account_day=OuterRef("pk"), buyer__in=buyers(actor))
    days = AccountDay.objects.filter(Exists(sold), is_current=True)
    return days.order_by("on").values_list("on", flat=True)


def latest_month(actor: Actor, today: date) -> Period:
    """The month of the last day that has been settled."""
    return month_of(settled_days(actor).last() or today)


@dataclass(frozen=True)
class LiveEnergy:
    actor: Actor
    period: Period
    #: None for all that the actor may see.
    buyer: Organisation | None = None

    def contracts(self) -> list[Line]:
        """Without their slots, which take the frozen inputs to work out."""
        rows = list(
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
            (Terms._make(row[: len(TERMS_COLUMNS)]), row[len(TERMS_COLUMNS) :]) for row in rows
        ]
        names, codes = sellers(terms.plant_id for terms, _ in split), self._buyer_codes()
        return in_order(
            Line(terms, names[terms.plant_id], codes[terms.buyer_id], *figures)
            for terms, figures in split
        )

    def daily_wh(self) -> dict[date, int | None]:
        rows = self._days().values_list("account_day__on").annotate(Sum("energy_wh"))
        return dict(rows.order_by("account_day__on"))

    def unsettled_contracts(self, contracts: Iterable[Line]) -> list[str]:
        """The codes of those in force that are not among the period's `contracts()`."""
        settled = {(line.terms.plant_id, line.terms.contract_code) for line in contracts}
        in_force = Contract.objects.filter(during(*self.period), buyer__in=self._buyers())
        return sorted(
            {key[1] for key in in_force.values_list("plant", "code") if key not in settled}
        )

    def days(self) -> list[Line]:
        return in_order(line for line, _ in self._blocks())

    def sheets(self, detail: str) -> list[Sheet]:
        if detail == "block":
            return [sheets.block_sheet(self._blocks())]
        return sheets.summary_sheets(self.days(), detail)

    def _blocks(self) -> Iterator[tuple[Line, Series | None]]:
        results = list(results_of(self._days()))
        names, codes = sellers(each.terms.plant_id for each in results), self._buyer_codes()
        settings = DatedSettings(self.actor.state)
        for change, blocks_wh in with_blocks(map(Change, results)):
            terms, hours = change.day.terms, time_of_day.hours_of(settings.on(change.day.on))
            slots_wh = None if blocks_wh is None else time_of_day.by_slot(blocks_wh, hours)
            yield (
                day_line(change, names[terms.plant_id], codes[terms.buyer_id], slots_wh),
                blocks_wh,
            )

    def _buyers(self) -> QuerySet[Organisation]:
        return buyers(self.actor).filter(pk=self.buyer.pk) if self.buyer else buyers(self.actor)

    def _buyer_codes(self) -> dict[int, str]:
        return dict(self._buyers().values_list("pk", "code"))

    def _days(self) -> QuerySet[ContractDay]:
        return ContractDay.objects.filter(
            account_day__is_current=True,
            account_day__on__range=self.period,
            buyer__in=self._buyers(),
        )

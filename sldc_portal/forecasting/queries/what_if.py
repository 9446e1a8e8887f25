"""A settled period priced again under other terms. Nothing is saved."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.exact import known_difference, total
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.rules import load_rule_set
from sldc_portal.engine.series import Series, rows_of
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Depooling, Sale
from sldc_portal.engine.wording import rule_warnings
from sldc_portal.forecasting.methods.costs import priced
from sldc_portal.forecasting.methods.other_terms import with_rules
from sldc_portal.forecasting.queries.groupings import (
    Memberships,
    Regrouping,
    saved_together,
    trial_groups,
    with_neighbours,
)
from sldc_portal.forecasting.queries.settled import (
    MOST_PRICED_DAYS,
    current_days,
    require_few_summed,
    settled_bases,
)
from sldc_portal.registry.facts.codes import corrected_codes
from sldc_portal.registry.facts.groups import memberships
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import Plant, Station
from sldc_portal.scheduling.lines import over
from sldc_portal.settlement.models import AccountDay, MemberDay
from sldc_portal.settlement.queries.sums import sums_by

_AMOUNTS = ("payable_paise", "receivable_paise")


class Level(models.TextChoices):
    ACCOUNT = "account", "Account"
    PLANT = "plant", "Plant"


@dataclass
class PricedTotals:
    """None where no day has a price."""

    payable_paise: int | None = None
    receivable_paise: int | None = None

    def add(self, payable_paise: Series, receivable_paise: Series) -> None:
        self.payable_paise = (self.payable_paise or 0) + total(payable_paise)
        self.receivable_paise = (self.receivable_paise or 0) + total(receivable_paise)

    @property
    def net_paise(self) -> int | None:
        return known_difference(self.payable_paise, self.receivable_paise)


@dataclass
class WhatIfRow:
    station: str
    sale: str
    #: Empty for a whole account.
    plant: str
    real: PricedTotals = field(default_factory=PricedTotals)
    what_if: PricedTotals = field(default_factory=PricedTotals)

    @property
    def difference_paise(self) -> int | None:
        """Above zero, the party would have paid more or received less."""
        return known_difference(self.what_if.net_paise, self.real.net_paise)


def _amounts_of(sums: dict[str, Any]) -> PricedTotals:
    return PricedTotals(sums["payable_paise"], sums["receivable_paise"])


def _real_by_account(days: QuerySet[AccountDay]) -> dict[tuple[str, str, str], PricedTotals]:
    sums = sums_by(days, _AMOUNTS, "station__code", "sale")
    return {(row["station__code"], row["sale"], ""): _amounts_of(row) for row in sums}


def _real_by_plant(
    actor: Actor, days: QuerySet[AccountDay]
) -> dict[tuple[str, str, str], PricedTotals]:
    """Grouped by ids and named afterwards, which is quicker and survives a change of code."""
    members = MemberDay.objects.filter(account_day__in=days.values("pk"))
    station_id, sale, plant_id = "account_day__station", "account_day__sale", "plant"
    sums = sums_by(members, _AMOUNTS, station_id, sale, plant_id)
    stations = dict(Station.objects.filter(state=actor.state).values_list("pk", "code"))
    plants = dict(Plant.objects.filter(state=actor.state).values_list("pk", "code"))
    return {
        (stations[row[station_id]], row[sale], plants[row[plant_id]]): _amounts_of(row)
        for row in sums
    }


class WhatIf:
    """It begins with the real amounts. Pricing is the slow part, so the caller says which rows."""

    def __init__(
        self,
        actor: Actor,
        *,
        from_on: date,
        to_on: date,
        station: str = "",
        rules: str = "",
        depooling: str = "",
        new_from_on: date | None = None,
        grouping: str = "",
        groups: Sequence[Sequence[str]] = (),
        by: str = Level.ACCOUNT,
        at_once: bool = False,
    ) -> None:
        days = current_days(actor, from_on, to_on, station)
        #: A station's neighbours in a group are priced with it, shown or not.
        self._days, self._station = current_days(actor, from_on, to_on, ""), station.lower()
        require_few_summed(days, MOST_PRICED_DAYS, at_once=at_once)
        self._at_once = at_once
        self._rules = load_rule_set(rules) if rules else None
        self._depooling = Depooling(depooling) if depooling else None
        self._new_from_on, self._is_by_plant = new_from_on, by == Level.PLANT
        #: None where the savings that were settled still hold.
        self._groups: Memberships | None = None
        if grouping or groups:
            listed = None if grouping == Regrouping.BY_QCA else groups
            self._groups = trial_groups(self._days, listed)
        elif self._rules and not self._rules.groups_allowed:
            self._groups = {}
        elif self._rules or new_from_on:
            own = memberships(actor.state.pk, from_on, to_on, Rulebook.of(actor.state))
            named = Station.objects.filter(pk__in=own).values_list("pk", "code")
            self._groups = {code: own[pk] for pk, code in named}
        self._renamed = Plant.objects.filter(state=actor.state).exclude(former_codes=[])
        self._rows: dict[tuple[str, ...], WhatIfRow] = {}
        self._priced: set[str] = set()
        self._notes: list[str] = []
        real = _real_by_plant(actor, days) if self._is_by_plant else _real_by_account(days)
        for key, amounts in real.items():
            self._row(*key).real = amounts
        waiting = days.filter(depooling_digest="").values_list("station__code", flat=True)
        if self._is_by_plant and (codes := set(waiting)):
            self._notes.append(
                "Some days have no real de-pooling yet, and the real amounts leave them out."
            )
            # Only the pricing can tell which plants' rows these stations have.
            self._price(codes)

    @property
    def rows(self) -> list[WhatIfRow]:
        return [self._rows[key] for key in sorted(self._rows)]

    @property
    def notes(self) -> list[str]:
        """Why some amounts are empty or partial, and what to know of the rules."""
        notes = list(dict.fromkeys(self._notes))
        if self._rules and any(each.sale == Sale.INTER for each in self._rows.values()):
            notes.append(
                "Inter-State amounts hold the value of the energy itself where a rule set prices "
                "at the contract's rate, and only a charge where it does not."
            )
        return notes

    def price(self, rows: Iterable[WhatIfRow]) -> None:
        self._price({each.station for each in rows})

    def _row(self, code: str, sale: str, plant: str = "") -> WhatIfRow:
        return self._rows.setdefault((code, sale, plant), WhatIfRow(code, sale, plant))

    def _price(self, codes: set[str]) -> None:
        held = set()
        add = self._add_plants if self._is_by_plant else self._add_accounts
        codes = with_neighbours(codes - self._priced, self._groups or {})
        for basis in self._bases(codes):
            code = basis.station if isinstance(basis, StationHeld) else basis.code
            if self._station not in ("", code.lower()):
                continue
            try:
                if isinstance(basis, StationHeld):
                    raise basis
                add(basis)
            except StationHeld as refusal:
                self._notes += [f"{code}: {hold.message}" for hold in refusal.holds]
                held.add(code)
        self._priced |= codes
        for each in self._rows.values():
            # Some of a station's days beside all of its real ones would pass for a saving.
            if each.station in held:
                each.what_if = PricedTotals()

    def _bases(self, codes: set[str]) -> Iterator[StationBasis | StationHeld]:
        """Under the other terms. Only those in a group are held in memory together."""
        grouped, days = [], self._days.filter(station__code__in=codes)
        for settled in settled_bases(days, at_once=self._at_once):
            basis = with_rules(settled, self._rules, self._depooling, self._new_from_on)
            if self._groups is None:
                yield basis
            elif own := self._groups.get(basis.code):
                grouped.append(replace(basis, memberships=own, saving_paise={}))
            else:
                yield replace(basis, memberships=(), saving_paise={})
        if not all(terms.rules.groups_allowed for basis in grouped for terms in basis.terms):
            self._notes.append("These rules do not allow groups on all of these days.")
        yield from saved_together(grouped)

    @cached_property
    def _stations_with_renamed(self) -> set[str]:
        return set(self._renamed.values_list("station__code", flat=True))

    def _todays_codes(self, basis: StationBasis) -> dict[str, str]:
        """Of the plants whose codes have been corrected since they were settled."""
        if basis.code not in self._stations_with_renamed:
            return {}
        plants = self._renamed.filter(station__code=basis.code)
        days = self._days.filter(station__code=basis.code, on__gte=basis.from_on).order_by("on")
        settled_at = days.values_list("part__run__started_at", flat=True)[0]
        return corrected_codes(plants, [plant.code for plant in basis.plants], settled_at)

    def _add_accounts(self, basis: StationBasis) -> None:
        for span, blocks in priced(basis):
            terms, account = span.terms, blocks.account
            self._notes += rule_warnings(terms.rules, span.days[-1], terms.settings.extended_to)
            if account.groups:
                saving = over(rows_of(basis.saving_paise, account.sale, span.rows), 0)
                self._row(basis.code, account.sale).what_if.add(*blocks.amounts.less(saving))
            else:
                self._notes.append(f"{basis.code}: {account.unpriced_reason}")

    def _add_plants(self, basis: StationBasis) -> None:
        result = settle_station(basis)
        self._notes += result.warnings
        reasons = (each.unpriced_reason for each in result.accounts if each.unpriced_reason)
        self._notes += [f"{basis.code}: {reason}" for reason in reasons]
        if result.depooling_holds:
            raise StationHeld(basis.code, result.depooling_holds)
        codes = self._todays_codes(basis)
        for shares in result.member_shares:
            for place, plant in enumerate(shares.plants):
                amounts = self._row(basis.code, shares.sale, codes.get(plant, plant)).what_if
                if shares.payable_paise is not None and shares.receivable_paise is not None:
                    amounts.add(shares.payable_paise[place], shares.receivable_paise[place])

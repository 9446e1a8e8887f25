"""Everything that one station's settlement is worked out from.

Each series has a row per day from `from_on` to `to_on` and a column per block.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby
from typing import TypeVar

import numpy as np

from sldc_portal.engine import VERSION
from sldc_portal.engine.blocks import days_between, within
from sldc_portal.engine.rules import RuleSet, for_plants
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.terms import Depooling, Sale, Settings, Technology
from sldc_portal.engine.wording import runs

Key = TypeVar("Key", bound=str)
Dated = TypeVar("Dated", "Contract", "Membership")


@dataclass(frozen=True)
class Plant:
    code: str
    technology: Technology
    commissioned_on: date
    #: None where only contracts are known: their sum then stands for it.
    installed_w: int | None = None
    #: Each later day from which another capacity is installed, in order, with that capacity.
    resized: tuple[tuple[date, int], ...] = ()

    def installed_w_on(self, day: date) -> int | None:
        if not self.resized:
            return self.installed_w
        begun = (watts for from_on, watts in reversed(self.resized) if from_on <= day)
        return next(begun, self.installed_w)


@dataclass(frozen=True)
class Contract:
    """A plant's sale to one buyer. One code may come several times, with dates that differ."""

    code: str
    plant: str
    sale: Sale
    capacity_w: int
    rate: int | None = None
    #: Captive, or open access outside the buyer's renewable obligation.
    carries_appc: bool = False
    from_on: date | None = None
    to_on: date | None = None
    #: The code of the prices by block that it carries in place of a rate.
    price_series: str = ""


@dataclass(frozen=True)
class Terms:
    """The rules that hold from `from_on` until the next terms begin."""

    from_on: date
    rules: RuleSet
    settings: Settings = field(default_factory=Settings)
    depooling: Depooling = Depooling.ACTUAL


@dataclass(frozen=True)
class Curtailment:
    on: date
    from_block: int
    to_block: int
    cap_wh: int


@dataclass(frozen=True)
class Waiver:
    """Blocks of one account whose payable amount the SLDC has waived."""

    sale: Sale
    on: date
    from_block: int
    to_block: int


@dataclass(frozen=True)
class Membership:
    """The days on which a station is settled in a group."""

    group: str
    from_on: date | None = None
    to_on: date | None = None


@dataclass(frozen=True)
class StationBasis:
    code: str
    from_on: date
    to_on: date
    terms: tuple[Terms, ...]
    plants: tuple[Plant, ...]
    contracts: tuple[Contract, ...]
    #: The implemented schedule, before curtailment.
    schedule_wh: Mapping[Sale, Series]
    avc_wh: Mapping[Sale, Series]
    #: Export less import at the interface meter.
    metered_wh: Series
    plant_metered_wh: Mapping[str, Series] = field(default_factory=dict)
    plant_avc_wh: Mapping[str, Series] = field(default_factory=dict)
    #: Plants' own inter-State schedules, where they filed any.
    plant_schedule_wh: Mapping[str, Series] = field(default_factory=dict)
    #: A rate per block, such as an exchange price, that replaces the account's Fixed Rate.
    block_rate: Mapping[Sale, Series] = field(default_factory=dict)
    curtailments: tuple[Curtailment, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    #: Whose arithmetic applies: a stored result is always worked out again by its own.
    engine_version: str = VERSION
    #: Of each series that a contract names, in the units of a rate.
    prices: Mapping[str, Series] = field(default_factory=dict)
    memberships: tuple[Membership, ...] = ()
    #: Its part of its groups' savings, from `groups.with_savings`; MISSING on a day in no group.
    saving_paise: Mapping[Sale, Series] = field(default_factory=dict)

    @property
    def days(self) -> list[date]:
        return days_between(self.from_on, self.to_on)

    def terms_on(self, day: date) -> Terms | None:
        begun = [terms for terms in reversed(self.terms) if terms.from_on <= day]
        return max(begun, key=lambda terms: terms.from_on, default=None)


def restricted(basis: StationBasis, days: Collection[date]) -> StationBasis:
    """The basis of these days alone: the same results for them, and nothing of any other day."""
    kept = {day for day in days if within(day, basis.from_on, basis.to_on)}
    if not kept:
        raise ValueError(f"None of these days is in the period of {basis.code}.")
    in_order = sorted(kept)
    from_on, to_on = in_order[0], in_order[-1]
    rows = slice((from_on - basis.from_on).days, (to_on - basis.from_on).days + 1)
    keep = np.array([[day in kept] for day in days_between(from_on, to_on)])

    def on_kept_days(rows: tuple[Dated, ...]) -> tuple[Dated, ...]:
        return tuple(
            replace(row, from_on=date.fromordinal(first), to_on=date.fromordinal(last))
            for row in rows
            for first, last in runs(
                day.toordinal() for day in in_order if within(day, row.from_on, row.to_on)
            )
        )

    contracts = on_kept_days(basis.contracts)
    plants = {contract.plant for contract in contracts}
    sales = {contract.sale for contract in contracts}

    def blanked(series: Series) -> Series:
        return np.where(keep, series[rows], MISSING)

    def only(keys: Collection[Key], by_key: Mapping[Key, Series]) -> dict[Key, Series]:
        return {key: blanked(series) for key, series in by_key.items() if key in keys}

    return StationBasis(
        code=basis.code,
        from_on=from_on,
        to_on=to_on,
        terms=_terms_of(basis, in_order, plants),
        plants=tuple(_plant_on(plant, in_order) for plant in basis.plants if plant.code in plants),
        contracts=contracts,
        schedule_wh=only(sales, basis.schedule_wh),
        avc_wh=only(sales, basis.avc_wh),
        metered_wh=blanked(basis.metered_wh),
        plant_metered_wh=only(plants, basis.plant_metered_wh),
        plant_avc_wh=only(plants, basis.plant_avc_wh),
        plant_schedule_wh=only(plants, basis.plant_schedule_wh),
        block_rate=only(sales, basis.block_rate),
        prices=only({contract.price_series for contract in contracts}, basis.prices),
        curtailments=tuple(order for order in basis.curtailments if order.on in kept),
        waivers=tuple(waiver for waiver in basis.waivers if waiver.on in kept),
        engine_version=basis.engine_version,
        memberships=on_kept_days(basis.memberships),
        saving_paise=only(sales, basis.saving_paise),
    )


def _plant_on(plant: Plant, days: list[date]) -> Plant:
    """The plant with its capacities on these days alone."""
    sizes = [(next(run), watts) for watts, run in groupby(days, plant.installed_w_on)]
    resized = tuple((day, watts) for day, watts in sizes[1:] if watts)
    return replace(plant, installed_w=sizes[0][1], resized=resized)


def _terms_of(basis: StationBasis, days: list[date], plants: Collection[str]) -> tuple[Terms, ...]:
    """The terms that hold on these days, each dated from the first of them."""
    first_days: dict[Terms, date] = {}
    for day in days:
        if terms := basis.terms_on(day):
            first_days.setdefault(terms, day)
    return tuple(
        replace(terms, from_on=day, rules=for_plants(terms.rules, plants))
        for terms, day in first_days.items()
    )

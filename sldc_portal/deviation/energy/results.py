"""Contracts' days, light enough to hold a State's month of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from sldc_portal.deviation.queries.blocks import worked_out
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import known_difference
from sldc_portal.engine.series import Series
from sldc_portal.registry.models import Plant
from sldc_portal.settlement.models import ContractDay

#: A station's month has a few parts: one for each week, and their revisions.
_PARTS_KEPT = 32


class SaleTerms(NamedTuple):
    """What a line of an energy account is for."""

    contract_code: str
    plant_id: int
    buyer_id: int
    sale: str
    rate: int | None
    carries_appc: bool


TERMS_COLUMNS = ("contract_code", "plant", "buyer", "account_day__sale", "rate", "carries_appc")


class Result(NamedTuple):
    """A `ContractDay`."""

    pk: int
    part_id: int
    station_id: int
    on: date
    energy_wh: int | None
    terms: SaleTerms


def results_of(days: QuerySet[ContractDay]) -> Iterator[Result]:
    own = ("pk", "account_day__part", "account_day__station", "account_day__on", "energy_wh")
    # A contract's days share one copy of its terms.
    terms = cache(SaleTerms._make)
    for row in days.values_list(*own, *TERMS_COLUMNS).iterator():
        yield Result._make([*row[: len(own)], terms(row[len(own) :])])


@dataclass(frozen=True)
class Restatement:
    """A day's result, less the one stated before it. Either may be absent."""

    result: Result | None
    earlier: Result | None = None
    is_adjustment: bool = False

    @property
    def day(self) -> Result:
        day = self.result or self.earlier
        assert day is not None
        return day

    @property
    def is_held(self) -> bool:
        return self.result is not None and self.result.energy_wh is None

    @property
    def energy_wh(self) -> int | None:
        now, before = (each.energy_wh if each else 0 for each in (self.result, self.earlier))
        return known_difference(now, before)


def with_blocks(changes: Iterable[Restatement]) -> Iterator[tuple[Restatement, Series | None]]:
    """Each with its energy in every block, None while held, by station and then day."""
    blocks_of_part: Callable[[int], dict[int, Series]] = lru_cache(_PARTS_KEPT)(_blocks_of_part)
    nothing = np.zeros(BLOCKS_PER_DAY, dtype=np.int64)
    for change in sorted(changes, key=lambda it: (it.day.station_id, it.day.on, it.day.terms[:2])):
        if change.is_held:
            yield change, None
            continue
        now, before = (
            blocks_of_part(each.part_id)[each.pk] if each else nothing
            for each in (change.result, change.earlier)
        )
        yield change, now - before


def _blocks_of_part(part_id: int) -> dict[int, Series]:
    """By the id of the contract's day."""
    rows = ContractDay.objects.filter(account_day__part=part_id).values_list(
        "contract_code", "plant__code", "account_day__on", "pk"
    )
    ids = {row[:-1]: row[-1] for row in rows}
    return {
        ids[day.contract, day.plant, day.on]: day.energy_wh
        for day in worked_out(part_id).contracts
        if day.energy_wh is not None
    }


class Seller(NamedTuple):
    plant_code: str
    plant_name: str
    generator: str
    technology: str


def sellers(plant_ids: Iterable[int]) -> dict[int, Seller]:
    rows = Plant.objects.filter(pk__in=set(plant_ids)).order_by()
    columns = ("pk", "code", "name", "generator__name", "technology")
    return {pk: Seller._make(rest) for pk, *rest in rows.values_list(*columns)}

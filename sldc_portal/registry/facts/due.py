"""The days that are due: those on which a station has a contract.

They must be read, settled and counted in the pool, whenever the plant was commissioned.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import Contract
from sldc_portal.registry.models.dated import during


def _contracts(state: State, span: Period) -> QuerySet[Contract]:
    return Contract.objects.filter(during(*span), plant__state=state).order_by()


def _days_by(contracts: QuerySet[Contract], span: Period, *keys: str) -> dict[Any, frozenset[date]]:
    dates: dict[Any, tuple[tuple[date, date], ...]] = defaultdict(tuple)
    for from_on, to_on, *key in contracts.values_list("from_on", "to_on", *keys).distinct():
        dates[tuple(key)] += ((max(from_on, span.from_on), min(to_on or date.max, span.to_on)),)
    # Most have the same dates, and share one set of days.
    days = {
        own: frozenset(day for run in own for day in days_between(*run))
        for own in set(dates.values())
    }
    return {key: days[own] for key, own in dates.items()}


def days_due(state: State, span: Period, sale: str = "") -> dict[int, frozenset[date]]:
    """By station id, its days in the span: those of any contract, or of one kind of sale."""
    contracts = _contracts(state, span)
    found = _days_by(contracts.filter(sale=sale) if sale else contracts, span, "plant__station")
    return {station_id: days for (station_id,), days in found.items()}


def plant_days_due(
    state: State, span: Period, station_ids: Iterable[int]
) -> dict[tuple[int, str], frozenset[date]]:
    """By station id and plant code."""
    contracts = _contracts(state, span).filter(plant__station__in=station_ids)
    return _days_by(contracts, span, "plant__station", "plant__code")


def accounts_due(state: State, day: date) -> set[tuple[int, str]]:
    """The station's id and the sale of each account."""
    return set(
        _days_by(_contracts(state, Period(day, day)), Period(day, day), "plant__station", "sale")
    )

"""Each plant's and each contract's part of an implemented schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from operator import or_

import numpy as np
from django.db.models import Q

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.accounts import curtailed
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.exact import first_usable, share
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.terms import Sale
from sldc_portal.registry.models import Contract, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.scheduling.lines import Blocks, DaySchedule, day_weights, energy_wh, over
from sldc_portal.scheduling.queries.implemented import binding_filings, laid, orders_in_force
from sldc_portal.scheduling.queries.station_days import StationDay, station_days

LONGEST_PERIOD_DAYS = 31
MOST_CONTRACT_DAYS = 10_000


@dataclass(frozen=True)
class ContractSchedule:
    day: StationDay
    contract: Contract
    filed: Blocks
    #: The schedule after any curtailment.
    implemented_wh: Series
    #: Filed for the plant itself, rather than shared out from the station's total.
    is_plants_own: bool
    version: int | None

    @property
    def basis(self) -> str:
        if self.version is None:
            return "Nothing filed"
        return "The plant's own figures" if self.is_plants_own else "Shared by contracted capacity"

    @property
    def filed_total_wh(self) -> int | None:
        return energy_wh(self.filed.schedule_wh)

    @property
    def implemented_total_wh(self) -> int | None:
        return energy_wh(self.implemented_wh)


def caps_wh(days: Sequence[StationDay]) -> dict[tuple[int, date], Series]:
    """The lowest cap ordered in each block, by station id and day."""
    caps: dict[tuple[int, date], Series] = defaultdict(missing_day)
    orders = orders_in_force().filter(
        station__in={day.station.pk for day in days}, on__in={day.on for day in days}
    )
    for order in orders.order_by("-cap_wh"):
        caps[order.station_id, order.on][order.from_block - 1 : order.to_block] = order.cap_wh
    return caps


def after_curtailment(
    schedule: DaySchedule, sales: list[Sale], cap_wh: Series
) -> dict[Sale, Series]:
    if not sales:
        return {}
    filed_wh = np.stack([schedule.account(sale).schedule_wh for sale in sales])
    capped_wh = np.where(filed_wh == MISSING, MISSING, curtailed(over(filed_wh, 0), cap_wh))
    return dict(zip(sales, capped_wh, strict=True))


def split(whole: Series, weights: Series) -> Series:
    """A row for each row of weights. A missing block is missing in every part."""
    return np.where(whole == MISSING, MISSING, share(over(whole, 0), weights))


def member_weights(day: StationDay, sale: str, own: dict[str, Series]) -> Series:
    """The plants' own figures in the blocks where all have one, else contracted capacity."""
    members = day.members(sale)
    stack = np.stack([own.get(plant, missing_day()) for plant in members])
    capacities = day_weights([day.capacity_w(plant, sale) for plant in members])
    return first_usable(np.where((stack >= 0).all(axis=0), stack, 0), capacities)


def contract_schedules(days: Sequence[StationDay]) -> list[ContractSchedule]:
    """Every contract of these stations' days. Not scoped by who asks."""
    filings = binding_filings().filter(
        station__in={day.station.pk for day in days}, on__in={day.on for day in days}
    )
    schedules, caps = laid(filings), caps_wh(days)
    return [
        each
        for day in days
        if day.contracts
        for each in _of_day(day, schedules[day.station.pk, day.on], caps[day.station.pk, day.on])
    ]


def _of_day(day: StationDay, schedule: DaySchedule, cap_wh: Series) -> Iterator[ContractSchedule]:
    for sale, capped_wh in after_curtailment(schedule, day.sales, cap_wh).items():
        account, own, members = schedule.account(sale), schedule.plants(sale), day.members(sale)
        by_schedule = member_weights(day, sale, {p: own[p].schedule_wh for p in own})
        by_avc = member_weights(day, sale, {p: own[p].avc_wh for p in own})
        figures = (
            split(account.schedule_wh, by_schedule),
            split(account.avc_wh, by_avc),
            split(capped_wh, by_schedule),
        )
        for place, plant in enumerate(members):
            sold = [each for each in day.contracts if (each.plant.code, each.sale) == (plant, sale)]
            capacities = day_weights([each.capacity_w for each in sold])
            parts = [split(figure[place], capacities) for figure in figures]
            has_own = own.get(plant, Blocks()).schedule_wh[account.given] != MISSING
            for contract, schedule_wh, avc_wh, implemented_wh in zip(sold, *parts, strict=True):
                yield ContractSchedule(
                    day,
                    contract,
                    Blocks(schedule_wh, avc_wh),
                    implemented_wh,
                    is_plants_own=len(members) == 1 or bool(has_own.all()),
                    version=int(schedule.version(sale).max()) or None,
                )


def visible_contract_schedules(
    actor: Actor, from_on: date, to_on: date, search: str = "", contract_id: int | None = None
) -> list[ContractSchedule]:
    """A generator's plants, a buyer's contracts, a QCA's stations on its days, the SLDC's State."""
    if not 0 <= (to_on - from_on).days < LONGEST_PERIOD_DAYS:
        raise Refused(f"Choose a period of 1 to {LONGEST_PERIOD_DAYS} days.", field="to_on")
    party, dates = actor.organisation, days_between(from_on, to_on)
    contracts = Contract.objects.filter(during(from_on, to_on), plant__state=actor.state)
    if not actor.is_sldc:
        appointed = Q(plant__station__in=party.appointments.values("station"))
        contracts = contracts.filter(Q(plant__generator=party) | Q(buyer=party) | appointed)
    if contract_id is not None:
        contracts = contracts.filter(pk=contract_id)
    if search:
        fields = ("code", "plant__code", "plant__name")
        contracts = contracts.filter(
            reduce(or_, (Q(**{f"{f}__icontains": search}) for f in fields))
        )
    chosen = set(contracts.values_list("pk", flat=True))
    if len(dates) > 1 and len(chosen) * len(dates) > MOST_CONTRACT_DAYS:
        message = f"That is over {MOST_CONTRACT_DAYS:,} days of contracts. Choose fewer days."
        raise Refused(message, field="to_on")
    stations = Station.objects.filter(pk__in=contracts.values("plant__station"))
    return [
        each
        for each in contract_schedules(station_days(actor.state, stations, dates))
        if each.contract.pk in chosen
        and (
            actor.is_sldc
            or each.day.qca == party
            or party.pk in (each.contract.plant.generator_id, each.contract.buyer_id)
        )
    ]

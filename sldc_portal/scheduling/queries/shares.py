"""Each plant's and each contract's part of an implemented schedule."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, reduce
from operator import attrgetter, or_
from typing import NamedTuple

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
from sldc_portal.scheduling.queries.station_days import Sold, StationDay, covering, station_days

LONGEST_PERIOD_DAYS = 31
MOST_CONTRACT_DAYS = 10_000


class _Share(NamedTuple):
    filed: Blocks
    implemented_wh: Series
    is_plants_own: bool


class AccountSchedule:
    """One account's day. Its contracts' shares add up to it, and are worked out when asked for."""

    def __init__(
        self, day: StationDay, sale: Sale, schedule: DaySchedule, capped_wh: Series
    ) -> None:
        self.day, self._sale, self._schedule = day, sale, schedule
        self.sold = [each for each in day.sold if each.sale == sale]
        self.filed, self.implemented_wh = schedule.account(sale), capped_wh
        self.version = int(schedule.version(sale).max()) or None

    @cached_property
    def shares(self) -> dict[int, _Share]:
        """By contract id."""
        day, sale, account = self.day, self._sale, self.filed
        own, members = self._schedule.plants(sale), day.members(sale)
        by_schedule = member_weights(day, sale, {p: own[p].schedule_wh for p in own})
        by_avc = member_weights(day, sale, {p: own[p].avc_wh for p in own})
        figures = (
            split(account.schedule_wh, by_schedule),
            split(account.avc_wh, by_avc),
            split(self.implemented_wh, by_schedule),
        )
        shares, given = {}, account.given
        for place, plant in enumerate(members):
            sold = [each for each in self.sold if each.plant_code == plant]
            capacities = day_weights([each.capacity_w for each in sold])
            parts = [split(figure[place], capacities) for figure in figures]
            has_own = (own[plant].schedule_wh if plant in own else missing_day())[given] != MISSING
            is_own = len(members) == 1 or bool(has_own.all())
            for each, schedule_wh, avc_wh, implemented_wh in zip(sold, *parts, strict=True):
                shares[each.pk] = _Share(Blocks(schedule_wh, avc_wh), implemented_wh, is_own)
        return shares


@dataclass(slots=True)
class ContractSchedule:
    account: AccountSchedule
    sold: Sold

    @property
    def day(self) -> StationDay:
        return self.account.day

    @property
    def version(self) -> int | None:
        return self.account.version

    @property
    def filed(self) -> Blocks:
        return self.account.shares[self.sold.pk].filed

    @property
    def implemented_wh(self) -> Series:
        """The schedule after any curtailment."""
        return self.account.shares[self.sold.pk].implemented_wh

    @property
    def is_plants_own(self) -> bool:
        """Filed for the plant itself, rather than shared out from the station's total."""
        return self.account.shares[self.sold.pk].is_plants_own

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


def caps_wh(
    station_ids: Collection[int], dates: Collection[date]
) -> dict[tuple[int, date], Series]:
    """The lowest cap ordered in each block, by station id and day."""
    caps: dict[tuple[int, date], Series] = defaultdict(missing_day)
    orders = orders_in_force().filter(covering(station_ids), on__in=dates)
    for order in orders.order_by("-cap_wh"):
        caps[order.station_id, order.on][order.from_block - 1 : order.to_block] = order.cap_wh
    return caps


def after_curtailment(
    schedule: DaySchedule, sales: list[Sale], cap_wh: Series
) -> dict[Sale, Series]:
    if not sales or cap_wh.max() == MISSING:
        return {sale: schedule.account(sale).schedule_wh for sale in sales}
    filed_wh = np.stack([schedule.account(sale).schedule_wh for sale in sales])
    capped_wh = np.where(filed_wh == MISSING, MISSING, curtailed(over(filed_wh, 0), cap_wh))
    return dict(zip(sales, capped_wh, strict=True))


def split(whole: Series, weights: Series) -> Series:
    """A row for each row of weights. A missing block is missing in every part."""
    if len(weights) == 1:
        return whole[np.newaxis]
    return np.where(whole == MISSING, MISSING, share(over(whole, 0), weights))


def member_weights(day: StationDay, sale: str, own: dict[str, Series]) -> Series:
    """The plants' own figures in the blocks where all have one, else contracted capacity."""
    members = day.members(sale)
    stack = np.stack([own.get(plant, missing_day()) for plant in members])
    capacities = day_weights([day.capacity_w(plant, sale) for plant in members])
    return first_usable(np.where((stack >= 0).all(axis=0), stack, 0), capacities)


def contract_schedules(days: Sequence[StationDay]) -> list[ContractSchedule]:
    """Every contract of these stations' days. Not scoped by who asks."""
    station_ids, dates = {day.station.pk for day in days}, {day.on for day in days}
    schedules = laid(binding_filings().filter(covering(station_ids), on__in=dates))
    caps = caps_wh(station_ids, dates)
    found = []
    for day in days:
        key = day.station.pk, day.on
        sales = list(day.contracted_w)
        for sale, capped_wh in after_curtailment(schedules[key], sales, caps[key]).items():
            account = AccountSchedule(day, sale, schedules[key], capped_wh)
            in_order = sorted(account.sold, key=attrgetter("plant_code"))
            found += [ContractSchedule(account, each) for each in in_order]
    return found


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
    chosen = set(contracts.order_by().values_list("pk", flat=True))
    if len(dates) > 1 and len(chosen) * len(dates) > MOST_CONTRACT_DAYS:
        message = f"That is over {MOST_CONTRACT_DAYS:,} days of contracts. Choose fewer days."
        raise Refused(message, field="to_on")
    stations = Station.objects.filter(pk__in=contracts.values("plant__station"))
    return [
        each
        for each in contract_schedules(station_days(actor.state, stations, dates))
        if each.sold.pk in chosen
        and (
            actor.is_sldc
            or each.day.qca_id == party.pk
            or party.pk in (each.sold.generator_id, each.sold.buyer_id)
        )
    ]

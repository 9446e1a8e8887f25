"""Each plant's and each contract's part of an implemented schedule."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, reduce
from itertools import groupby
from operator import attrgetter, or_

import numpy as np
from django.db.models import Q

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.engine.batch import curtailed
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
from sldc_portal.engine.exact import first_usable, row_totals, share
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.terms import Sale
from sldc_portal.registry.models import Contract, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.scheduling.lines import Blocks, DaySchedule, day_weights, over
from sldc_portal.scheduling.queries.implemented import (
    binding_filings,
    orders_in_force,
    overlay_versions,
)
from sldc_portal.scheduling.queries.station_days import ContractTerms, StationDay, station_days

LONGEST_PERIOD_DAYS = 31
MOST_CONTRACT_DAYS = 10_000
MOST_STATION_DAYS_AT_ONCE = 350


class AccountSchedule:
    """One account's day. Its contracts' shares add up to it, and are worked out when asked for.

    Each has a row for each of `sold`.
    """

    def __init__(
        self,
        day: StationDay,
        sale: Sale,
        schedule: DaySchedule,
        capped_wh: Series,
        sharing_versions: Sequence[int],
    ) -> None:
        self._sharing_versions = sharing_versions
        self.day, self._sale, self._schedule = day, sale, schedule
        own = [each for each in day.sold if each.sale == sale]
        self.sold = sorted(own, key=attrgetter("plant_code"))
        self.filed, self.implemented_wh = schedule.account(sale), capped_wh

    @cached_property
    def version(self) -> int | None:
        return int(self._schedule.version(self._sale).max()) or None

    @cached_property
    def schedule_shares_wh(self) -> Series:
        return self._shared(self.filed.schedule_wh, "schedule_wh")

    @cached_property
    def avc_shares_wh(self) -> Series:
        return self._shared(self.filed.avc_wh, "avc_wh")

    @cached_property
    def implemented_shares_wh(self) -> Series:
        if np.array_equal(self.implemented_wh, self.filed.schedule_wh):
            return self.schedule_shares_wh
        return self._shared(self.implemented_wh, "schedule_wh")

    @cached_property
    def filed_totals_wh(self) -> Sequence[int | None]:
        return _totals_wh(self.schedule_shares_wh)

    @cached_property
    def implemented_totals_wh(self) -> Sequence[int | None]:
        return _totals_wh(self.implemented_shares_wh)

    @cached_property
    def plants_with_own_figures(self) -> Collection[str]:
        if len(members := self.day.members(self._sale)) == 1 or not self.filed.given.any():
            return members
        given = self.filed.given
        return {p for p, own in self._plants.items() if (own.schedule_wh[given] != MISSING).all()}

    @cached_property
    def is_shared_as_filed(self) -> bool:
        """Whether some block's total was shared in the proportions of the plants' own figures."""
        return bool(self._sharing_versions) and bool(
            np.isin(self._schedule.version(self._sale), self._sharing_versions).any()
        )

    @cached_property
    def _plants(self) -> dict[str, Blocks]:
        return self._schedule.plants(self._sale)

    def _shared(self, whole: Series, figure: str) -> Series:
        """Among the plants by that figure of their own, then among each one's contracts."""
        own = {plant: getattr(blocks, figure) for plant, blocks in self._plants.items()}
        by_plant = split(whole, member_weights(self.day, self._sale, own))
        if len(by_plant) == len(self.sold):
            return by_plant
        plants = groupby(self.sold, key=attrgetter("plant_code"))
        return np.concatenate(
            [
                split(part, day_weights([each.capacity_w for each in sold]))
                for part, (_, sold) in zip(by_plant, plants, strict=True)
            ]
        )


def _totals_wh(shares_wh: Series) -> Sequence[int | None]:
    """As `total_of_known` of each row. A block that is missing is so in all of them."""
    if not (is_given := shares_wh[0] != MISSING).any():
        return [None] * len(shares_wh)
    return row_totals(shares_wh[:, is_given])


@dataclass(slots=True)
class ContractSchedule:
    account: AccountSchedule
    sold: ContractTerms
    #: Its place among the account's contracts.
    row: int

    @property
    def day(self) -> StationDay:
        return self.account.day

    @property
    def on(self) -> date:
        return self.account.day.on

    @property
    def version(self) -> int | None:
        return self.account.version

    @property
    def filed(self) -> Blocks:
        account = self.account
        return Blocks(account.schedule_shares_wh[self.row], account.avc_shares_wh[self.row])

    @property
    def implemented_wh(self) -> Series:
        """The schedule after any curtailment."""
        shared: Series = self.account.implemented_shares_wh[self.row]
        return shared

    @property
    def is_plants_own(self) -> bool:
        """Filed for the plant itself, rather than shared out from the station's total."""
        account = self.account
        return (
            self.sold.plant_code in account.plants_with_own_figures
            and not account.is_shared_as_filed
        )

    @property
    def basis(self) -> str:
        if self.version is None:
            return "Nothing filed"
        if self.account.is_shared_as_filed:
            return "Shared as the plants were last filed"
        return "The plant's own figures" if self.is_plants_own else "Shared by contracted capacity"

    @property
    def filed_total_wh(self) -> int | None:
        return self.account.filed_totals_wh[self.row]

    @property
    def implemented_total_wh(self) -> int | None:
        return self.account.implemented_totals_wh[self.row]


def caps_wh(
    station_ids: Collection[int], dates: Collection[date]
) -> dict[tuple[int, date], Series]:
    """The lowest cap ordered in each block, by station id and day."""
    caps: dict[tuple[int, date], Series] = defaultdict(missing_day)
    orders = orders_in_force().filter(station__in=station_ids, on__in=dates)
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
    members = day.contracted_w[Sale(sale)]
    capacities = day_weights(list(members.values()))
    if not own.keys() >= members.keys():
        return np.broadcast_to(capacities, (len(members), BLOCKS_PER_DAY))
    stack = np.stack([own[plant] for plant in members])
    return first_usable(np.where((stack >= 0).all(axis=0), stack, 0), capacities)


def contract_schedules(days: Sequence[StationDay]) -> list[ContractSchedule]:
    """Every contract of these stations' days. Not scoped by who asks."""
    station_ids, dates = {day.station.pk for day in days}, {day.on for day in days}
    filings = binding_filings().filter(station__in=station_ids, on__in=dates)
    schedules, sharing = overlay_versions(filings), defaultdict(list)
    for row in filings.filter(shares_total=True).values_list("station", "on", "version"):
        sharing[row[:2]].append(row[2])
    caps = caps_wh(station_ids, dates)
    found = []
    for day in days:
        key = day.station.pk, day.on
        for sale, capped_wh in after_curtailment(schedules[key], day.sales, caps[key]).items():
            account = AccountSchedule(day, sale, schedules[key], capped_wh, sharing[key])
            found += [ContractSchedule(account, e, row) for row, e in enumerate(account.sold)]
    return found


def visible_contract_schedules(
    actor: Actor,
    from_on: date,
    to_on: date,
    search: str = "",
    contract_id: int | None = None,
    *,
    at_once: bool = False,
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
    stations = list(Station.objects.filter(pk__in=contracts.values("plant__station")))
    if at_once and len(stations) * len(dates) > MOST_STATION_DAYS_AT_ONCE:
        raise TooLong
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

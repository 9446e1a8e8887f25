"""The registry's facts and the State's settings for stations' days. Not scoped by who asks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import Min
from django.db.models.functions import Coalesce

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import revisions, units
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.exact import share
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.registry.models import Appointment, Contract, InputChange, Plant, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.queries.facts import in_force, installed_w_by_day
from sldc_portal.scheduling.state_settings import SchedulingSettings


class Timetable:
    """A State's scheduling settings, day by day."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._versions = list(state.rules.all())
        self._read: dict[int, SchedulingSettings] = {}

    def covers(self, day: date) -> bool:
        return in_force(self._versions, day) is not None

    def on(self, day: date) -> SchedulingSettings:
        """Before the State's first rules, those first rules."""
        if not self._versions:
            raise Refused(f"{self._state} has adopted no rules yet.")
        rules = in_force(self._versions, day) or self._versions[0]
        if rules.pk not in self._read:
            self._read[rules.pk] = rules.read(SchedulingSettings)
        return self._read[rules.pk]

    def gate_at(self, day: date) -> datetime:
        return revisions.gate_at(day, self.on(day).day_ahead_gate)


class Sold(NamedTuple):
    """What scheduling needs of a contract. A State's thousands load far faster than as models."""

    pk: int
    code: str
    sale: str
    capacity_w: int
    buyer_id: int | None
    sold_to: str
    plant_code: str
    plant_name: str
    technology: str
    generator_id: int
    commissioned_on: date
    rate: int | None
    carries_appc: bool


class _Records:
    """The full records behind some stations' days, loaded for all when the first one asks."""

    def __init__(self, station_ids: Sequence[int], days: Sequence[date]) -> None:
        self._station_ids, self._days = station_ids, days

    @cached_property
    def contracts(self) -> dict[int, Contract]:
        """By id, with plant and buyer loaded. Of any day, so that none of `sold` can be lacking."""
        rows = Contract.objects.filter(plant__station__in=self._station_ids).order_by()
        return {each.pk: each for each in rows.select_related("plant", "buyer")}

    @cached_property
    def installed_w(self) -> dict[date, dict[str, int]]:
        """By day, then by plant code."""
        plants = list(Plant.objects.filter(station__in=self._station_ids).order_by())
        return {
            day: {plant.code: by_id[plant.pk] for plant in plants}
            for day, by_id in installed_w_by_day(plants, self._days).items()
        }


@dataclass(frozen=True)
class StationDay:
    station: Station
    on: date
    qca: Organisation | None
    sold: Sequence[Sold]
    records: _Records
    timetable: Timetable
    #: When the station was first put on record.
    recorded_at: datetime | None

    def __str__(self) -> str:
        return f"{self.station.code}, {display.day(self.on)}"

    @cached_property
    def contracts(self) -> list[Contract]:
        """The records of `sold`, with plant and buyer loaded."""
        return [self.records.contracts[each.pk] for each in self.sold]

    @cached_property
    def installed_w(self) -> dict[str, int]:
        """By plant code, of the plants that have a contract."""
        by_code = self.records.installed_w[self.on]
        return {each.plant_code: by_code[each.plant_code] for each in self.sold}

    @property
    def settings(self) -> SchedulingSettings:
        return self.timetable.on(self.on)

    @property
    def gate_at(self) -> datetime:
        return self.timetable.gate_at(self.on)

    @property
    def is_on_portal(self) -> bool:
        """Whether the portal was in use for the station by this day's gate."""
        return (
            self.timetable.covers(self.on)
            and self.recorded_at is not None
            and self.recorded_at <= self.gate_at
            and (self.settings.missing_schedule_from or self.on) <= self.on
        )

    @property
    def is_due(self) -> bool:
        """Whether a QCA owes a schedule for it."""
        return bool(self.qca and self.sold) and self.is_on_portal

    @cached_property
    def plants(self) -> dict[str, Plant]:
        return dict(sorted({each.plant.code: each.plant for each in self.contracts}.items()))

    @cached_property
    def contracted_w(self) -> dict[Sale, Counter[str]]:
        """By account, then by plant code, both in order."""
        found: dict[Sale, Counter[str]] = {}
        for each in sorted(self.sold, key=lambda each: (each.sale, each.plant_code)):
            found.setdefault(Sale(each.sale), Counter())[each.plant_code] += each.capacity_w
        return found

    @property
    def sales(self) -> list[Sale]:
        return [Sale(sale) for sale in sorted({each.sale for each in self.sold})]

    @property
    def technology(self) -> Technology | None:
        """None where the station has several."""
        found = {each.technology for each in self.sold}
        return Technology(found.pop()) if len(found) == 1 else None

    def members(self, sale: str) -> list[str]:
        return list(self.contracted_w.get(Sale(sale), ()))

    def capacity_w(self, plant: str, sale: str) -> int:
        return self.contracted_w[Sale(sale)][plant]

    def installed_wh(self, plants: Iterable[str]) -> int:
        """What these plants can give in a block. Each is rounded alone, as its own AvC is."""
        return sum(units.wh_from_w(self.installed_w[plant]) for plant in plants)

    def member_wh(self, plant: str, sale: str) -> int:
        """A plant's installed capacity, split by contracts where it sells both ways."""
        sold = {each: by_plant[plant] for each, by_plant in self.contracted_w.items()}
        weights = np.array([[watts] for watts in sold.values()])
        parts = share(np.array([self.installed_wh([plant])]), weights)
        return int(parts[list(sold).index(Sale(sale)), 0])

    def account_wh(self, sale: str) -> int:
        return sum(self.member_wh(plant, sale) for plant in self.members(sale))

    def first_open_block(self, notice_at: datetime) -> int | None:
        return revisions.first_open_block(self.on, notice_at, self.settings.revision_lead_blocks)

    def limits(self, notice_at: datetime) -> revisions.RevisionLimits:
        return self.timetable.on(day_of(notice_at)).limits(self.technology)


def station_days(
    state: State, stations: Iterable[Station], days: Sequence[date]
) -> list[StationDay]:
    """Each station on each of the days, station by station."""
    stations, period = list(stations), during(min(days), max(days))
    ids = [station.pk for station in stations]
    contracts, appointments = defaultdict(list), defaultdict(list)
    rows = Contract.objects.filter(period, plant__station__in=ids).values_list(
        *("plant__station", "from_on", "to_on", "pk", "code", "sale", "capacity_w", "buyer"),
        Coalesce("buyer__name", "buyer_name"),
        *("plant__code", "plant__name", "plant__technology", "plant__generator"),
        *("plant__commissioned_on", "rate", "carries_appc"),
    )
    for row in rows:
        contracts[row[0]].append((row[1], row[2] or date.max, Sold._make(row[3:])))
    for each in Appointment.objects.filter(period, station__in=ids):
        appointments[each.station_id].append(each)
    qcas = Organisation.objects.in_bulk({a.qca_id for own in appointments.values() for a in own})
    changes = InputChange.objects.filter(station__in=ids, version=1)
    recorded_at = dict(changes.values_list("station").annotate(Min("at")))
    records = _Records(ids, days)
    timetable = Timetable(state)

    def on_day(station: Station, day: date) -> StationDay:
        held = [sold for first, last, sold in contracts[station.pk] if first <= day <= last]
        qca = next((qcas[a.qca_id] for a in appointments[station.pk] if a.holds_on(day)), None)
        return StationDay(station, day, qca, held, records, timetable, recorded_at.get(station.pk))

    return [on_day(station, day) for station in stations for day in days]


def station_day(station: Station, on: date) -> StationDay:
    return station_days(station.state, [station], [on])[0]


def accounts_on(state: State, on: date) -> set[tuple[int, str]]:
    """The station's id and the sale, of each account that has a contract."""
    contracts = Contract.objects.filter(during(on, on), plant__state=state)
    return set(contracts.order_by().values_list("plant__station", "sale").distinct())

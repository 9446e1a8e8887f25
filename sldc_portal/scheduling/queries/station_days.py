"""The registry's facts and the State's settings for stations' days. Not scoped by who asks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
from django.db.models import Min

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine import revisions, units
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.exact import share
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.registry.models import Appointment, Contract, InputChange, Plant, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.queries.facts import in_force, installed_w_on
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


@dataclass(frozen=True)
class StationDay:
    station: Station
    on: date
    qca: Organisation | None
    #: With plant and buyer loaded.
    contracts: Sequence[Contract]
    #: By plant code, of the plants that have a contract.
    installed_w: dict[str, int]
    timetable: Timetable
    #: When the station was first put on record.
    recorded_at: datetime | None

    def __str__(self) -> str:
        return f"{self.station.code}, {display.day(self.on)}"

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
        return bool(self.qca and self.contracts) and self.is_on_portal

    @cached_property
    def plants(self) -> dict[str, Plant]:
        return dict(sorted({each.plant.code: each.plant for each in self.contracts}.items()))

    @cached_property
    def contracted_w(self) -> dict[Sale, Counter[str]]:
        """By account, then by plant code, both in order."""
        found: dict[Sale, Counter[str]] = {}
        for each in sorted(self.contracts, key=lambda each: (each.sale, each.plant.code)):
            found.setdefault(Sale(each.sale), Counter())[each.plant.code] += each.capacity_w
        return found

    @property
    def sales(self) -> list[Sale]:
        return list(self.contracted_w)

    @property
    def technology(self) -> Technology | None:
        """None where the station has several."""
        found = {plant.technology for plant in self.plants.values()}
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
    contracts, appointments = defaultdict(list), defaultdict(list)
    sold = Contract.objects.filter(period, plant__station__in=stations)
    for contract in sold.select_related("plant", "buyer"):
        contracts[contract.plant.station_id].append(contract)
    for each in Appointment.objects.filter(period, station__in=stations).select_related("qca"):
        appointments[each.station_id].append(each)
    changes = InputChange.objects.filter(station__in=stations, version=1)
    recorded_at = dict(changes.values_list("station").annotate(Min("at")))
    plants = {contract.plant for held in contracts.values() for contract in held}
    installed_w = {day: installed_w_on(plants, day) for day in days}
    timetable = Timetable(state)

    def on_day(station: Station, day: date) -> StationDay:
        held = [contract for contract in contracts[station.pk] if contract.holds_on(day)]
        qca = next((each.qca for each in appointments[station.pk] if each.holds_on(day)), None)
        installed = {each.plant.code: installed_w[day][each.plant_id] for each in held}
        return StationDay(
            station, day, qca, held, installed, timetable, recorded_at.get(station.pk)
        )

    return [on_day(station, day) for station in stations for day in days]


def station_day(station: Station, on: date) -> StationDay:
    return station_days(station.state, [station], [on])[0]

"""The registry's facts and the State's settings for stations' days. Not scoped by who asks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from operator import attrgetter

import msgspec
import numpy as np
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.engine import revisions, units
from sldc_portal.engine.blocks import day_of, within
from sldc_portal.engine.exact import share
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.registry.facts.capacity import PlantCapacity, capacities
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import Appointment, Contract, InputChange, Plant, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.state_settings import SchedulingSettings


class ContractTerms(msgspec.Struct, frozen=True):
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
    from_on: date
    to_on: date | None
    plant_id: int
    price_series: str | None


#: The station's id, then a `ContractTerms`.
_SOLD = Contract.objects.values_list(
    *("plant__station", "pk", "code", "sale", "capacity_w", "buyer"),
    Coalesce("buyer__name", "buyer_name"),
    *("plant__code", "plant__name", "plant__technology", "plant__generator"),
    *("plant__commissioned_on", "rate", "carries_appc", "from_on", "to_on"),
    *("plant", "price_series__code"),
)


class _Records:
    """The records of several stations' days. Each kind is loaded once, when first needed."""

    def __init__(self, station_ids: Sequence[int], from_on: date, to_on: date) -> None:
        self._station_ids, self._period = station_ids, during(from_on, to_on)

    @cached_property
    def sold(self) -> dict[int, list[ContractTerms]]:
        """By station id."""
        found = defaultdict(list)
        for row in _SOLD.filter(self._period, plant__station__in=self._station_ids):
            found[row[0]].append(ContractTerms(*row[1:]))
        return found

    @cached_property
    def capacities(self) -> dict[int, PlantCapacity]:
        return capacities(Plant.objects.filter(station__in=self._station_ids))

    @cached_property
    def appointments(self) -> dict[int, list[Appointment]]:
        """By station id."""
        rows = Appointment.objects.filter(self._period, station__in=self._station_ids)
        found = defaultdict(list)
        for row in rows.select_related("qca"):
            found[row.station_id].append(row)
        return found

    @cached_property
    def recorded_at(self) -> dict[int, datetime | None]:
        """When each station was first put on record, by its id."""
        changes = InputChange.objects.filter(station__in=self._station_ids, version=1)
        return dict(changes.values_list("station", "at"))

    @cached_property
    def first_filed(self) -> dict[int, tuple[date, datetime]]:
        """By station id: the first day that was filed on the portal, and when that came."""
        sent = Filing.objects.filter(station=OuterRef("pk"), kind__in=Filing.OF_QCA)
        first = Subquery(sent.order_by("on", "version").values("pk")[:1])
        ids = Station.objects.filter(pk__in=self._station_ids).values_list(first)
        rows = Filing.objects.filter(pk__in=ids).values_list("station", "on", "received_at")
        return {station_id: (on, at) for station_id, on, at in rows}


@dataclass(frozen=True)
class StationDay:
    station: Station
    on: date
    rulebook: Rulebook
    _records: _Records

    def __str__(self) -> str:
        return f"{self.station.code}, {display.day(self.on)}"

    @cached_property
    def qca(self) -> Organisation | None:
        appointments = self._records.appointments[self.station.pk]
        return next((each.qca for each in appointments if each.holds_on(self.on)), None)

    @property
    def qca_id(self) -> int | None:
        return self.qca.pk if self.qca else None

    @cached_property
    def sold(self) -> list[ContractTerms]:
        own = self._records.sold[self.station.pk]
        return [each for each in own if within(self.on, each.from_on, each.to_on)]

    @cached_property
    def specified_w(self) -> dict[str, int]:
        """By code, of the plants that have a contract."""
        sizes = self._records.capacities
        return {code: sizes[pk].specified_w(self.on) for code, pk in self.plants.items()}

    @cached_property
    def in_service_w(self) -> dict[str, int]:
        sizes = self._records.capacities
        return {code: sizes[pk].in_service_w(self.on) for code, pk in self.plants.items()}

    @cached_property
    def settings(self) -> SchedulingSettings:
        return self.rulebook.settings(SchedulingSettings, self.on)

    @cached_property
    def gate_at(self) -> datetime:
        return self.settings.gate_at(self.on)

    @property
    def is_on_portal(self) -> bool:
        """Whether the portal was in use for the station by this day's gate."""
        recorded_at = self._records.recorded_at.get(self.station.pk)
        return (
            self.rulebook.covers(self.on)
            and recorded_at is not None
            and recorded_at <= self.gate_at
            and (self.settings.missing_schedule_from or self.on) <= self.on
        )

    @property
    def is_due(self) -> bool:
        """Whether a QCA owes a schedule for it."""
        return bool(self.qca_id and self.sales) and self.is_on_portal

    @property
    def takes_default(self) -> bool:
        """Whether a missed gate gets a default. Until it first files here, a QCA gets none."""
        # Only the SLDC knows what it put in a schedule's place.
        if self.station.state.is_qca_kept:
            return False
        if not self.is_due or self.settings.missing_schedule_from:
            return self.is_due
        first = self._records.first_filed.get(self.station.pk)
        return first is not None and first[0] <= self.on and first[1] <= self.gate_at

    @cached_property
    def plants(self) -> dict[str, int]:
        """The ids of the plants that have a contract, by code and in its order."""
        return dict(sorted((each.plant_code, each.plant_id) for each in self.sold))

    @cached_property
    def contracted_w(self) -> dict[Sale, Counter[str]]:
        """By account, then by plant code, both in order."""
        found: dict[Sale, Counter[str]] = {sale: Counter() for sale in self.sales}
        for each in sorted(self.sold, key=attrgetter("plant_code")):
            found[Sale(each.sale)][each.plant_code] += each.capacity_w
        return found

    @cached_property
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
        return sum(units.wh_from_w(self.in_service_w[plant]) for plant in plants)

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
        return self.rulebook.settings(SchedulingSettings, day_of(notice_at)).limits(self.technology)


def station_days(
    state: State, stations: Iterable[Station], days: Sequence[date]
) -> list[StationDay]:
    """Each station on each of the days, station by station."""
    stations, rulebook = list(stations), Rulebook.of(state)
    for station in stations:
        station.state = state
    records = _Records([station.pk for station in stations], min(days), max(days))
    return [StationDay(station, day, rulebook, records) for station in stations for day in days]


def station_day(station: Station, on: date) -> StationDay:
    return station_days(station.state, [station], [on])[0]

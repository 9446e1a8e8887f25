"""The implemented schedule: for each block, the last accepted version that could reach it.

Not scoped by who asks.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Case, Count, F, Q, QuerySet, When

from sldc_portal.engine import units
from sldc_portal.engine.basis import Curtailment
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, within
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Marks, Series, missing_days
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import blocks_words
from sldc_portal.registry.models import Contract, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.scheduling.lines import Blocks, DaySchedule, LineKey, added, over
from sldc_portal.scheduling.models import CurtailmentOrder, Filing
from sldc_portal.scheduling.queries.station_days import StationDay

BINDING = frozenset(Filing.Kind) - {*Filing.ADVISORY}
#: By station id and day.
Schedules = defaultdict[tuple[int, date], DaySchedule]


@dataclass(frozen=True)
class ImplementedSchedules:
    """Each series has a row per day and a column per block, MISSING where nothing was set."""

    #: Before curtailment, with collective and other sales added up.
    schedule_wh: dict[Sale, Series]
    avc_wh: dict[Sale, Series]
    #: The number of the version that set each block; 0 for none.
    version: dict[Sale, Series]
    plant_avc_wh: dict[str, Series]
    #: Plants' own inter-State schedules.
    plant_schedule_wh: dict[str, Series]
    curtailments: tuple[Curtailment, ...]
    #: The days on which the missing-schedule rule set any block, with a sentence that says so.
    defaulted: dict[date, str]


def unlapsed_filings() -> QuerySet[Filing]:
    return Filing.objects.exclude(handover=Filing.Handover.LAPSED)


def binding_filings() -> QuerySet[Filing]:
    return unlapsed_filings().exclude(kind__in=Filing.ADVISORY)


def of_days(station_days: Collection[tuple[int, date]]) -> QuerySet[Filing]:
    """The versions of each of these stations, by id, on each of these days."""
    station_ids, days = ({each[part] for each in station_days} for part in (0, 1))
    return Filing.objects.filter(station__in=station_ids, on__in=days)


def latest_marks(station_days: Collection[tuple[int, date]]) -> dict[int, object]:
    """By station id, a value that changes with its inputs or a new version of these days."""
    counts = dict(of_days(station_days).order_by().values_list("station").annotate(Count("pk")))
    stations = Station.objects.filter(pk__in={station_id for station_id, _ in station_days})
    return {pk: (counts.get(pk), at) for pk, at in stations.values_list("pk", "input_version")}


def _lines_in_order(filings: QuerySet[Filing], *columns: str) -> QuerySet[Any]:
    """In order of receipt, after whatever the missing-schedule rule set. `columns` come first."""
    is_filed = Case(When(kind=Filing.Kind.DEFAULT, then=0), default=1)
    # What was filed for a plant before its sale was recorded holds for its new record.
    is_sold = Q(
        lines__plant__successor__transferred_on__lte=F("on"),
        lines__plant__successor__station=F("station"),
    )
    plant = Case(When(is_sold, then="lines__plant__successor__code"), default="lines__plant__code")
    rows = filings.filter(lines__isnull=False)
    return rows.order_by(is_filed, "received_at", "version", "lines__pk").values_list(
        *(*columns, "version", "lines__sale", "lines__collective"),
        plant,
        *("lines__schedule_wh", "lines__avc_wh"),
    )


def overlay_versions(filings: QuerySet[Filing]) -> Schedules:
    """The stations' days that these versions make, each version on top of those before."""
    days: Schedules = defaultdict(DaySchedule)
    for pk, on, version, sale, collective, plant, *wh in _lines_in_order(filings, "station", "on"):
        days[pk, on].lay(LineKey(sale, collective, plant or ""), Blocks(*wh), version)
    return days


def overlay_day(filings: QuerySet[Filing], station: Station, on: date) -> DaySchedule:
    return overlay_versions(filings.filter(station=station, on=on))[station.pk, on]


class DayVersions:
    """Every version of one station's day, read once."""

    def __init__(self, station: Station, on: date) -> None:
        filings = Filing.objects.filter(station=station, on=on)
        self._rows = list(_lines_in_order(filings, "kind", "received_at", "handover"))
        self.next_version: int = max((row[3] for row in self._rows), default=0) + 1

    def overlay(self, kinds: Container[str], received_by: datetime | None = None) -> DaySchedule:
        day = DaySchedule()
        for _, version, key, blocks in self._lines(kinds, received_by):
            day.lay(key, blocks, version)
        return day

    def altered(self, received_by: datetime | None = None) -> dict[str, Marks]:
        """By sale, the blocks that the SLDC altered and that no filing has changed since."""
        day = DaySchedule()
        found: dict[str, Marks] = {}
        for kind, _, key, blocks in self._lines(BINDING, received_by):
            if kind == Filing.Kind.ALTERATION:
                found[key.sale] = blocks.differs_from(day.line(key)) | found.get(key.sale, False)
            elif key.sale in found and not key.plant:
                found[key.sale] &= ~blocks.differs_from(day.line(key))
            day.lay(key, blocks)
        return {sale: marks for sale, marks in found.items() if marks.any()}

    def _lines(
        self, kinds: Container[str], received_by: datetime | None
    ) -> Iterator[tuple[str, int, LineKey, Blocks]]:
        for kind, at, handover, version, sale, collective, plant, *figures in self._rows:
            if kind in kinds and at <= (received_by or at) and handover != Filing.Handover.LAPSED:
                yield kind, version, LineKey(sale, collective, plant or ""), Blocks(*figures)


def altered_blocks(day: StationDay) -> dict[str, Marks]:
    return DayVersions(day.station, day.on).altered()


def schedule_in_force(station: Station, on: date) -> DaySchedule:
    return overlay_day(binding_filings(), station, on)


def filed_schedule(station: Station, on: date) -> DaySchedule:
    """The schedule in force, without what the missing-schedule rule set."""
    return overlay_day(binding_filings().exclude(kind=Filing.Kind.DEFAULT), station, on)


def orders_in_force() -> QuerySet[CurtailmentOrder]:
    return CurtailmentOrder.objects.filter(withdrawn_at=None)


def implemented_schedules(station: Station, from_on: date, to_on: date) -> ImplementedSchedules:
    return schedules_at([station], Period(from_on, to_on))[0]


def schedules_at(stations: Sequence[Station], period: Period) -> list[ImplementedSchedules]:
    """For each of these stations, in a fixed number of queries."""
    theirs = Q(station__in=stations, on__range=tuple(period))
    filings = binding_filings().filter(theirs)
    days: dict[int, dict[date, DaySchedule]] = defaultdict(dict)
    for (pk, on), day in overlay_versions(filings).items():
        days[pk][on] = day
    contracts = _by_station(
        Contract.objects.filter(during(*period), plant__station__in=stations),
        *("plant__station", "plant__code", "sale", "capacity_w", "from_on", "to_on"),
    )
    orders = _by_station(
        orders_in_force().filter(theirs).order_by("pk"),
        *("station", "on", "from_block", "to_block", "cap_wh"),
    )
    defaults = _by_station(
        filings.filter(kind=Filing.Kind.DEFAULT).order_by("on", "version"),
        *("station", "on", "version", "reason"),
    )
    return [
        _implemented(
            period,
            days[pk],
            list(map(_Contracted._make, contracts[pk])),
            tuple(Curtailment(*row) for row in orders[pk]),
            _defaulted(defaults[pk], days[pk]),
        )
        for pk in (station.pk for station in stations)
    ]


class _Contracted(NamedTuple):
    plant: str
    sale: str
    capacity_w: int
    from_on: date
    to_on: date | None


def _by_station(rows: QuerySet[Any], station: str, *columns: str) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for pk, *row in rows.values_list(station, *columns):
        found[pk].append(row)
    return found


def _implemented(
    period: Period,
    days: dict[date, DaySchedule],
    contracts: Sequence[_Contracted],
    curtailments: tuple[Curtailment, ...],
    defaulted: dict[date, str],
) -> ImplementedSchedules:
    count, sales = len(period.days), {Sale(each.sale) for each in contracts}
    found = ImplementedSchedules({}, {}, {}, {}, {}, curtailments, defaulted)
    for sale in sales.union(*(d.sales for d in days.values())):
        found.schedule_wh[sale], found.avc_wh[sale] = missing_days(count), missing_days(count)
        found.version[sale] = np.zeros((count, BLOCKS_PER_DAY), dtype=np.int64)

    def put(by_plant: dict[str, Series], plant: str, row: int, values: Series) -> None:
        if plant not in by_plant:
            by_plant[plant] = missing_days(count)
        by_plant[plant][row] = values

    for on, day in days.items():
        row = period.row(on)
        parts = {sale: day.plants(sale) for sale in day.sales}
        for sale in day.sales:
            account = day.account(sale)
            found.schedule_wh[sale][row] = account.schedule_wh
            found.avc_wh[sale][row] = account.avc_wh
            found.version[sale][row] = day.version(sale)
        for plant, part in parts.get(Sale.INTER, {}).items():
            put(found.plant_schedule_wh, plant, row, part.schedule_wh)
        for plant in {key.plant for key in day.lines if key.plant}:
            held = (
                each
                for each in contracts
                if each.plant == plant and within(on, each.from_on, each.to_on)
            )
            declared = _plant_avc_wh({s: by[plant] for s, by in parts.items() if plant in by}, held)
            imported = day.line(LineKey("", plant=plant)).avc_wh
            put(found.plant_avc_wh, plant, row, over(imported, declared))
    return found


def _plant_avc_wh(parts: dict[Sale, Blocks], contracts: Iterable[_Contracted]) -> Series:
    """What a plant declared, with its contracted capacity in an account where it declared none."""
    total = added(part.avc_wh for part in parts.values())
    for contract in contracts:
        is_undeclared = parts.get(Sale(contract.sale), Blocks()).avc_wh == MISSING
        total[is_undeclared & (total != MISSING)] += units.wh_from_w(contract.capacity_w)
    return total


def _defaulted(
    defaults: Iterable[tuple[date, int, str]], days: dict[date, DaySchedule]
) -> dict[date, str]:
    sentences: dict[date, list[str]] = defaultdict(list)
    for on, version, reason in defaults:
        day = days.get(on, DaySchedule())
        marks = np.any([day.version(sale) == version for sale in Sale], axis=0)
        if marks.any():
            extent = "" if marks.all() else f" That held in {blocks_words(marks)}."
            sentences[on].append(reason + extent)
    return {on: " ".join(each) for on, each in sentences.items()}

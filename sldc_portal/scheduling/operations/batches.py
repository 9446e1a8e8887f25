"""Files many stations' days at once. The valid ones are saved, and the rest are listed."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling.lines import Lines
from sldc_portal.scheduling.models import Filing, Revision
from sldc_portal.scheduling.operations import filing
from sldc_portal.scheduling.operations.defaults import unfiled
from sldc_portal.scheduling.operations.filing import Accepted, Delivery
from sldc_portal.scheduling.operations.handover import changed_hands
from sldc_portal.scheduling.queries.implemented import latest_marks
from sldc_portal.scheduling.queries.station_days import StationDay, station_days

Key = tuple[Station, date]


@dataclass
class ReceiptsAndRefusals:
    accepted: list[Accepted] = field(default_factory=list)
    refusals: dict[Key, Refused] = field(default_factory=dict)

    @property
    def receipts(self) -> list[Filing]:
        return [each.filing for each in self.accepted]


class ManyFilings:
    """The days are checked without a lock. `file` checks again only the stations that changed."""

    def __init__(
        self, schedules: Mapping[Key, Lines], delivery: Delivery, by: Actor, now: datetime
    ) -> None:
        self._schedules, self._delivery, self._by, self._now = schedules, delivery, by, now
        self._stations = sorted({station for station, _ in schedules}, key=lambda each: each.code)
        self._ids = [(station.pk, on) for station, on in schedules]
        self._marks = latest_marks(self._ids)
        self._ruled: dict[Key, Accepted | Refused] = {}
        days = self._days(self._stations)
        self._behind = self._not_up_to_date(days)
        self._rule_on([day for day in days if day.station.pk not in self._behind])

    @transaction.atomic
    def file(self, files: Mapping[Key, StoredFile | None] | None = None) -> ReceiptsAndRefusals:
        """`files` are those that the days came in."""
        lock_stations(station.pk for station in self._stations)
        marks = latest_marks(self._ids)
        moved = self._behind | {pk for pk in marks if marks[pk] != self._marks[pk]}
        days = self._days([station for station in self._stations if station.pk in moved])
        for day in days:
            with suppress(Refused):
                filing.require_own(day, self._delivery, self._by)
                filing.bring_up_to_date(day, self._delivery, self._now)
        self._rule_on(days)
        outcome = ReceiptsAndRefusals()
        for key in sorted(self._ruled, key=lambda each: (each[0].code, each[1])):
            if isinstance(ruled := self._ruled[key], Refused):
                outcome.refusals[key] = ruled
            else:
                outcome.accepted.append(ruled)
                if files and ruled.rows:
                    ruled.filing.file = files[key]
        filing.save_accepted(outcome.accepted, self._by, self._now)
        return outcome

    def _days(self, stations: Collection[Station]) -> list[StationDay]:
        dates = sorted({on for _, on in self._schedules})
        days = station_days(self._by.state, stations, dates) if stations else []
        return [day for day in days if (day.station, day.on) in self._schedules]

    def _not_up_to_date(self, days: list[StationDay]) -> set[int]:
        """The ids of the stations that the periodic task has yet to reach."""
        past_gate = defaultdict(list)
        for day in days:
            if day.is_due and self._now > day.gate_at:
                past_gate[day.on].append(day)
        missed = {day.station.pk for own in past_gate.values() for day, _ in unfiled(own)}
        return missed | changed_hands(days)

    def _rule_on(self, days: list[StationDay]) -> None:
        used: dict[Station, Revision] = {}
        for day in days:
            key = day.station, day.on
            try:
                filing.require_own(day, self._delivery, self._by)
                self._ruled[key] = accepted = filing.accept(
                    day,
                    self._schedules[key],
                    self._delivery,
                    self._by,
                    self._now,
                    used.get(day.station),
                )
            except Refused as refusal:
                self._ruled[key] = refusal
            else:
                # A repeated request returns old receipts, whose revision slot is already spent.
                if accepted.rows and accepted.filing.revision:
                    used[day.station] = accepted.filing.revision

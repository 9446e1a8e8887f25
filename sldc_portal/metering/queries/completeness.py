"""Ready to settle? What each station lacks for a period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.display import count_of
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.metering.models import Quality, UploadSeries
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import (
    Period,
    PointReadings,
    in_batches,
    read_points,
    summed,
)
from sldc_portal.registry.models import Contract, MeteringPoint, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.queries.visible import stations


@dataclass
class StationReadiness:
    station: Station
    from_on: date
    to_on: date
    #: Blocks without an interface reading. Any of them holds the station.
    missing_blocks: int
    missing_days: list[date] = field(default_factory=list)
    #: By plant code. These hold only the de-pooling.
    plant_missing_blocks: dict[str, int] = field(default_factory=dict)
    substituted_blocks: int = 0
    #: Uploads and substitutions that the SLDC has yet to decide.
    waiting_uploads: int = 0
    waiting_substitutions: int = 0

    @property
    def can_settle(self) -> bool:
        return not self.missing_blocks

    @property
    def is_ready(self) -> bool:
        """Nothing is missing, and nothing that would change the figures is waiting."""
        return not self.causes

    @property
    def causes(self) -> list[str]:
        causes = []
        if self.missing_blocks:
            blocks, days = count_of(self.missing_blocks, "block"), len(self.missing_days)
            causes.append(f"No interface reading for {blocks} on {count_of(days, 'day')}.")
        if self.plant_missing_blocks:
            plants = ", ".join(self.plant_missing_blocks)
            causes.append(f"De-pooling lacks readings of plant {plants}.")
        if self.waiting_uploads:
            causes.append(f"{count_of(self.waiting_uploads, 'upload')} to be accepted.")
        if self.waiting_substitutions:
            causes.append(f"{count_of(self.waiting_substitutions, 'substitution')} to be approved.")
        return causes

    @property
    def verdict(self) -> str:
        if self.is_ready:
            return "Ready"
        return "Ready in part" if self.can_settle else "Not ready"

    @property
    def tone(self) -> str:
        return "green" if self.is_ready else "yellow" if self.can_settle else "red"

    @property
    def calendar_url(self) -> str:
        query = {"from_on": self.from_on, "to_on": self.to_on, "station": self.station.pk}
        return reverse("metering:calendar", query=query)


def readiness(actor: Actor, from_on: date, to_on: date) -> list[StationReadiness]:
    """Each of the actor's stations that has a contract on one of the actor's days in the period."""
    period, own_days = Period(from_on, to_on), visible.OwnDays(actor)
    own = {station.pk: station for station in stations(actor)}
    selling: dict[int, dict[str, Mask]] = defaultdict(dict)
    for station_id, plant, starts_on, ends_on in Contract.objects.filter(
        during(from_on, to_on), plant__station__in=stations(actor)
    ).values_list("plant__station", "plant__code", "from_on", "to_on"):
        days = period.on_days(starts_on, ends_on) & own_days.at_station(station_id, period)
        if days.any():
            selling[station_id][plant] = days | selling[station_id].get(plant, False)
    points = MeteringPoint.objects.filter(station__in=list(selling)).select_related("plant")
    found = {
        station_id: _station_readiness(own[station_id], selling[station_id], readings, period)
        for station_id, readings in _by_station(points, selling, period)
    }
    for station_id, _ in set(waiting_series(actor, period).values_list("station", "upload")):
        if station_id in found:
            found[station_id].waiting_uploads += 1
    for substitution in visible.substitutions(actor).filter(
        during(from_on, to_on), proposal__status=Proposal.Status.WAITING
    ):
        if substitution.point.station_id in found:
            found[substitution.point.station_id].waiting_substitutions += 1
    return [found[station_id] for station_id in own if station_id in found]


def waiting_series(actor: Actor, period: Period) -> QuerySet[UploadSeries]:
    return UploadSeries.objects.filter(
        during(period.from_on, period.to_on),
        upload__in=visible.uploads(actor).filter(proposal__status=Proposal.Status.WAITING),
        needs_acceptance=True,
    )


def _by_station(
    points: Iterable[MeteringPoint], station_ids: Iterable[int], period: Period
) -> Iterator[tuple[int, list[PointReadings]]]:
    without_points = set(station_ids)
    for batch in in_batches(points, period):
        grouped = defaultdict(list)
        for each in read_points(batch, period):
            grouped[each.point.station_id or 0].append(each)
        without_points -= set(grouped)
        yield from grouped.items()
    yield from ((station_id, []) for station_id in without_points)


def _station_readiness(
    station: Station, selling: dict[str, Mask], points: Sequence[PointReadings], period: Period
) -> StationReadiness:
    by_plant = defaultdict(list)
    for each in points:
        by_plant[each.point.plant.code if each.point.plant else ""].append(each)
    plants_selling = np.sum(list(selling.values()), axis=0)
    interface = summed(by_plant[""], period)
    is_settled = plants_selling > 0
    gaps = is_settled & ~interface.present
    # A lone plant needs no meter of its own.
    plant_gaps = {
        code: int((days & (plants_selling > 1) & ~summed(by_plant[code], period).present).sum())
        for code, days in sorted(selling.items())
    }
    substituted = is_settled & interface.present & (interface.quality > Quality.CORRECTED)
    return StationReadiness(
        station=station,
        from_on=period.from_on,
        to_on=period.to_on,
        missing_blocks=int(gaps.sum()),
        missing_days=[day for day, row in zip(period.days, gaps, strict=True) if row.any()],
        plant_missing_blocks={code: count for code, count in plant_gaps.items() if count},
        substituted_blocks=int(substituted.sum()),
    )

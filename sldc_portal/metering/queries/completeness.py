"""Ready to settle? What each station lacks for a period."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import numpy as np
from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.display import count_of
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.periods import Period
from sldc_portal.metering.models import UploadSeries
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.coverage import Bits, bits_of, counts_by_day, coverage
from sldc_portal.registry.facts.due import plant_days_due
from sldc_portal.registry.models import MeteringPoint, Station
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
    own = stations(actor).in_bulk()
    on_days = cache(
        lambda days: bits_of(np.repeat([it in days for it in period.days], BLOCKS_PER_DAY))
    )
    at_station = cache(lambda station_id: bits_of(own_days.at_station(station_id, period)))
    selling: dict[int, dict[str, Bits]] = defaultdict(dict)
    for (station_id, plant), days in plant_days_due(actor.state, period, own).items():
        if blocks := on_days(days) & at_station(station_id):
            selling[station_id][plant] = blocks
    whole, substituted = _metered(MeteringPoint.objects.filter(station__in=own), period)
    found = {
        pk: _station_readiness(own[pk], plants, whole[pk], substituted[pk], period)
        for pk, plants in selling.items()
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


def _metered(
    points: QuerySet[MeteringPoint], period: Period
) -> tuple[dict[int, dict[str, Bits]], dict[int, Bits]]:
    """By station id: each plant's blocks that have a figure, and the interface's substituted ones.

    The interface's code is empty. As in `summed`, some point is in service, and none has a gap.
    """
    places = {
        row[0]: row[1:] for row in points.order_by().values_list("pk", "station", "plant__code")
    }
    needed: dict[tuple[int, str | None], Bits] = defaultdict(int)
    gaps: dict[tuple[int, str | None], Bits] = defaultdict(int)
    substituted: dict[int, Bits] = defaultdict(int)
    for pk, point in coverage(points, period):
        if place := places.get(pk):
            needed[place] |= point.needed
            gaps[place] |= point.needed & ~point.settled
            if not place[1]:
                substituted[place[0]] |= point.needed & point.substituted
    whole: dict[int, dict[str, Bits]] = defaultdict(dict)
    for (station_id, plant), blocks in needed.items():
        whole[station_id][plant or ""] = blocks & ~gaps[station_id, plant]
    return whole, substituted


def _station_readiness(
    station: Station,
    selling: dict[str, Bits],
    whole: dict[str, Bits],
    substituted: Bits,
    period: Period,
) -> StationReadiness:
    any_selling = several_selling = 0
    for days in selling.values():
        several_selling |= any_selling & days
        any_selling |= days
    interface = whole.get("", 0)
    gaps = any_selling & ~interface
    gaps_by_day = zip(period.days, counts_by_day(gaps, period), strict=True) if gaps else ()
    # A lone plant needs no meter of its own.
    plant_gaps = {
        code: lacking.bit_count()
        for code, days in sorted(selling.items())
        if (lacking := days & several_selling & ~whole.get(code, 0))
    }
    return StationReadiness(
        station=station,
        from_on=period.from_on,
        to_on=period.to_on,
        missing_blocks=gaps.bit_count(),
        missing_days=[day for day, count in gaps_by_day if count],
        plant_missing_blocks=plant_gaps,
        substituted_blocks=(any_selling & interface & substituted).bit_count(),
    )

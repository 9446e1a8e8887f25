"""The completeness calendar: meters by days."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum
from functools import cache, cached_property, reduce
from operator import or_

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.periods import Period
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.completeness import waiting_series
from sldc_portal.metering.queries.coverage import (
    MAIN,
    Bits,
    Coverage,
    bits_of,
    counts_by_day,
    coverage,
)
from sldc_portal.registry.models import Meter, MeteringPoint

ROLES = Meter.Role.values


class DayState(Enum):
    """Each has a sign as well as a colour."""

    COMPLETE = ("Complete", "✓", "green")
    SUBSTITUTED = ("Complete, with substitutes", "S", "blue")
    WAITING = ("Waits for a decision", "W", "yellow")
    PARTIAL = ("Some blocks missing", "◐", "orange")
    MISSING = ("No readings", "✕", "red")
    NOT_DUE = ("Not due", "·", "none")

    def __init__(self, label: str, sign: str, tone: str) -> None:
        self.label, self.sign, self.tone = label, sign, tone


@dataclass
class CalendarRow:
    """The meters that have held one role at a point. Its days are worked out when it is shown."""

    point_id: int
    point: str
    station: str | None
    period: Period
    waiting_days: Collection[date]
    role: str
    serials: str
    needed: Bits
    missing: Bits
    substituted: Bits

    @property
    def missing_blocks(self) -> int:
        return self.missing.bit_count()

    @cached_property
    def missing_by_day(self) -> list[int]:
        return counts_by_day(self.missing, self.period)

    @cached_property
    def states(self) -> list[DayState]:
        days = zip(
            self.period.days,
            counts_by_day(self.needed, self.period),
            self.missing_by_day,
            counts_by_day(self.substituted, self.period),
            strict=True,
        )
        return [_state(*counts, is_waiting=day in self.waiting_days) for day, *counts in days]


def calendar(
    actor: Actor, points: QuerySet[MeteringPoint], period: Period, now: datetime
) -> Iterator[CalendarRow]:
    waiting: dict[int, set[date]] = defaultdict(set)
    for series in waiting_series(actor, period).only("point", "day_numbers"):
        waiting[series.point_id or 0].update(series.days)
    own, past = visible.OwnDays(actor), bits_of(period.ended_by(now))
    own_past = cache(lambda station_id: past & bits_of(own.at_station(station_id, period)))
    parties = ("read_by", "plant__generator", "consumer")
    places = points.values_list("pk", "code", "station__code", "station", *parties)
    due = {
        pk: past if actor.organisation.pk in party_ids else own_past(station_id)
        for pk, _, _, station_id, *party_ids in places
    }
    roles = {pk: tuple(_roles(point, due.get(pk, 0))) for pk, point in coverage(points, period)}
    for pk, code, station, *_ in places:
        for held in roles.get(pk, ()):
            yield CalendarRow(pk, code, station, period, waiting.get(pk, ()), *held)


def _roles(point: Coverage, due: Bits) -> Iterator[tuple[str, str, Bits, Bits, Bits]]:
    """Each role with its serials, and its blocks that are needed, missing and substituted."""
    if not due & point.needed:
        return
    serving = defaultdict(list)
    for meter in point.meters:
        if meter.in_service & due:
            serving[meter.role].append(meter)
    for role in ROLES:
        meters = serving.get(role, ())
        if role == MAIN:
            needed, present, substituted = point.needed, point.settled, point.substituted
        elif meters:
            needed = reduce(or_, (each.in_service for each in meters))
            present, substituted = reduce(or_, (each.present for each in meters)), 0
        else:
            continue
        serials = " → ".join(dict.fromkeys([each.serial for each in meters]))
        needed &= due
        yield role, serials, needed, needed & ~present, needed & substituted


def _state(needed: int, missing: int, substituted: int, *, is_waiting: bool) -> DayState:
    if not needed:
        return DayState.NOT_DUE
    if is_waiting:
        return DayState.WAITING
    if missing:
        return DayState.MISSING if missing == needed else DayState.PARTIAL
    return DayState.SUBSTITUTED if substituted else DayState.COMPLETE

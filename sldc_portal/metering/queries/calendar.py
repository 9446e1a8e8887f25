"""The completeness calendar: meters by days."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import Enum
from functools import cache, cached_property, partial, reduce
from operator import or_

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of
from sldc_portal.metering.models import Upload
from sldc_portal.metering.permissions import SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.completeness import waiting_series
from sldc_portal.metering.queries.coverage import Bits, Coverage, bits_of, counts_by_day, coverage
from sldc_portal.metering.queries.points import Period
from sldc_portal.registry.models import Meter, MeteringPoint

ROLES, MAIN = Meter.Role.values, Meter.Role.MAIN.value


class DayState(Enum):
    """Each has a sign as well as a colour."""

    COMPLETE = ("Complete", "✓", "green")
    SUBSTITUTED = ("Complete, with substitutes", "S", "blue")
    WAITING = ("Waits for the SLDC", "W", "yellow")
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
    past, party_id = bits_of(period.ended_by(now)), actor.organisation.pk
    own_days = cache(partial(visible.OwnDays(actor).bits_at_station, period=period))
    waiting: dict[int, set[date]] = defaultdict(set)
    for series in waiting_series(actor, period).only("point", "day_numbers"):
        waiting[series.point_id or 0].update(series.days)
    parties = ("read_by", "plant__generator", "consumer")
    rows = list(points.values_list("pk", "code", "station", "station__code", *parties))
    covered = coverage(points, period)
    for pk, code, station_id, station, *party_ids in rows:
        due = past if party_id in party_ids else past & own_days(station_id)
        if due & covered[pk].needed:
            days = waiting.get(pk, ())
            for held in _roles(covered[pk], due):
                yield CalendarRow(pk, code, station, period, days, *held)


def _roles(point: Coverage, due: Bits) -> Iterator[tuple[str, str, Bits, Bits, Bits]]:
    """Each role with its serials, and its blocks that are needed, missing and substituted."""
    for role in ROLES:
        meters = [each for each in point.meters if each.role == role and each.in_service & due]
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


def metering_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if not actor.can(SEND_READINGS):
        return
    own = visible.uploads(actor).filter(organisation=actor.organisation)
    for status, verb in [(Upload.Status.UNCLEAR, "Answer"), (Upload.Status.READY, "Confirm")]:
        if count := own.filter(status=status).count():
            text = f"{display.count_of(count, 'meter upload')} to {verb.lower()}."
            yield ToDo(
                Urgency.DUE, text, verb, reverse("metering:uploads", query={"status": status})
            )
    sunday = day_of(now) - timedelta(days=day_of(now).isoweekday())
    week = Period(sunday - timedelta(days=6), sunday)
    interfaces = visible.points_to_send_for(actor).filter(plant=None)
    lacking = sum(
        row.role == Meter.Role.MAIN
        and row.missing_blocks > 0
        and not {DayState.MISSING, DayState.PARTIAL}.isdisjoint(row.states)
        for row in calendar(actor, interfaces, week, now)
    )
    if lacking:
        days = display.period(week.from_on, week.to_on)
        text = f"Readings for {days} are missing at {display.count_of(lacking, 'interface meter')}."
        query = {"from_on": week.from_on, "to_on": week.to_on, "incomplete": "on"}
        yield ToDo(Urgency.WRONG, text, "See which", reverse("metering:calendar", query=query))

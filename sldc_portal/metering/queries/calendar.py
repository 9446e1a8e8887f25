"""The completeness calendar: meters by days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import Enum

import numpy as np
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.metering.models import Quality, Upload
from sldc_portal.metering.permissions import SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.completeness import waiting_series
from sldc_portal.metering.queries.points import Period, PointReadings, in_batches, read_points
from sldc_portal.registry.models import Meter, MeteringPoint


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


@dataclass(frozen=True)
class CalendarRow:
    """The meters that have held one role at a point."""

    point: MeteringPoint
    role: str
    serials: str
    states: list[DayState]
    missing_by_day: list[int]

    @property
    def missing_blocks(self) -> int:
        return sum(self.missing_by_day)


def calendar(
    actor: Actor, points: Iterable[MeteringPoint], period: Period, now: datetime
) -> Iterator[CalendarRow]:
    own, past = visible.OwnDays(actor), period.ended_by(now)
    waiting: dict[int, set[date]] = defaultdict(set)
    for series in waiting_series(actor, period).only("point", "day_numbers"):
        waiting[series.point_id or 0].update(series.days)
    for batch in in_batches(points, period):
        for readings in read_points(batch, period):
            due = past & own.to_see(readings.point, period)
            if (due & readings.needed).any():
                yield from _rows(readings, due, waiting[readings.point.pk])


def _rows(readings: PointReadings, due: Mask, waiting: set[date]) -> Iterator[CalendarRow]:
    on_due_days = [meter for meter in readings.by_meter if (due & readings.in_service(meter)).any()]
    for role in Meter.Role.values:
        meters = [meter for meter in on_due_days if meter.role == role]
        if role == Meter.Role.MAIN:
            marked, needed = readings.settled, due & readings.needed
        elif meters:
            marked = readings.of_role(role)
            needed = due & np.any([readings.in_service(meter) for meter in meters], axis=0)
        else:
            continue
        missing = (needed & ~marked.present).sum(axis=1).tolist()
        substituted = (needed & (marked.quality > Quality.CORRECTED)).sum(axis=1).tolist()
        days = zip(
            readings.period.days, needed.sum(axis=1).tolist(), missing, substituted, strict=True
        )
        states = [_state(*counts, is_waiting=day in waiting) for day, *counts in days]
        serials = " → ".join(dict.fromkeys(meter.serial for meter in meters))
        yield CalendarRow(readings.point, role, serials, states, missing)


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
        and not {DayState.MISSING, DayState.PARTIAL}.isdisjoint(row.states)
        for row in calendar(actor, interfaces, week, now)
    )
    if lacking:
        days = display.period(week.from_on, week.to_on)
        text = f"Readings for {days} are missing at {display.count_of(lacking, 'interface meter')}."
        query = {"from_on": week.from_on, "to_on": week.to_on, "incomplete": "on"}
        yield ToDo(Urgency.WRONG, text, "See which", reverse("metering:calendar", query=query))

"""A period's meter checks, which a job works out where meters are many."""

from dataclasses import dataclass
from datetime import date

from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import TooLong
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.reports import Report
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.checks import alarms
from sldc_portal.registry.models import Station

#: A week of 300 interfaces. A point costs about as much again as ten of its days.
MOST_POINT_DAYS_AT_ONCE, DAYS_IN_A_POINTS_COST = 5_500, 10


@dataclass(frozen=True)
class ChecksAsked:
    from_on: date
    to_on: date
    station_id: int | None
    words: str
    only_interfaces: bool
    #: Empty for every check.
    check: str


@dataclass(frozen=True)
class ListedAlarm:
    day: date
    check: str
    station: str | None
    point_id: int
    point: str
    serial: str
    message: str

    @property
    def url(self) -> str:
        return reverse("metering:point_day", args=[self.point_id, self.day])


def _checks(actor: Actor, asked: ChecksAsked, at_once: bool) -> list[ListedAlarm]:
    period = Period(asked.from_on, asked.to_on)
    points = visible.points_like(actor, asked.station_id, asked.words, asked.only_interfaces)
    if at_once:
        # A station's other points are read too, for the sum of its plants.
        beside = visible.points(actor).filter(station__in=points.values("station"))
        count = max(points.count(), 0 if asked.only_interfaces else beside.count())
        if count * (len(period.days) + DAYS_IN_A_POINTS_COST) > MOST_POINT_DAYS_AT_ONCE:
            raise TooLong
    points = points.select_related(None).select_related("plant")
    with_plants = not asked.only_interfaces
    found = alarms(actor, points, period, timezone.now(), asked.check, with_plants=with_plants)
    stations = Station.objects.filter(state=actor.state).values_list("pk", "code")
    codes: dict[int | None, str] = dict(stations)
    return [
        ListedAlarm(
            day=each.day,
            check=each.check.value,
            station=codes.get(each.point.station_id),
            point_id=each.point.pk,
            point=each.point.code,
            serial=each.serial,
            message=each.message,
        )
        for each in found
    ]


CHECKS = Report("metering.checks", "Meter checks", ChecksAsked, list[ListedAlarm], _checks)

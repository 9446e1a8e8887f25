"""Whose meters are whose. A QCA has a station's meters only for its own days."""

from collections import defaultdict

import numpy as np
from django.db.models import Exists, F, Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.periods import Period
from sldc_portal.imports import queries
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import Reading, RegisterReading, Substitution
from sldc_portal.registry.facts.stations import is_appointed
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.queries.visible import meters, plants

AT_INTERFACE = Q(station__isnull=False, plant=None)


def points(actor: Actor) -> QuerySet[MeteringPoint]:
    """The points whose readings the actor may see, on some days at least."""
    rows = MeteringPoint.objects.filter(state=actor.state).select_related("station", "plant")
    if actor.keeps_records:
        return rows
    own = actor.organisation
    return rows.filter(_sends_for(actor) | Q(plant__generator=own) | Q(consumer=own))


def points_like(
    actor: Actor, station_id: int | None, text: str, only_interfaces: bool = False
) -> QuerySet[MeteringPoint]:
    """Narrowed to a station, and to codes or serials with this text, where either is given."""
    rows = points(actor).filter(station=station_id) if station_id else points(actor)
    if only_interfaces:
        rows = rows.filter(AT_INTERFACE)
    if text:
        with_serial = meters(actor).filter(serial__icontains=text).values("point")
        rows = rows.filter(Q(code__icontains=text) | Q(pk__in=with_serial))
    return rows.order_by(
        F("station__code").asc(nulls_last=True), F("plant__code").asc(nulls_first=True), "code"
    )


def points_to_send_for(actor: Actor) -> QuerySet[MeteringPoint]:
    return points(actor) if actor.keeps_records else points(actor).filter(_sends_for(actor))


def interfaces_to_send_for(actor: Actor) -> QuerySet[MeteringPoint]:
    rows = MeteringPoint.objects.filter(AT_INTERFACE, state=actor.state)
    if actor.keeps_records:
        return rows
    own = actor.organisation
    return rows.filter(Q(read_by=own) | Q(station__in=own.appointments.values("station")))


def _sends_for(actor: Actor) -> Q:
    own = actor.organisation
    at_own_station = Q(station__in=own.appointments.values("station"))
    of_own_time = Q(plant=None) | Q(plant__in=plants(actor).filter(at_own_station).values("pk"))
    return Q(read_by=own) | (at_own_station & of_own_time)


class OwnDays:
    """The days of each of those points that are the actor's, as masks over a period."""

    def __init__(self, actor: Actor) -> None:
        self._actor = actor
        self._appointments = defaultdict(list)
        for appointment in actor.organisation.appointments.all():
            self._appointments[appointment.station_id].append(appointment)

    def at_station(self, station_id: int | None, period: Period) -> Mask:
        mask = np.full(period.shape, self._actor.keeps_records)
        for appointment in self._appointments.get(station_id or 0, []):
            mask |= period.on_days(appointment.from_on, appointment.to_on)
        return mask

    def to_send(self, point: MeteringPoint, period: Period) -> Mask:
        is_reader = point.read_by_id == self._actor.organisation.pk
        return self.at_station(point.station_id, period) | is_reader

    def to_see(self, point: MeteringPoint, period: Period) -> Mask:
        owner_id = point.plant.generator_id if point.plant else point.consumer_id
        return self.to_send(point, period) | (owner_id == self._actor.organisation.pk)


def uploads(actor: Actor) -> QuerySet[Upload]:
    """Those in a meter's layout, which have series."""
    return queries.uploads(actor).filter(kind__in=["readings", "telemetry"])


def readings(actor: Actor) -> QuerySet[Reading]:
    rows = Reading.objects.filter(meter__point__state=actor.state).select_related("meter__point")
    if actor.keeps_records:
        return rows
    own = actor.organisation
    is_party = Q(read_by=own) | Q(plant__generator=own) | Q(consumer=own)
    always = MeteringPoint.objects.filter(is_party)
    ever = MeteringPoint.objects.filter(
        is_party | Q(station__in=own.appointments.values("station"))
    )
    # The days are tested only among its own meters, which an index finds.
    return rows.filter(meter__point__in=ever).filter(
        Q(meter__point__in=always) | is_appointed(own, "meter__point__station", "day", "day")
    )


def register_readings(actor: Actor) -> QuerySet[RegisterReading]:
    rows = RegisterReading.objects.filter(meter__point__state=actor.state)
    if not actor.keeps_records:
        rows = rows.filter(
            Q(_has_all_days(actor, "meter__point__station"))
            | Q(meter__point__read_by=actor.organisation)
        )
    return rows.select_related("meter__point")


def substitutions(actor: Actor) -> QuerySet[Substitution]:
    rows = Substitution.objects.filter(point__state=actor.state)
    if not actor.keeps_records:
        rows = rows.filter(_has_all_days(actor, "point__station"))
    return rows.select_related("point__station", "point__plant", "proposal")


def _has_all_days(actor: Actor, station: str) -> Exists:
    # An appointment that has begun by the first day and not ended by the last.
    return is_appointed(actor.organisation, station, "to_on", "from_on")


def codes_to_send_for(actor: Actor) -> list[str]:
    """Serials and point codes, for a field to suggest."""
    own = points_to_send_for(actor)
    serials = meters(actor).filter(point__in=own).values_list("serial", flat=True)
    return sorted({*serials, *own.values_list("code", flat=True)})

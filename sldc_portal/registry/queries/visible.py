"""The records that each party may see."""

from datetime import date

from django.db.models import Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.registry.models import Appointment, Station
from sldc_portal.registry.models.dated import during


def stations(actor: Actor) -> QuerySet[Station]:
    """Stations whose own figures the actor may see: a QCA's, only for its own days."""
    rows = Station.objects.filter(state=actor.state)
    if actor.is_sldc:
        return rows
    return rows.filter(pk__in=actor.organisation.appointments.values("station"))


def stations_on(actor: Actor, day: date) -> QuerySet[Station]:
    if actor.is_sldc:
        return stations(actor)
    appointed = Appointment.objects.filter(Q(qca=actor.organisation) & during(day, day))
    return stations(actor).filter(pk__in=appointed.values("station"))

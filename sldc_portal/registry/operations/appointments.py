"""Changing who represents a station. A day's history and debts stay with that day's QCA."""

from datetime import date, datetime
from typing import Any

from django.db import transaction

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.notices.operations import notify
from sldc_portal.registry import checks
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Appointment, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.registry.operations.writing import amend, begin, record_days, refuse
from sldc_portal.registry.periods import DAY, days_reached


@transaction.atomic
def change_qca(
    *,
    station: Station,
    qca: Organisation,
    from_on: date,
    to_on: date | None = None,
    by: Actor,
    now: datetime,
) -> Appointment:
    """Appoint a QCA. The one that holds the station then ends the day before."""
    begin(by, station.state)
    outgoing = station.appointments.filter(during(from_on, from_on)).first()
    if outgoing and outgoing.qca == qca:
        raise Refused(f"{qca} is already the QCA on that day.", field="qca")
    if outgoing and outgoing.from_on < from_on:
        correct_appointment(appointment=outgoing, to_on=from_on - DAY, by=by, now=now)
    appointment = appoint_qca(
        station=station, qca=qca, from_on=from_on, to_on=to_on, by=by, now=now
    )
    plants = station.plants.exclude(retired_on__lt=from_on)
    generators = Organisation.objects.filter(pk__in=plants.values("generator"))
    for party in {qca, *generators}:
        subject = f"{qca} is the QCA of station {station.code} from {display.day(from_on)}"
        notify(party, subject, url=station.get_absolute_url(), now=now)
    return appointment


@transaction.atomic
def correct_appointment(
    *, appointment: Appointment, by: Actor, now: datetime, **dates: Any
) -> Appointment:
    begin(by, appointment.station.state, appointment)
    station, before = appointment.station, appointment.period
    amend(appointment, dates, ["from_on", "to_on"], by, now)
    refuse(checks.appointment_faults(appointment, station.appointments.exclude(pk=appointment.pk)))
    save_valid(appointment)
    reached = days_reached(before, appointment.period, on_every_day=False)
    record_days(station.pk, reached, ChangeCause.APPOINTMENT, "The QCA's days changed", now)
    subject = f"Your days as the QCA of station {station.code} are now: {appointment.period}"
    notify(appointment.qca, subject, url=station.get_absolute_url(), now=now)
    return appointment

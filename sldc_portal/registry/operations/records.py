"""Putting stations, plants, contracts and meters on record."""

from datetime import date, datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry import checks
from sldc_portal.registry.buyers import with_buyer_linked
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.facts.stations import depooling_on, qca_on
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    DepoolingChoice,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.operations.changes import record_meter_change
from sldc_portal.registry.operations.writing import add, begin, lock_registry, record_days, refuse
from sldc_portal.registry.periods import DAY, Period
from sldc_portal.registry.permissions import CHOOSE_DEPOOLING


@transaction.atomic
def add_station(*, by: Actor, now: datetime, **fields: Any) -> Station:
    begin(by)
    return add(Station(state=by.state, **fields), by, now)


@transaction.atomic
def appoint_qca(
    *,
    station: Station,
    qca: Organisation,
    from_on: date,
    to_on: date | None = None,
    by: Actor,
    now: datetime,
) -> Appointment:
    begin(by, station.state)
    appointment = Appointment(station=station, qca=qca, from_on=from_on, to_on=to_on)
    refuse(checks.appointment_faults(appointment, station.appointments.all()))
    record_days(station.pk, [appointment.period], ChangeCause.APPOINTMENT, "QCA appointed", now)
    return add(appointment, by, now)


@transaction.atomic
def add_plant(*, station: Station, by: Actor, now: datetime, **fields: Any) -> Plant:
    begin(by, station.state)
    plant = Plant(state=by.state, station=station, **fields)
    refuse(checks.plant_faults(plant))
    record_days(station.pk, [plant.period], ChangeCause.PLANT, "Plant added", now)
    return add(plant, by, now)


@transaction.atomic
def add_contract(*, plant: Plant, by: Actor, now: datetime, **fields: Any) -> Contract:
    begin(by, plant.state, plant)
    contract = Contract(plant=plant, **with_buyer_linked(plant.state, fields))
    check_contract(contract)
    record_days(plant.station_id, [contract.period], ChangeCause.CONTRACT, "Contract added", now)
    return add(contract, by, now)


def check_contract(contract: Contract) -> None:
    plant = contract.plant
    others = list(plant.contracts.exclude(pk=contract.pk))
    refuse(checks.contract_faults(contract, others))
    changes = list(plant.specification_changes.all())
    refuse(checks.capacity_faults("capacity_w", plant, changes, [*others, contract]))


@transaction.atomic
def add_metering_point(*, by: Actor, now: datetime, **fields: Any) -> MeteringPoint:
    begin(by)
    point = MeteringPoint(state=by.state, **fields)
    refuse(checks.point_faults(point))
    return add(point, by, now)


@transaction.atomic
def add_meter(*, point: MeteringPoint, by: Actor, now: datetime, **fields: Any) -> Meter:
    begin(by, point.state)
    meter = Meter(point=point, **fields)
    check_meter(meter)
    record_meter_change(point, [meter.period], "Meter added", now)
    return add(meter, by, now)


def check_meter(meter: Meter) -> None:
    rivals = Q(point=meter.point) | Q(
        serial__iexact=meter.serial, point__state=meter.point.state_id
    )
    others = Meter.objects.filter(rivals).exclude(pk=meter.pk).select_related("point")
    refuse(checks.meter_faults(meter, others))


@transaction.atomic
def install_meter(
    *,
    station: Station | None = None,
    plant: Plant | None = None,
    consumer: Organisation | None = None,
    code: str = "",
    read_by: Organisation | None = None,
    by: Actor,
    now: datetime,
    **fields: Any,
) -> Meter:
    """A meter, with its point if that is new. Without a `code`, the place's only point is meant."""
    begin(by)
    place = plant or station or consumer
    if place is None or (consumer and place != consumer):
        raise Refused("Say what the meter measures: a station, a plant or a consumer.")
    where = {"station": station or (plant and plant.station), "plant": plant, "consumer": consumer}
    point = _point_among(MeteringPoint.objects.filter(state=by.state, **where), code)
    if point is None:
        point = add_metering_point(
            code=code or place.code, read_by=read_by, **where, by=by, now=now
        )
    elif read_by and point.read_by != read_by:
        raise Refused(f"Change who reads point {point.code} on its own page.", field="read_by")
    return add_meter(point=point, by=by, now=now, **fields)


def _point_among(points: QuerySet[MeteringPoint], code: str) -> MeteringPoint | None:
    found = list(points.filter(code__iexact=code) if code else points)
    if len(found) > 1:
        raise Refused("There are several metering points here. Give the code of one.", field="code")
    return found[0] if found else None


@transaction.atomic
def choose_depooling(
    *, station: Station, method: Depooling, from_on: date, by: Actor, now: datetime
) -> DepoolingChoice:
    by.require(CHOOSE_DEPOOLING, station.state)
    lock_registry(by.state)
    qca = by.organisation
    if qca_on(station, from_on) != qca:
        raise PermissionDenied("Only the station's QCA on that day chooses its de-pooling.")
    choices = list(station.depooling_choices.filter(qca=qca))
    if depooling_on(choices, qca.pk, from_on) != method:
        until = next((each.from_on - DAY for each in choices if each.from_on > from_on), None)
        own_days = (
            appointment.period.shared_with(Period(from_on, until))
            for appointment in station.appointments.filter(qca=qca)
        )
        record_days(
            station.pk, filter(None, own_days), ChangeCause.DEPOOLING, "De-pooling changed", now
        )
    return add(DepoolingChoice(station=station, qca=qca, method=method, from_on=from_on), by, now)

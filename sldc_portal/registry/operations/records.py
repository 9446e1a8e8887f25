"""Putting stations, plants, contracts and meters on record."""

from datetime import date, datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Model

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import AnyModel, save_valid
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    DepoolingChoice,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import lock_stations, record_change
from sldc_portal.registry.permissions import CHOOSE_DEPOOLING, KEEP_REGISTRY
from sldc_portal.registry.queries.facts import qca_on


@transaction.atomic
def add_station(*, by: Actor, now: datetime, **fields: Any) -> Station:
    by.require(KEEP_REGISTRY)
    return _add(Station(state=by.state, **fields), by, now)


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
    by.require(KEEP_REGISTRY, station.state)
    lock_stations([station.pk])
    if station.appointments.filter(during(from_on, to_on)).exists():
        raise Refused(f"{station} already has a QCA on some of those days.")
    record_change([station.pk], from_on=from_on, to_on=to_on, what="QCA appointed", now=now)
    return _add(Appointment(station=station, qca=qca, from_on=from_on, to_on=to_on), by, now)


@transaction.atomic
def add_plant(*, station: Station, by: Actor, now: datetime, **fields: Any) -> Plant:
    by.require(KEEP_REGISTRY, station.state)
    plant = _add(Plant(state=by.state, station=station, **fields), by, now)
    record_change(
        [station.pk], from_on=plant.commissioned_on, to_on=None, what="Plant added", now=now
    )
    return plant


@transaction.atomic
def add_contract(*, plant: Plant, by: Actor, now: datetime, **fields: Any) -> Contract:
    by.require(KEEP_REGISTRY, plant.state)
    contract = _add(Contract(plant=plant, **fields), by, now)
    record_change(
        [plant.station_id],
        from_on=contract.from_on,
        to_on=contract.to_on,
        what="Contract added",
        now=now,
    )
    return contract


@transaction.atomic
def add_metering_point(*, by: Actor, now: datetime, **fields: Any) -> MeteringPoint:
    by.require(KEEP_REGISTRY)
    return _add(MeteringPoint(state=by.state, **fields), by, now)


@transaction.atomic
def add_meter(*, point: MeteringPoint, by: Actor, now: datetime, **fields: Any) -> Meter:
    by.require(KEEP_REGISTRY, point.state)
    meter = _add(Meter(point=point, **fields), by, now)
    if point.station_id:
        to_on = day_of(meter.to_at) if meter.to_at else None
        record_change(
            [point.station_id],
            from_on=day_of(meter.from_at),
            to_on=to_on,
            what="Meter added",
            now=now,
        )
    return meter


@transaction.atomic
def choose_depooling(
    *, station: Station, method: Depooling, from_on: date, by: Actor, now: datetime
) -> DepoolingChoice:
    by.require(CHOOSE_DEPOOLING, station.state)
    if qca_on(station, from_on) != by.organisation:
        raise PermissionDenied("Only the station's QCA on that day chooses its de-pooling.")
    record_change([station.pk], from_on=from_on, to_on=None, what="De-pooling changed", now=now)
    return _add(DepoolingChoice(station=station, method=method, from_on=from_on), by, now)


def _add(row: AnyModel, by: Actor, now: datetime) -> AnyModel:
    saved: Model = save_valid(row)
    audit.record(
        f"{saved._meta.model_name}.added", saved, by=by, at=now, after=audit.snapshot(saved)
    )
    return row

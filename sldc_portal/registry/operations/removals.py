"""Striking off what was entered by mistake. What really held is ended instead."""

from datetime import datetime

from django.db import transaction
from django.db.models import Model, ProtectedError

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Appointment, Contract, Meter, Plant
from sldc_portal.registry.operations.changes import record_meter_change
from sldc_portal.registry.operations.writing import action_on, begin, record_days


@transaction.atomic
def remove_appointment(*, appointment: Appointment, by: Actor, now: datetime) -> Model:
    begin(by, appointment.station.state, appointment)
    record_days(
        appointment.station_id, [appointment.period], ChangeCause.APPOINTMENT, "QCA struck off", now
    )
    _remove(appointment, by, now)
    return appointment.station


@transaction.atomic
def remove_plant(*, plant: Plant, by: Actor, now: datetime) -> Model:
    begin(by, plant.state, plant)
    record_days(plant.station_id, [plant.period], ChangeCause.PLANT, "Plant struck off", now)
    for row in [*plant.specification_changes.all(), *plant.metering_points.filter(meters=None)]:
        _remove(row, by, now)
    _remove(plant, by, now)
    return plant.station


@transaction.atomic
def remove_contract(*, contract: Contract, by: Actor, now: datetime) -> Model:
    begin(by, contract.plant.state, contract)
    record_days(
        contract.plant.station_id,
        [contract.period],
        ChangeCause.CONTRACT,
        "Contract struck off",
        now,
    )
    _remove(contract, by, now)
    return contract.plant


@transaction.atomic
def remove_meter(*, meter: Meter, by: Actor, now: datetime) -> Model:
    begin(by, meter.point.state, meter)
    record_meter_change(meter.point, [meter.period], "Meter struck off", now)
    _remove(meter, by, now)
    return meter.point


def _remove(row: Model, by: Actor, now: datetime) -> None:
    audit.record(action_on(row, "removed"), row, by=by, at=now, before=audit.snapshot(row))
    try:
        row.delete()
    except ProtectedError as error:
        users = sorted({str(each._meta.verbose_name_plural) for each in error.protected_objects})
        raise Refused(
            f"{row} cannot be struck off, because these depend on it: {', '.join(users)}. "
            "End or correct it instead."
        ) from error

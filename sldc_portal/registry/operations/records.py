"""The acts on a registry record. Each is made at once: `submissions` decides who must approve.

A *change* holds from a day and leaves the days before it alone. A *correction* mends a mistake,
and so reaches every day of the record. *Striking off* is for what should never have been entered.
"""

from collections.abc import Mapping
from datetime import date, datetime
from itertools import count
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import AnyModel
from sldc_portal.engine.periods import Period
from sldc_portal.engine.terms import Depooling
from sldc_portal.registry import checks
from sldc_portal.registry.buyers import with_buyer_linked
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.dated.timeline import Unchanged
from sldc_portal.registry.facts.stations import depooling_on, qca_on
from sldc_portal.registry.models import (
    Appointment,
    DepoolingChoice,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.models.dated import Layered
from sldc_portal.registry.operations.series import SERIES, SPECIFICATIONS
from sldc_portal.registry.operations.writing import (
    add,
    begin,
    lock_registry,
    owners_of,
    record_days,
    refuse,
)
from sldc_portal.registry.periods import DAY, in_force
from sldc_portal.registry.permissions import CHOOSE_DEPOOLING


@transaction.atomic
def add_record(model: type[AnyModel], *, by: Actor, now: datetime, **fields: Any) -> AnyModel:
    row: Any = model(**with_buyer_linked(by.state, fields))
    if hasattr(model, "state"):
        row.state = by.state
    begin(by, row)
    refuse(SERIES[model].faults(row))
    return SERIES[model].add(row, by, now)


@transaction.atomic
def change_record(row: Any, *, by: Actor, now: datetime, **values: Any) -> Any:
    """`values` has the first day, and the fields that differ from then on."""
    begin(by, row)
    if isinstance(row, Plant):
        return _change_specification(row, values, by, now)
    first, (start, stop) = row.EDGE_FIELDS[0], row.edges
    if not start < values[first] < stop:
        raise Refused(
            f"This holds {row.period}. Begin later within that. To change it from its beginning, "
            "correct it.",
            field=first,
        )
    return SERIES[type(row)].change(row, with_buyer_linked(by.state, values), by, now)


def _change_specification(plant: Plant, values: Mapping[str, Any], by: Actor, now: datetime) -> Any:
    """Given the first day of a specification that is on record, this corrects that one."""
    if values["from_on"] > plant.period.last_on:
        raise Refused("That is after the plant's last day in service.", field="from_on")
    first = SPECIFICATIONS.of_plant(plant)[0]
    from_on = max(values["from_on"], first.from_on)
    return SPECIFICATIONS.change(first, {**values, "from_on": from_on}, by, now)


@transaction.atomic
def correct_record(row: AnyModel, *, by: Actor, now: datetime, **values: Any) -> AnyModel:
    begin(by, row)
    if (owner := values.get("generator")) and owner != getattr(row, "generator", None):
        refuse(checks.standing_faults("generator", owner))
    row.pk = SERIES[type(row)].correct(row, with_buyer_linked(by.state, values), by, now).pk
    row.refresh_from_db()
    return row


@transaction.atomic
def end_record(row: Any, *, by: Actor, now: datetime, **last: Any) -> Any:
    """`last` is the field that ends it. None takes an ending back."""
    if not isinstance(row, Layered):
        return correct_record(row, by=by, now=now, **last)
    begin(by, row)
    if not last:
        raise Unchanged
    return SERIES[type(row)].end(row, last[row.EDGE_FIELDS[1]], by, now)


@transaction.atomic
def strike_off_record(row: Any, *, by: Actor, now: datetime) -> Any:
    """Gives the record that it belonged to, if any."""
    begin(by, row)
    SERIES[type(row)].strike_off(row, by, now)
    owners = [each for each in owners_of(row) if type(each) in SERIES]
    return owners[1] if owners[1:] else row


@transaction.atomic
def strike_off_specification(plant: Plant, *, from_on: date, by: Actor, now: datetime) -> Plant:
    begin(by, plant)
    changes = SPECIFICATIONS.of_plant(plant)[1:]
    if (change := in_force(changes, from_on)) is None or change.from_on != from_on:
        raise Refused("No change of its specification begins on that day.", field="from_on")
    SPECIFICATIONS.strike_off(change, by, now)
    return plant


@transaction.atomic
def appoint_qca(
    station: Station,
    *,
    qca: Organisation,
    from_on: date,
    to_on: date | None = None,
    by: Actor,
    now: datetime,
) -> Appointment:
    """The QCA that holds the station ends the day before, and holds it again after `to_on`."""
    begin(by, station)
    if qca_on(station, from_on) == qca:
        raise Refused(f"{qca} is already the QCA on that day.", field="qca")
    days = Period(from_on, to_on)._asdict()
    return add_record(Appointment, station=station, qca=qca, **days, by=by, now=now)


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
    here = MeteringPoint.objects.filter(state=by.state, **where)
    points = list(here.filter(code__iexact=code) if code else here)
    if len(points) > 1:
        raise Refused("There are several metering points here. Give the code of one.", field="code")
    if not points:
        code = code or free_point_code(place)
        points = [add_record(MeteringPoint, code=code, read_by=read_by, **where, by=by, now=now)]
    elif read_by and points[0].read_by != read_by:
        raise Refused(f"Change who reads point {points[0].code} on its own page.", field="read_by")
    return add_record(Meter, point=points[0], by=by, now=now, **fields)


def free_point_code(place: Station | Plant | Organisation) -> str:
    """The place's own code, or CODE-2 and so on where a station and a plant share one."""
    points = MeteringPoint.objects.filter(state=place.state_id)
    codes = (f"{place.code}-{number}" if number > 1 else place.code for number in count(1))
    return next(code for code in codes if not points.filter(code__iexact=code).exists())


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
        record_days(station.pk, filter(None, own_days), ChangeCause.DEPOOLING, now)
    return add(DepoolingChoice(station=station, qca=qca, method=method, from_on=from_on), by, now)

"""Changing what is on record.

A *change* holds from a day and leaves the days before it alone. A *correction* mends a mistake,
and so reaches every day of the record.
"""

from copy import copy
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Min

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.registry import checks
from sldc_portal.registry.buyers import with_buyer_linked
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import (
    Contract,
    Meter,
    MeteringPoint,
    Plant,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS, Specification
from sldc_portal.registry.operations.changes import record_meter_change
from sldc_portal.registry.operations.records import add_meter, check_contract, check_meter
from sldc_portal.registry.operations.writing import add, amend, begin, record_days, refuse
from sldc_portal.registry.periods import DAY, Period, days_reached, in_force

STATION_FIELDS = ("name", "kind", "district", "voltage_kv")
#: They decide a plant's table of bands, or whose its share is, on every day.
PLANT_TERMS = ("generator", "technology", "commissioned_on")
PLANT_FIELDS = (*PLANT_TERMS, "name", "location", "latitude", "longitude")
CONTRACT_TERMS = ("buyer", "buyer_name", "sale", "capacity_w", "rate", "carries_appc")
METER_TERMS = ("serial", "role", "ct_ratio", "pt_ratio", "sign")


@transaction.atomic
def correct_station(*, station: Station, by: Actor, now: datetime, **fields: Any) -> Station:
    begin(by, station.state, station)
    amend(station, fields, STATION_FIELDS, by, now)
    return save_valid(station)


@transaction.atomic
def correct_plant(*, plant: Plant, by: Actor, now: datetime, **fields: Any) -> Plant:
    begin(by, plant.state, plant)
    before = plant.period
    changed = amend(plant, fields, [*PLANT_FIELDS, "synchronised_on", "retired_on"], by, now)
    refuse(checks.plant_faults(plant))
    changes = list(plant.specification_changes.all())
    if outside := [each for each in changes if not plant.period.holds_on(each.from_on)]:
        on = outside[0].from_on
        message = (
            f"Its specification changes on {display.day(on)}, when it would not be in service."
        )
        refuse([checks.Fault("", message, on)])
    refuse(checks.capacity_faults("retired_on", plant, changes, list(plant.contracts.all())))
    save_valid(plant)
    if changed.isdisjoint(PLANT_TERMS):
        reached = days_reached(before, plant.period, on_every_day=False)
    else:
        last_on = max(before, plant.period, key=lambda period: period.last_on).to_on
        reached = [Period(min(before.from_on, _first_day(plant)), last_on)]
    record_days(plant.station_id, reached, ChangeCause.PLANT, "Plant corrected", now)
    return plant


def _first_day(plant: Plant) -> date:
    """A contract can begin before its plant is in service."""
    sold_from_on: date | None = plant.contracts.aggregate(first=Min("from_on"))["first"]
    return min(plant.in_service_from_on, sold_from_on or date.max)


def specification_on(plant: Plant, day: date) -> Specification:
    return in_force(list(plant.specification_changes.all()), day) or plant


@transaction.atomic
def change_specification(
    *, plant: Plant, from_on: date, by: Actor, now: datetime, **fields: Any
) -> Plant:
    """Given the first day of a specification that is on record, this corrects that one."""
    begin(by, plant.state, plant)
    if from_on > plant.period.last_on:
        raise Refused("That is after the plant's last day in service.", field="from_on")
    row = specification_on(plant, from_on)
    begins_on = row.from_on if isinstance(row, SpecificationChange) else plant.in_service_from_on
    before_w = row.installed_w
    if from_on <= begins_on:
        amend(row, fields, SPECIFICATION_FIELDS, by, now)
        refuse(checks.specification_faults(row, plant.technology))
        save_valid(row)
    else:
        kept = {name: getattr(row, name) for name in SPECIFICATION_FIELDS}
        _refuse_the_same(kept, fields)
        row = SpecificationChange(plant=plant, from_on=from_on, **kept | fields)
        refuse(checks.specification_faults(row, plant.technology))
        add(row, by, now)
    changes = list(plant.specification_changes.all())
    refuse(checks.capacity_faults("installed_w", plant, changes, list(plant.contracts.all())))
    if row.installed_w != before_w:
        later = [each.from_on - DAY for each in changes if each.from_on > from_on]
        first_on = _first_day(plant) if row is plant else from_on
        reached = Period(first_on, later[0] if later else plant.retired_on)
        record_days(
            plant.station_id, [reached], ChangeCause.PLANT, "Installed capacity changed", now
        )
    return plant


@transaction.atomic
def change_contract(
    *, contract: Contract, from_on: date, by: Actor, now: datetime, **terms: Any
) -> Contract:
    """End the contract's row the day before, and carry it on in a new row with the new terms."""
    begin(by, contract.plant.state, contract)
    if not contract.from_on < from_on <= contract.period.last_on:
        raise Refused(
            f"These terms hold {contract.period}. Give a later day within that; to change them "
            "from their first day, correct the contract.",
            field="from_on",
        )
    kept = {name: getattr(contract, name) for name in CONTRACT_TERMS}
    terms = with_buyer_linked(by.state, terms)
    _refuse_the_same(kept, terms)
    following = Contract(
        plant=contract.plant,
        code=contract.code,
        from_on=from_on,
        to_on=contract.to_on,
        **kept | terms,
    )
    amend(contract, {"to_on": from_on - DAY}, ["to_on"], by, now)
    save_valid(contract)
    check_contract(following)
    record_days(
        contract.plant.station_id, [following.period], ChangeCause.CONTRACT, "Contract changed", now
    )
    return add(following, by, now)


@transaction.atomic
def correct_contract(*, contract: Contract, by: Actor, now: datetime, **fields: Any) -> Contract:
    """With `to_on` alone, this ends or extends the contract."""
    begin(by, contract.plant.state, contract)
    before, fields = contract.period, with_buyer_linked(by.state, fields)
    changed = amend(contract, fields, [*CONTRACT_TERMS, "from_on", "to_on"], by, now)
    check_contract(contract)
    save_valid(contract)
    has_new_terms = not changed.isdisjoint(CONTRACT_TERMS)
    reached = days_reached(before, contract.period, on_every_day=has_new_terms)
    what = "Contract corrected" if has_new_terms else "A contract's days changed"
    record_days(contract.plant.station_id, reached, ChangeCause.CONTRACT, what, now)
    return contract


@transaction.atomic
def correct_point(
    *, point: MeteringPoint, by: Actor, now: datetime, **fields: Any
) -> MeteringPoint:
    begin(by, point.state, point)
    amend(point, fields, ["read_by"], by, now)
    refuse(checks.point_faults(point))
    return save_valid(point)


@transaction.atomic
def replace_meter(
    *, meter: Meter, from_at: datetime, by: Actor, now: datetime, **terms: Any
) -> Meter:
    """From a block edge, another meter, or the same one with other ratios, takes its place."""
    begin(by, meter.point.state, meter)
    if from_at <= meter.from_at or (meter.to_at and from_at >= meter.to_at):
        raise Refused("Give a time at which the present meter is in place.", field="from_at")
    kept = {name: getattr(meter, name) for name in METER_TERMS}
    _refuse_the_same(kept, terms)
    to_at = meter.to_at
    amend(meter, {"to_at": from_at}, ["to_at"], by, now)
    save_valid(meter)
    return add_meter(
        point=meter.point, from_at=from_at, to_at=to_at, by=by, now=now, **kept | terms
    )


@transaction.atomic
def correct_meter(*, meter: Meter, by: Actor, now: datetime, **fields: Any) -> Meter:
    """With `to_at` alone, this takes the meter out."""
    begin(by, meter.point.state, meter)
    before = copy(meter)
    changed = amend(meter, fields, [*METER_TERMS, "from_at", "to_at"], by, now)
    check_meter(meter)
    save_valid(meter)
    if changed.isdisjoint(METER_TERMS):
        moved = [(before.from_at, meter.from_at), (before.to_at, meter.to_at)]
        reached = [_days_between(one, other) for one, other in moved if one != other]
    else:
        reached = days_reached(before.period, meter.period, on_every_day=True)
    record_meter_change(meter.point, reached, "Meter corrected", now)
    return meter


def _days_between(one: datetime | None, other: datetime | None) -> Period:
    first, *last = sorted(filter(None, (one, other)))
    return Meter(from_at=first, to_at=last[0] if last else None).period


def _refuse_the_same(kept: dict[str, Any], values: dict[str, Any]) -> None:
    if fixed := sorted(set(values) - set(kept)):
        raise Refused(f"This change cannot set {', '.join(fixed)}.")
    if kept | values == kept:
        raise Refused("That is what is on record already.")

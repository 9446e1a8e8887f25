"""What must be true of the records. Forms, proposals and the import all come through here.

Each check is given the rows that it compares, so that an import needs no query per row.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.core import display
from sldc_portal.engine.blocks import BLOCK_MINUTES, block_of, block_start, day_of
from sldc_portal.engine.terms import Technology
from sldc_portal.registry.models import (
    Appointment,
    Contract,
    Meter,
    MeteringPoint,
    Plant,
    SpecificationChange,
    Station,
)
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.periods import DAY, in_force

BUYERS = (PartyKind.DISCOM, PartyKind.CONSUMER)
METER_READERS = (PartyKind.DISCOM, PartyKind.TRANSMISSION)
#: Those who can have a metering point that is at no station.
OPEN_ACCESS_USERS = (PartyKind.CONSUMER, PartyKind.GENERATOR)


class Fault(NamedTuple):
    field: str
    message: str
    #: The day whose records it quotes, if it quotes any.
    on: date | None = None


def party_faults(
    field: str, party: Organisation | None, state_id: int, *kinds: PartyKind
) -> Iterator[Fault]:
    if party is None:
        return
    if party.state_id != state_id:
        yield Fault(field, "That organisation is not registered in this State.")
    elif not set(kinds) & set(party.kinds):
        wanted = " or ".join(str(kind.label) for kind in kinds)
        yield Fault(field, f"{party.code} is not registered as: {wanted}.")


def standing_faults(field: str, party: Organisation) -> Iterator[Fault]:
    """A party that is suspended or deregistered keeps its records, but is given no new one."""
    if not party.is_active:
        yield Fault(field, f"{party.code} is {party.standing}.")


def retirement_faults(field: str, row: Appointment | Plant, station: Station) -> Iterator[Fault]:
    if station.retired_on and station.retired_on < row.period.last_on:
        what = f"plant {row.code}" if isinstance(row, Plant) else "its QCA's appointment"
        last_day = f"The last day of station {station.code} is {display.day(station.retired_on)}"
        yield Fault(field, f"{last_day}, so {what} must end by then.")


def appointment_faults(appointment: Appointment, others: Iterable[Appointment]) -> Iterator[Fault]:
    yield from party_faults("qca", appointment.qca, appointment.station.state_id, PartyKind.QCA)
    yield from _date_faults(appointment)
    yield from retirement_faults("to_on", appointment, appointment.station)
    if appointment.pk is None:
        yield from standing_faults("qca", appointment.qca)
    for other in others:
        if shared := appointment.period.shared_with(other.period):
            yield Fault("from_on", f"{appointment.station} already has a QCA: {shared}.")


def plant_faults(plant: Plant) -> Iterator[Fault]:
    yield from party_faults("generator", plant.generator, plant.state_id, PartyKind.GENERATOR)
    yield from retirement_faults("retired_on", plant, plant.station)
    if plant.pk is None:
        yield from standing_faults("generator", plant.generator)
    if plant.station.state_id != plant.state_id:
        yield Fault("station", "That station is not in this State.")
    if plant.synchronised_on and plant.synchronised_on > plant.commissioned_on:
        yield Fault("synchronised_on", "A plant is synchronised by the day it is commissioned.")
    if plant.retired_on and plant.retired_on < plant.in_service_from_on:
        yield Fault("retired_on", "Its last day in service cannot be before its first.")
    if (plant.latitude is None) != (plant.longitude is None):
        yield Fault("longitude", "Give both the latitude and the longitude, or neither.")
    yield from specification_faults(plant, plant.technology)


def specification_faults(specification: Specification, technology: str) -> Iterator[Fault]:
    if specification.installed_w <= 0:
        yield Fault("installed_w", "The installed capacity must be above zero.")
    if technology == Technology.SOLAR and specification.turbine_count:
        yield Fault("turbine_count", "A solar plant has no turbines. Is it a hybrid?")
    if technology == Technology.WIND and specification.inverter_count:
        yield Fault("inverter_count", "A wind plant has no solar inverters. Is it a hybrid?")


def contract_faults(contract: Contract, others: Iterable[Contract]) -> Iterator[Fault]:
    """`others` are the same plant's."""
    yield from party_faults("buyer", contract.buyer, contract.plant.state_id, *BUYERS)
    yield from _date_faults(contract)
    if contract.buyer is None and not contract.buyer_name:
        yield Fault("buyer", "Give the buyer, or its name if it is not on the portal.")
    if contract.buyer and contract.buyer_name:
        yield Fault("buyer_name", "Give a buyer on the portal or a name, but not both.")
    if contract.capacity_w <= 0:
        yield Fault("capacity_w", "The contracted capacity must be above zero.")
    if contract.rate is not None and contract.rate < 0:
        yield Fault("rate", "The rate cannot be below zero.")
    if series := contract.price_series:
        if series.state_id != contract.plant.state_id:
            yield Fault("price_series", "Choose one of this State's price series.")
        if contract.rate is not None or contract.carries_appc:
            yield Fault("price_series", "A price series takes the place of a rate and of the APPC.")
    if contract.from_on < (contract.plant.transferred_on or contract.from_on):
        day = display.day(contract.plant.in_service_from_on)
        yield Fault("from_on", f"The days before {day} belong to the plant's earlier record.")
    for other in others:
        shared = contract.period.shared_with(other.period)
        if shared and other.code.lower() == contract.code.lower():
            yield Fault(
                "code", f"The plant already has a contract {other.code}: {shared}.", shared.from_on
            )


def capacity_faults(
    field: str, plant: Plant, changes: Sequence[SpecificationChange], contracts: Sequence[Contract]
) -> Iterator[Fault]:
    """The first day on which a plant would have sold more than it has."""
    days = {contract.from_on for contract in contracts} | {change.from_on for change in changes}
    if plant.retired_on:
        days.add(plant.retired_on + DAY)
    for day in sorted(days):
        sold_w = sum(contract.capacity_w for contract in contracts if contract.holds_on(day))
        installed_w = (in_force(changes, day) or plant).installed_w
        if sold_w and day > plant.period.last_on:
            yield Fault(
                field,
                f"Plant {plant.code} would have a contract on {display.day(day)}, after its last "
                "day in service. End its contracts by then.",
                day,
            )
            return
        if sold_w > installed_w:
            yield Fault(
                field,
                f"On {display.day(day)} the contracts of plant {plant.code} would come to "
                f"{display.mw(sold_w)} MW, and {display.mw(installed_w)} MW is installed.",
                day,
            )
            return


def point_faults(point: MeteringPoint) -> Iterator[Fault]:
    yield from party_faults("read_by", point.read_by, point.state_id, *METER_READERS)
    yield from party_faults("consumer", point.consumer, point.state_id, *OPEN_ACCESS_USERS)
    if point.station and point.station.state_id != point.state_id:
        yield Fault("station", "That station is not in this State.")
    if point.plant and point.plant.station != point.station:
        yield Fault("plant", f"Plant {point.plant.code} is not at that station.")


def meter_faults(meter: Meter, others: Iterable[Meter]) -> Iterator[Fault]:
    """`others` are the meters on its point, and those in the State with its serial."""
    for field, instant in (("from_at", meter.from_at), ("to_at", meter.to_at)):
        if instant and instant != block_start(day_of(instant), block_of(instant)):
            yield Fault(field, f"Give the edge of a {BLOCK_MINUTES}-minute block, such as 10:45.")
    if meter.to_at and meter.to_at <= meter.from_at:
        yield Fault("to_at", "It must end after it begins.")
    for field in ("ct_ratio", "pt_ratio"):
        if getattr(meter, field) <= 0:
            yield Fault(field, "A ratio must be above zero.")
    for other in others:
        if not (_before(meter.from_at, other.to_at) and _before(other.from_at, meter.to_at)):
            continue
        if other.serial.lower() == meter.serial.lower():
            yield Fault("serial", f"A meter {meter.serial} is already in use at that time.")
        elif other.point == meter.point and other.role == meter.role:
            yield Fault(
                "role",
                f"Point {meter.point.code} already has a {meter.role} meter at that time. "
                "Replace that one, or give another role or metering point.",
            )


def _before(instant: datetime, end: datetime | None) -> bool:
    return end is None or instant < end


def _date_faults(row: Appointment | Contract) -> Iterator[Fault]:
    if row.to_on and row.to_on < row.from_on:
        yield Fault("to_on", "It cannot end before it begins.")

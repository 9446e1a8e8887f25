"""A plant that is sold, or connected to another station, goes on as a new record.

Results, bills and who may see them all hang on a plant's record, so the old one keeps its days.
"""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Model

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.rules import with_successor
from sldc_portal.registry.models import Contract, Meter, MeteringPoint, Plant, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.operations import amendments, records
from sldc_portal.registry.operations.rules import adopt_rules
from sldc_portal.registry.operations.writing import begin
from sldc_portal.registry.periods import DAY, Period, until_the_next

KEPT = ("technology", "location", "latitude", "longitude", "synchronised_on", "commissioned_on")


@transaction.atomic
def transfer_plant(
    *,
    plant: Plant,
    from_on: date,
    code: str,
    name: str = "",
    generator: Organisation | None = None,
    station: Station | None = None,
    by: Actor,
    now: datetime,
) -> Plant:
    """Retire the plant the day before, and carry on its contracts and meters under `code`."""
    begin(by, plant.state, plant)
    generator, station = generator or plant.generator, station or plant.station
    if (generator, station) == (plant.generator, plant.station):
        raise Refused("Give another generator or another station.")
    if not plant.in_service_from_on < from_on <= plant.period.last_on:
        raise Refused(
            f"It is in service {plant.period}. Give a later day within that.", field="from_on"
        )
    from_at = block_start(from_on, 1)
    contracts = list(plant.contracts.filter(during(from_on, None)))
    meters = list(Meter.objects.filter(point__plant=plant).exclude(to_at__lte=from_at))
    _refuse_later_entries(plant, contracts, meters, from_on)

    acting: dict[str, Any] = {"by": by, "now": now}
    successor = records.add_plant(
        station=station,
        generator=generator,
        code=code,
        name=name or plant.name,
        transferred_on=from_on,
        retired_on=plant.retired_on,
        **_values(plant, KEPT),
        **_values(amendments.specification_on(plant, from_on), SPECIFICATION_FIELDS),
        **acting,
    )
    for contract in contracts:
        terms = _values(contract, ("code", "to_on", *amendments.CONTRACT_TERMS))
        amendments.correct_contract(contract=contract, to_on=from_on - DAY, **acting)
        records.add_contract(plant=successor, from_on=from_on, **terms, **acting)
    points = _carry_on_points(meters, successor, acting)
    for meter in meters:
        terms = _values(meter, ("to_at", *amendments.METER_TERMS))
        amendments.correct_meter(meter=meter, to_at=from_at, **acting)
        records.add_meter(point=points[meter.point_id], from_at=from_at, **terms, **acting)
    amendments.correct_plant(plant=plant, retired_on=from_on - DAY, **acting)
    _carry_on_own_tables(plant, successor, from_on, acting)
    return successor


def _carry_on_own_tables(
    plant: Plant, successor: Plant, from_on: date, acting: dict[str, Any]
) -> None:
    """An order gave them to the plant, and two officers have put it on record already."""
    versions = list({each.from_on: each for each in plant.state.rules.all()}.values())
    periods = until_the_next([each.from_on for each in versions])
    for version, period in zip(versions, periods, strict=False):
        days = period.shared_with(Period(from_on))
        own = [table for table in version.rule_set.tables if plant.code in table.plants]
        if days and any((table.to_on or date.max) >= days.from_on for table in own):
            rule_set = with_successor(version.rule_set, plant.code, successor.code)
            adopt_rules(
                rule_set=rule_set, from_on=days.from_on, settings=version.settings, **acting
            )


def _refuse_later_entries(
    plant: Plant, contracts: list[Contract], meters: list[Meter], from_on: date
) -> None:
    later = [
        *plant.specification_changes.filter(from_on__gte=from_on),
        *(f"Contract {each}" for each in contracts if each.from_on >= from_on),
        *(f"Meter {each}" for each in meters if each.period.from_on >= from_on),
    ]
    if later:
        raise Refused(
            f"These begin on or after {display.day(from_on)}. Strike them off and enter them again "
            "after the transfer, or give a later day.",
            details=map(str, later),
        )


def _carry_on_points(
    meters: list[Meter], successor: Plant, acting: dict[str, Any]
) -> dict[int, MeteringPoint]:
    """The new points, by the ids of the old."""
    old = list(dict.fromkeys(meter.point for meter in meters))
    return {
        point.pk: records.add_metering_point(
            code=successor.code if len(old) == 1 else f"{successor.code}-{number}",
            station=successor.station,
            plant=successor,
            read_by=point.read_by,
            **acting,
        )
        for number, point in enumerate(old, start=1)
    }


def _values(row: Model, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}

"""What a station's record lacks, from today on, to be scheduled and settled."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import listed
from sldc_portal.registry.models import Contract, Meter, Plant, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.models.plants import standing_or_planned


class MissingRecord(NamedTuple):
    text: str
    #: The kind of change that fills it, and the first record that needs that change.
    kind: str
    at: Station | Plant | Contract


def station_gaps(station: Station, today: date) -> Iterator[MissingRecord]:
    ahead = during(today, None)
    in_use = list(station.plants.filter(standing_or_planned(today)))
    if station.retired_on or (not in_use and station.plants.exists()):
        return
    if not station.appointments.filter(ahead).exists():
        yield MissingRecord("It has no QCA.", "appoint_station", station)
    if not in_use:
        yield MissingRecord("It has no plant.", "add_plant", station)
    contracts = list(Contract.objects.filter(ahead, plant__station=station))
    sold = {contract.plant_id for contract in contracts}
    if unsold := [plant for plant in in_use if plant.pk not in sold]:
        yield MissingRecord(
            f"There is no contract for plant {_codes(unsold)}.", "add_contract", unsold[0]
        )
    if unrated := [
        contract
        for contract in contracts
        if contract.sale == Sale.INTER
        and contract.rate is None
        and not (contract.carries_appc or contract.price_series_id)
    ]:
        text = f"There is no rate for the inter-State contract {_codes(unrated)}."
        yield MissingRecord(text, "correct_contract", unrated[0])
    mains = Meter.objects.filter(point__station=station, role=Meter.Role.MAIN)
    metered = set(mains.exclude(to_at__date__lte=today).values_list("point__plant", flat=True))
    if None not in metered:
        yield MissingRecord("It has no main meter at its interface.", "add_meter", station)
    if len(in_use) > 1 and (bare := [plant for plant in in_use if plant.pk not in metered]):
        text = f"There is no main meter for plant {_codes(bare)}, which de-pooling needs."
        yield MissingRecord(text, "add_meter", bare[0])


def _codes(rows: list[Plant] | list[Contract]) -> str:
    return listed([row.code for row in rows])

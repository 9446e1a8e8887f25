"""What is allowed in a new record, but is far more often a slip. Each has its doubt's code."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from sldc_portal.core import display
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.models import Contract, Plant

#: Rs 25 a kWh. The dearest solar contracts, of 2010, were under Rs 18.
DEAREST_RATE = 2_500_000
USUAL_PLANT_W = range(50_000, 600_000_001)
LONGEST_BUILDING = timedelta(days=5 * 366)
LATITUDES, LONGITUDES = (6, 38), (68, 98)

Doubt = tuple[str, Fault]


def doubts_of(row: Any) -> Iterator[Doubt]:
    if isinstance(row, Plant):
        yield from _of_plant(row)
    elif isinstance(row, Contract):
        yield from _of_contract(row)


def _of_plant(plant: Plant) -> Iterator[Doubt]:
    size = f"Plant {plant.code} would have {display.mw(plant.installed_w)} MW"
    machines_w = (plant.turbine_count or 0) * (plant.turbine_rating_w or 0)
    machines_w += (plant.inverter_count or 0) * (plant.inverter_rating_w or 0)
    if plant.installed_w not in USUAL_PLANT_W:
        yield "scale", Fault("installed_w", f"{size}. Check that the figure is in MW, not kW.")
    elif machines_w and not machines_w // 100 < plant.installed_w < machines_w * 100:
        message = f"{size}, and its machines {display.mw(machines_w)} MW. Check both units."
        yield "scale", Fault("installed_w", message)
    latitude, longitude = plant.latitude, plant.longitude
    if latitude is not None and longitude is not None and not _is_in_india(latitude, longitude):
        is_swapped = _is_in_india(longitude, latitude)
        mend = "The two are probably swapped." if is_swapped else "Check both."
        message = f"Latitude {latitude:.4f}, longitude {longitude:.4f} is outside India. {mend}"
        yield "place", Fault("latitude", message)


def _is_in_india(latitude: Any, longitude: Any) -> bool:
    is_within = LATITUDES[0] <= latitude <= LATITUDES[1]
    return bool(is_within and LONGITUDES[0] <= longitude <= LONGITUDES[1])


def _of_contract(contract: Contract) -> Iterator[Doubt]:
    plant = contract.plant
    if (contract.rate or 0) > DEAREST_RATE:
        message = f"The rate would be Rs {display.rate(contract.rate or 0)} a kWh. Is it in paise?"
        yield "rate", Fault("rate", message)
    if plant.commissioned_on - contract.from_on > LONGEST_BUILDING:
        message = (
            f"The contract begins on {display.day(contract.from_on)}, and plant {plant.code} is "
            f"commissioned on {display.day(plant.commissioned_on)}. Check both years."
        )
        yield "year", Fault("from_on", message)

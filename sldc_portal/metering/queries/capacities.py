"""The capacity behind stations' meters, as the checks of readings need it."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import Series
from sldc_portal.metering.queries.points import PointReadings
from sldc_portal.registry.facts.capacity import PlantCapacity


def capacity_wh(plants: Iterable[PlantCapacity], days: Sequence[date]) -> Series:
    """A block's energy at full output, in a column with a row for each day."""
    watts = np.array([[0] * len(days), *(plant.in_service_w_by_day(days) for plant in plants)])
    return watts.sum(axis=0, dtype=np.int64)[:, np.newaxis] // BLOCKS_PER_HOUR


def every_plant_metered(
    plants: Iterable[PlantCapacity], points: Sequence[PointReadings], period: Period
) -> Mask:
    """The blocks in which each plant that is in service has a metering point."""
    mask = np.ones(period.shape, dtype=bool)
    for plant in plants:
        own = [each.needed for each in points if each.point.plant_id == plant.pk]
        if not any(needed.all() for needed in own):
            mask &= np.any(own, axis=0) | (capacity_wh([plant], period.days) == 0)
    return mask

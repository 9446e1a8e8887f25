"""The readings that a settlement uses. Not scoped by who asks."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import Series
from sldc_portal.metering.queries.points import read_points, summed
from sldc_portal.registry.models import Station


@dataclass(frozen=True)
class StationReadings:
    """Arrays of days by blocks. Energy is MISSING, and its quality too, where a point has a gap."""

    metered_wh: Series
    quality: Series
    #: The latest upload behind the block's interface readings; 0 where there is none.
    upload_id: Series
    #: By plant code, for the plants that have a metering point.
    plant_metered_wh: dict[str, Series]
    plant_quality: dict[str, Series]


def station_readings(station: Station, from_on: date, to_on: date) -> StationReadings:
    period = Period(from_on, to_on)
    by_plant = defaultdict(list)
    for each in read_points(station.metering_points.select_related("plant"), period):
        by_plant[each.point.plant.code if each.point.plant else ""].append(each)
    interface = summed(by_plant.pop("", []), period)
    plants = {code: summed(points, period) for code, points in by_plant.items()}
    return StationReadings(
        metered_wh=interface.wh,
        quality=interface.quality,
        upload_id=interface.upload_id,
        plant_metered_wh={code: plant.wh for code, plant in plants.items()},
        plant_quality={code: plant.quality for code, plant in plants.items()},
    )

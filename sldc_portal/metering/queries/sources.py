"""What could stand in for a point's readings, block by block, in the order of preference."""

from collections.abc import Collection, Sequence
from datetime import timedelta

import numpy as np

from sldc_portal.engine import meter_estimates
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series, missing_days
from sldc_portal.metering.models import Quality, Substitution, Telemetry
from sldc_portal.metering.queries.capacities import every_plant_metered
from sldc_portal.metering.queries.points import Marked, PointReadings, read_points
from sldc_portal.registry.facts.capacity import capacities
from sldc_portal.registry.models import Meter, MeteringPoint, Plant

#: Before an estimate, which comes last.
ORDER = (Quality.CHECK, Quality.STANDBY, Quality.TELEMETRY)


def telemetry_wh(station_id: int | None, period: Period) -> Series:
    output = missing_days(len(period.days))
    for day, output_wh in Telemetry.objects.filter(
        station_id=station_id or 0, day__range=(period.from_on, period.to_on)
    ).values_list("day", "output_wh"):
        output[period.row(day)] = output_wh
    return output


class Sources:
    """Its `period` reaches beyond the one asked for, to the days that an estimate looks at."""

    def __init__(self, point: MeteringPoint, asked: Period) -> None:
        self.period = Period(
            asked.from_on - timedelta(days=meter_estimates.PROFILE_DAYS),
            asked.to_on + timedelta(days=1),
        )
        site = point.station.metering_points.all() if point.station else [point]
        readings = {each.point.pk: each for each in read_points(site, self.period)}
        self.own = readings.pop(point.pk)
        self._others = list(readings.values())
        self._point = point

    def best(self, wanted: Mask, usable: Mask, skip: Collection[int], method: str) -> Marked:
        """Figures for the wanted blocks. An estimate looks only at the `usable` ones."""
        chosen = Marked.missing(self.period)
        offers = {
            Quality.CHECK: self.own.of_role(Meter.Role.CHECK).wh,
            Quality.STANDBY: self.own.of_role(Meter.Role.STANDBY).wh,
            Quality.TELEMETRY: self._from_telemetry(),
        }
        for quality in ORDER:
            if quality not in skip:
                _fill(chosen, wanted, offers[quality], quality)
        if method:
            known = np.where(wanted, chosen.wh, _measured(self.own))
            estimate = self._estimate(method, np.where(usable, known, MISSING))
            _fill(chosen, wanted, estimate, Quality.ESTIMATED)
        return chosen

    def _from_telemetry(self) -> Series:
        """Telemetry is the whole station's, so the other feeders are taken from it."""
        if self._point.plant_id:
            return missing_days(len(self.period.days))
        whole = telemetry_wh(self._point.station_id, self.period)
        return meter_estimates.balance([whole], _in_service(self._on_side(at_plants=False)))

    def _estimate(self, method: str, known: Series) -> Series:
        if method == Substitution.Method.INTERPOLATION:
            return meter_estimates.interpolated(known)
        if method == Substitution.Method.PROFILE:
            return meter_estimates.mean_of_days_before(known)
        is_plant = bool(self._point.plant_id)
        far_side = self._on_side(at_plants=not is_plant)
        if not far_side:
            return missing_days(len(self.period.days))
        net = meter_estimates.balance(_in_service(far_side), _in_service(self._on_side(is_plant)))
        is_metered = np.any([each.needed for each in far_side], axis=0)
        plants = capacities(Plant.objects.filter(station=self._point.station_id)).values()
        is_metered &= every_plant_metered(plants, [self.own, *self._others], self.period)
        return np.where(is_metered, net, MISSING)

    def _on_side(self, at_plants: bool) -> list[PointReadings]:
        return [each for each in self._others if bool(each.point.plant_id) == at_plants]


def _fill(chosen: Marked, wanted: Mask, offer: Series, quality: Quality) -> None:
    taken = wanted & ~chosen.present & (offer != MISSING)
    chosen.wh[taken], chosen.quality[taken] = offer[taken], quality


def _measured(readings: PointReadings) -> Series:
    """No estimate is built on another."""
    return np.where(readings.settled.quality < Quality.ESTIMATED, readings.settled.wh, MISSING)


def _in_service(points: Sequence[PointReadings]) -> list[Series]:
    return [np.where(each.needed, _measured(each), 0) for each in points]

"""The checks, run over an upload's readings before they are saved, or over a period's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction

import numpy as np
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import meter_checks
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.meter_checks import Check, Mask
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.terms import Technology
from sldc_portal.metering.check_settings import check_settings_on
from sldc_portal.metering.models import Reading
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import (
    Period,
    PointReadings,
    in_batches,
    read_points,
    summed,
)
from sldc_portal.metering.queries.registers import compare_registers, current_registers
from sldc_portal.metering.wording import DAYS_NAMED, blocks_in_words, days_and_blocks_in_words, runs
from sldc_portal.registry.models import Meter, MeteringPoint, Plant
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.queries.facts import installed_w_by_day

#: The blocks of a meter that are to be checked.
Scope = Callable[[PointReadings, Meter], Mask]

FACTOR_CAUSES = {
    Fraction(4): "4 times too large. Is a power (kW, MW) being read as an energy (kWh, MWh)?",
    Fraction(1, 4): "4 times too small. Is an energy (kWh, MWh) being read as a power (kW, MW)?",
    Fraction(1000): "some 1,000 times too large. Check the unit, and that the file's figures do "
    "not already include the meter's factor.",
    Fraction(1, 1000): "some 1,000 times too small. Check the unit, and the meter's CT and PT "
    "ratios in the registry.",
}


@dataclass(frozen=True)
class Alarm:
    check: Check
    point: MeteringPoint
    #: Empty where it is about a station's meters together.
    serial: str
    day: date
    message: str

    @property
    def url(self) -> str:
        return reverse("metering:point_day", args=[self.point.pk, self.day])


def alarms(
    actor: Actor, points: Iterable[MeteringPoint], period: Period, now: datetime, only: str = ""
) -> Iterator[Alarm]:
    """What the checks, or `only` one, find on the actor's days that have any accepted reading."""
    checker, past = Checker(actor, period), period.ended_by(now)

    def scope(readings: PointReadings, meter: Meter) -> Mask:
        is_read = readings.by_meter[meter].present.any(axis=1, keepdims=True)
        return is_read & past & checker.own.to_see(readings.point, period)

    for batch in in_batches(points, period):
        yield from (each for each in checker.run(batch, scope) if only in ("", each.check))


class Checker:
    def __init__(self, actor: Actor, period: Period) -> None:
        self.actor, self.period = actor, period
        self.own = visible.OwnDays(actor)
        self.limits = check_settings_on(actor.state, period.to_on)

    def run(
        self, points: Sequence[MeteringPoint], scope: Scope, unsaved: Sequence[Reading] = ()
    ) -> Iterator[Alarm]:
        station_ids = {point.station_id for point in points if point.station_id}
        neighbours = MeteringPoint.objects.filter(station__in=station_ids).select_related("plant")
        with_neighbours = {point.pk: point for point in [*neighbours, *points]}
        plants = list(Plant.objects.filter(station__in=station_ids))
        installed_w = list(installed_w_by_day(plants, self.period.days).values())
        sites, site_plants = defaultdict(list), defaultdict(list)
        for each in read_points(with_neighbours.values(), self.period, unsaved=unsaved):
            sites[each.point.station_id].append(each)
        for plant in plants:
            site_plants[plant.station_id].append(plant)
        asked = {point.pk for point in points}
        looked_at = {
            meter: mask
            for site in sites.values()
            for each in site
            if each.point.pk in asked
            for meter in each.by_meter
            if (mask := scope(each, meter) & each.in_service(meter)).any()
        }
        for station_id, readings in sites.items():
            site = _Site(readings, site_plants[station_id or 0], installed_w)
            for each in readings:
                yield from self._point(each, site, looked_at)
            yield from self._plants_sum(site, looked_at)
        yield from self._registers(looked_at, unsaved)

    def _point(
        self, readings: PointReadings, site: "_Site", looked_at: dict[Meter, Mask]
    ) -> Iterator[Alarm]:
        point, in_scope = readings.point, np.zeros(self.period.shape, dtype=bool)
        for meter, marked in readings.by_meter.items():
            if meter in looked_at:
                in_scope |= looked_at[meter]
                filled = readings.settled if meter.role == Meter.Role.MAIN else marked
                gaps = looked_at[meter] & ~filled.present
                yield from self._daily(Check.GAP, point, meter.serial, gaps, "No reading for {}.")
                wh = np.where(looked_at[meter], marked.wh, MISSING)
                yield from self._meter(point, meter, wh, site)
        if in_scope.any() and any(meter.role == Meter.Role.CHECK for meter in readings.by_meter):
            main, check = (
                readings.of_role(role).wh for role in (Meter.Role.MAIN, Meter.Role.CHECK)
            )
            tolerance = self.limits.check_meter_tolerance_pct
            apart = in_scope & meter_checks.apart(main, check, site.capacity_wh(point), tolerance)
            text = f"The main and check meters differ by more than {tolerance} % in {{}}."
            yield from self._daily(Check.CHECK_METER, point, "", apart, text, main, check)

    def _meter(
        self, point: MeteringPoint, meter: Meter, wh: Series, site: "_Site"
    ) -> Iterator[Alarm]:
        serial, margin = meter.serial, self.limits.capacity_margin_pct
        flat = meter_checks.flat_lines(wh, self.limits.flat_line_blocks)
        text = f"A figure repeats {self.limits.flat_line_blocks} times or more, in {{}}."
        yield from self._daily(Check.FLAT, point, serial, flat, text, wh)
        if not (plants := site.plants_behind(point)):
            return
        capacity_wh, carries_all = site.capacity_wh(point), site.is_alone(point)
        if factor := meter_checks.suspected_factor(
            wh, capacity_wh, margin, carries_all=carries_all
        ):
            first_day = self.period.days[int((wh != MISSING).any(axis=1).argmax())]
            capacity = display.block_mw(int(capacity_wh.max()))
            text = f"Against a capacity of {capacity} MW, the readings look {FACTOR_CAUSES[factor]}"
            yield Alarm(Check.FACTOR, point, serial, first_day, text)
        above = meter_checks.above_capacity(wh, capacity_wh, margin)
        text = "Above the installed capacity in {}."
        yield from self._daily(Check.ABOVE_CAPACITY, point, serial, above, text, wh)
        if all(plant.technology == Technology.SOLAR for plant in plants):
            night = meter_checks.output_at_night(wh, capacity_wh)
            text = "Solar output at night, in {}. Check the file's times and the meter's sign."
            yield from self._daily(Check.NIGHT, point, serial, night, text, wh)

    def _plants_sum(self, site: "_Site", looked_at: dict[Meter, Mask]) -> Iterator[Alarm]:
        interface = [each for each in site.readings if not each.point.plant_id]
        at_plants = [each for each in site.readings if each.point.plant_id]
        masks = [looked_at[m] for each in site.readings for m in each.by_meter if m in looked_at]
        if not (interface and at_plants and masks):
            return
        point = interface[0].point
        in_scope = np.any(masks, axis=0) & self.own.at_station(point.station_id, self.period)
        for plant in site.plants:
            needed = [each.needed for each in at_plants if each.point.plant_id == plant.pk]
            in_scope &= np.any(needed, axis=0) | (site.capacity_of([plant]) == 0)
        station, plants = summed(interface, self.period).wh, summed(at_plants, self.period).wh
        tolerance = self.limits.plants_sum_tolerance_pct
        apart = in_scope & meter_checks.apart(station, plants, site.capacity_wh(point), tolerance)
        text = f"The station and its plants' sum differ by more than {tolerance} % in {{}}."
        yield from self._daily(Check.PLANTS_SUM, point, "", apart, text, station, plants)

    def _registers(self, meters: Iterable[Meter], unsaved: Sequence[Reading]) -> Iterator[Alarm]:
        entries = current_registers(self.actor).filter(
            during(self.period.from_on, self.period.to_on), meter__in=list(meters)
        )
        for each in compare_registers(entries, unsaved):
            if each.is_apart:
                entry = each.entry
                text = (
                    f"For {display.period(entry.from_on, entry.to_on)} the blocks add up to "
                    f"{display.kwh(each.blocks_wh)} kWh, and the registers advanced by "
                    f"{display.kwh(each.register_wh)} kWh."
                )
                day = max(entry.from_on, self.period.from_on)
                yield Alarm(Check.REGISTER, entry.meter.point, entry.meter.serial, day, text)

    def _daily(
        self, check: Check, point: MeteringPoint, serial: str, mask: Mask, text: str, *shown: Series
    ) -> Iterator[Alarm]:
        """An alarm for each flagged day, or run of them, quoting the first block's figures."""
        days = self.period.days
        for row, end in _days_or_runs(mask):
            where, first = blocks_in_words(mask[row]), int(mask[row].argmax())
            if end - row > 1:
                each_day = days_and_blocks_in_words(days[row:end], mask[row:end])
                where = f"{end - row} days running: {each_day}"
            message = text.format(where)
            if shown:
                figures = (f"{display.kwh(int(series[row, first]))} kWh" for series in shown)
                message += f" Block {first + 1}: {' against '.join(figures)}."
            yield Alarm(check, point, serial, days[row], message)


def _days_or_runs(mask: Mask) -> Iterator[tuple[int, int]]:
    """The first row and the row after the last. A fault that lasts is one alarm, not thirty."""
    for first, last in runs(np.flatnonzero(mask.any(axis=1)).tolist()):
        if last - first >= DAYS_NAMED:
            yield first, last + 1
        else:
            yield from ((row, row + 1) for row in range(first, last + 1))


@dataclass(frozen=True)
class _Site:
    """A station's points and plants; or consumers' points, which have no plants behind them."""

    readings: Sequence[PointReadings]
    plants: Sequence[Plant]
    #: For each day, by plant id.
    installed_w: Sequence[dict[int, int]]

    def plants_behind(self, point: MeteringPoint) -> list[Plant]:
        return [plant for plant in self.plants if point.plant_id in (None, plant.pk)]

    def capacity_wh(self, point: MeteringPoint) -> Series:
        return self.capacity_of(self.plants_behind(point))

    def capacity_of(self, plants: Sequence[Plant]) -> Series:
        """A block's energy at full output, in a column with a row for each day."""
        watts = [sum(day[plant.pk] for plant in plants) for day in self.installed_w]
        return np.array(watts, dtype=np.int64).reshape(-1, 1) // BLOCKS_PER_HOUR

    def is_alone(self, point: MeteringPoint) -> bool:
        return sum(each.point.plant_id == point.plant_id for each in self.readings) == 1

"""Stations' unsettled days, as the engine takes them. Not scoped by who asks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine import basis
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series, missing_day, missing_days
from sldc_portal.engine.terms import Sale, Technology
from sldc_portal.metering.models import Telemetry
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries.facts import rules_on, station_facts
from sldc_portal.scheduling.lines import DaySchedule
from sldc_portal.scheduling.queries.implemented import binding_filings, laid, orders_in_force
from sldc_portal.scheduling.queries.station_days import StationDay

Marks = NDArray[np.bool_]


@dataclass(frozen=True)
class OpenDay:
    day: StationDay
    in_force: DaySchedule
    output_wh: Series
    #: The blocks in which every account has a schedule.
    is_scheduled: Marks
    #: With zeros where something is missing, since the engine takes only whole days. Whoever
    #: prices it puts the output in, and leaves those blocks out.
    basis: basis.StationBasis


def open_days(days: Sequence[StationDay]) -> list[OpenDay]:
    """Of one State and one date, in a fixed number of queries. Those without a sale are dropped."""
    days = [day for day in days if day.sold and day.timetable.covers(day.on)]
    if not days:
        return []
    first, on, stations = days[0].station, days[0].on, [day.station for day in days]
    # The terms differ between a State's stations only in the de-pooling, which is not done here.
    terms = station_facts(first, on, on, [rules_on(first.state, on)]).terms
    schedules = laid(binding_filings().filter(station__in=stations, on=on))
    telemetry = Telemetry.objects.filter(station__in=stations, day=on)
    outputs = {row.station_id: row.output_wh for row in telemetry}
    orders = defaultdict(list)
    for order in orders_in_force().filter(station__in=stations, on=on):
        cut = basis.Curtailment(on, order.from_block, order.to_block, order.cap_wh)
        orders[order.station_id].append(cut)

    def opened(day: StationDay) -> OpenDay:
        in_force = schedules[day.station.pk, on]
        accounts = {sale: in_force.account(sale) for sale in day.sales}
        filled = basis.StationBasis(
            code=day.station.code,
            from_on=on,
            to_on=on,
            terms=terms,
            plants=_plants(day),
            contracts=_contracts(day),
            schedule_wh={sale: one_row(each.schedule_wh) for sale, each in accounts.items()},
            avc_wh={sale: one_row(each.avc_wh) for sale, each in accounts.items()},
            metered_wh=one_row(missing_day()),
            curtailments=tuple(orders[day.station.pk]),
        )
        is_scheduled = np.logical_and.reduce([each.given for each in accounts.values()])
        output_wh = outputs.get(day.station.pk, missing_day())
        return OpenDay(day, in_force, output_wh, is_scheduled, filled)

    return [opened(day) for day in days]


def one_row(day_wh: Series) -> Series:
    return np.where(day_wh == MISSING, 0, day_wh)[np.newaxis]


def _plants(day: StationDay) -> tuple[basis.Plant, ...]:
    by_code = {each.plant_code: each for each in day.sold}
    return tuple(
        basis.Plant(code, Technology(each.technology), each.commissioned_on, day.installed_w[code])
        for code, each in sorted(by_code.items())
    )


def _contracts(day: StationDay) -> tuple[basis.Contract, ...]:
    return tuple(
        basis.Contract(
            row.code, row.plant_code, Sale(row.sale), row.capacity_w, row.rate, row.carries_appc
        )
        for row in day.sold
    )


def telemetry_days(station: Station, from_on: date, to_on: date) -> Series:
    output_wh = missing_days((to_on - from_on).days + 1)
    for row in station.telemetry.filter(day__range=(from_on, to_on)):
        output_wh[(row.day - from_on).days] = row.output_wh
    return output_wh


def curtailed_marks(station: Station, from_on: date, to_on: date) -> Marks:
    """Output under an order says nothing of the weather."""
    marks = np.zeros(((to_on - from_on).days + 1, BLOCKS_PER_DAY), dtype=bool)
    for order in orders_in_force().filter(station=station, on__range=(from_on, to_on)):
        marks[(order.on - from_on).days, order.from_block - 1 : order.to_block] = True
    return marks

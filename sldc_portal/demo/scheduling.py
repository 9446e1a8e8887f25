"""The scheduling desk in use: revisions, orders, forecasts and generators' own figures."""

from datetime import date, timedelta

import numpy as np

from sldc_portal.accounts.models import Role
from sldc_portal.demo.cast import DemoStation
from sldc_portal.demo.inputs import schedule_lines
from sldc_portal.demo.stage import ONE_DAY, Stage
from sldc_portal.demo.weather import SCHEDULE_STEP_WH, interface_wh, plant_day
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.units import W_PER_MW, WH_PER_MW_BLOCK
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, Blocks, LineKey, added_blocks
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations import alterations, curtailment, submissions
from sldc_portal.scheduling.operations.filing import Delivery, file_lines
from sldc_portal.scheduling.operations.forecasts import publish_forecasts
from sldc_portal.scheduling.queries.board import WEEK_DAYS
from sldc_portal.scheduling.queries.implemented import schedule_in_force
from sldc_portal.scheduling.state_settings import SchedulingSettings

REVISION_HOURS = (6, 9, 12)


def populate(stage: Stage) -> None:
    """The first station is left without tomorrow's schedule, for the visitor to file."""
    first, *others = stage.cast.stations
    tomorrow = stage.today + ONE_DAY
    _publish_forecasts(stage)
    for on in (stage.today - ONE_DAY, stage.today):
        _revise(stage, first, on)
    if settings_on(
        stage.stations[first.code].state, SchedulingSettings, tomorrow
    ).week_ahead_required:
        for station in stage.cast.stations:
            for ahead in range(WEEK_DAYS):
                _file_ahead(stage, station, tomorrow + timedelta(days=ahead), week_ahead=True)
    for station in others:
        _file_ahead(stage, station, tomorrow, week_ahead=False)
    if stage.is_main:
        _send_from_generators(stage, first, tomorrow)
        _intervene(stage, first, others[0])


def _in_steps(series_wh: Series) -> Series:
    return series_wh // SCHEDULE_STEP_WH * SCHEDULE_STEP_WH


def _publish_forecasts(stage: Stage) -> None:
    forecasts_wh = {
        (stage.stations[station.code], on): _in_steps(
            added_blocks(schedule_lines(station, on).values()).schedule_wh * 96 // 100
        )
        for station in stage.cast.stations
        for on in (stage.today, stage.today + ONE_DAY)
    }
    officer = stage.acting("sldc", Role.OPERATOR, stage.at(stage.today - ONE_DAY, 8))
    publish_forecasts(forecasts_wh, source="Example Weather Agency", **officer)


def _revise(stage: Stage, station: DemoStation, on: date) -> None:
    """Each revision goes a step from the day-ahead toward what the station will give."""
    filed = schedule_lines(station, on)
    whole = added_blocks(filed.values())
    error_wh = np.maximum(interface_wh(station, on), 0) - whole.schedule_wh
    for step, hour in enumerate(REVISION_HOURS, 1):
        if (at := stage.at(on, hour)) == stage.now:
            return
        lines = {}
        for key, line in filed.items():
            own_wh = error_wh * step // (len(REVISION_HOURS) + 1) * line.avc_wh // whole.avc_wh
            lines[key] = Blocks(_in_steps(np.clip(line.schedule_wh + own_wh, 0, line.avc_wh)))
        qca = stage.acting(station.qca, at=at)
        file_lines(station=stage.stations[station.code], on=on, lines=lines, **qca)


def _file_ahead(stage: Stage, station: DemoStation, on: date, week_ahead: bool) -> None:
    file_lines(
        station=stage.stations[station.code],
        on=on,
        lines=schedule_lines(station, on),
        delivery=Delivery(Filing.Source.API, week_ahead),
        **stage.acting(station.qca, at=stage.at(stage.today, 9)),
    )


def _send_from_generators(stage: Stage, station: DemoStation, on: date) -> None:
    at = stage.at(stage.today, 8)
    for plant in station.plants:
        day = plant_day(station.code, plant, on)
        by_sale: dict[str, Blocks] = {
            sale: Blocks(*(_in_steps(wh * mw // plant.mw) for wh in (day.forecast_wh, day.avc_wh)))
            for sale in Sale
            if (mw := sum(sold.mw for sold in plant.sales if sold.sale == sale))
        }
        generator = stage.acting(plant.generator, at=at)
        submissions.send_plant_schedule(
            plant=stage.plants[plant.code], on=on, by_sale=by_sale, **generator
        )
    plant = station.plants[0]
    submissions.report_outage(
        plant=stage.plants[plant.code],
        from_on=on,
        from_block=41,
        to_on=on,
        to_block=56,
        unavailable_w=plant.mw * W_PER_MW // 2,
        reason="Yearly maintenance of feeder 2.",
        **stage.acting(plant.generator, at=at),
    )


def _intervene(stage: Stage, curtailed: DemoStation, altered: DemoStation) -> None:
    """An order in force, and a claim and an alteration that each wait for an answer."""
    yesterday, station = stage.today - ONE_DAY, stage.stations[altered.code]
    officer = stage.acting("sldc", Role.OPERATOR, stage.at(stage.today, 7))
    curtailment.order_curtailment(
        stations=[stage.stations[curtailed.code]],
        on=stage.today,
        from_block=77,
        to_block=84,
        cap_wh=10 * WH_PER_MW_BLOCK,
        reason="One circuit of the evacuation line is out for repair.",
        **officer,
    )
    curtailment.claim_curtailment(
        station=station,
        on=yesterday,
        from_block=49,
        to_block=52,
        cap_wh=30 * WH_PER_MW_BLOCK,
        reason="The shift engineer asked by phone at 11:50 to back down to 30 MW.",
        **stage.acting(altered.qca, at=stage.at(yesterday, 16)),
    )
    key = LineKey(Sale.INTRA)
    filed_wh = schedule_in_force(station, stage.today).line(key).schedule_wh
    at_noon = (BLOCK_NUMBERS >= 47) & (BLOCK_NUMBERS <= 50)
    alterations.alter_schedule(
        station=station,
        on=stage.today,
        lines={key: Blocks(_in_steps(filed_wh * 9 // 10)).only(at_noon)},
        reason="The station's transformer is derated at noon.",
        source=Filing.Source.GRID,
        **officer,
    )

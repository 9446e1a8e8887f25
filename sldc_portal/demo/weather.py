"""Believable output, forecasts and availability. A station and day always give the same."""

import calendar
import zlib
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sldc_portal.demo.cast import DemoPlant, DemoStation
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.units import WH_PER_MW_BLOCK

Curve = NDArray[np.float64]

HOURS = (np.arange(BLOCKS_PER_DAY) + 0.5) / BLOCKS_PER_HOUR
#: Schedules are filed in steps of 0.01 MW, and meters read in whole kWh.
SCHEDULE_STEP_WH, METER_STEP_WH = WH_PER_MW_BLOCK // 100, 1000
#: Of a thousand units that leave the plants, those that reach the interface meter.
DELIVERED_PER_THOUSAND = 988
#: It is shut for upkeep with its AvC declared in full, to show a gaming pattern. The day closes
#: a settlement week, so the report has it however little of the month is settled.
SHUT_PLANT, SHUT_WEEKDAY, SHUT_BLOCKS = "PLAINS-2", calendar.SUNDAY, slice(40, 52)


@dataclass(frozen=True)
class PlantDay:
    avc_wh: Series
    forecast_wh: Series
    output_wh: Series


@cache
def plant_day(station: str, plant: DemoPlant, on: date) -> PlantDay:
    expected, actual = (_solar if plant.technology == Technology.SOLAR else _wind)(station, on)
    own = _random(plant.code, on.toordinal())
    is_shut_day = on.weekday() == SHUT_WEEKDAY
    available_pct = 100 if is_shut_day else int(own.choice([100, 100, 100, 100, 96, 90]))
    avc_wh = plant.mw * WH_PER_MW_BLOCK * available_pct // 100
    output = np.clip(actual * (1 + 0.03 * own.standard_normal(BLOCKS_PER_DAY)), 0, 1)
    if is_shut_day and plant.code == SHUT_PLANT:
        output[SHUT_BLOCKS] = 0
    own_use_wh = plant.mw * WH_PER_MW_BLOCK // 2000
    return PlantDay(
        avc_wh=np.full(BLOCKS_PER_DAY, avc_wh),
        forecast_wh=_whole(expected, avc_wh, SCHEDULE_STEP_WH),
        output_wh=np.where(output > 0, _whole(output, avc_wh, METER_STEP_WH), -own_use_wh),
    )


def interface_wh(station: DemoStation, on: date) -> Series:
    sent = np.sum([plant_day(station.code, it, on).output_wh for it in station.plants], axis=0)
    metered: Series = sent * DELIVERED_PER_THOUSAND // 1000 // METER_STEP_WH * METER_STEP_WH
    return metered


def _whole(fractions: Curve, of_wh: int, step_wh: int) -> Series:
    return (fractions * 10_000).astype(np.int64) * of_wh // 10_000 // step_wh * step_wh


def _random(name: str, number: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(name.encode()), number])


def _drift(name: str, on: date, points_a_day: int) -> Curve:
    """Smooth noise that runs on over midnight."""
    today, tomorrow = (
        _random(name, on.toordinal() + ahead).standard_normal(points_a_day) for ahead in (0, 1)
    )
    return np.interp(HOURS, np.linspace(0, 24, points_a_day + 1), [*today, tomorrow[0]])


def _season(on: date, peak_day: int) -> float:
    return float(np.cos(2 * np.pi * (on.timetuple().tm_yday - peak_day) / 365))


def _wind(station: str, on: date) -> tuple[Curve, Curve]:
    evening = 0.7 * np.cos(2 * np.pi * (HOURS - 20) / 24)
    foreseen = 7.4 + 1.3 * _season(on, 190) + evening + 1.3 * _drift(f"{station} front", on, 2)
    gusts = 0.75 * _drift(f"{station} error", on, 6) + 0.25 * _drift(f"{station} gust", on, 48)
    expected, actual = (
        np.clip((speed - 3) / 9, 0, 1) ** 2 for speed in (foreseen, foreseen + gusts)
    )
    return expected, actual


def _solar(station: str, on: date) -> tuple[Curve, Curve]:
    half_day = 6 + 0.6 * _season(on, 172)
    clear = 0.88 * np.clip(np.cos(np.pi / 2 * np.minimum(abs(HOURS - 12.2) / half_day, 1.1)), 0, 1)
    foreseen = 0.08 + 0.1 * _drift(f"{station} haze", on, 2)
    clouds = 0.15 * _drift(f"{station} error", on, 8) + 0.08 * _drift(f"{station} cloud", on, 48)
    expected, actual = (
        clear * (1 - np.clip(cover, 0, 0.85)) for cover in (foreseen, foreseen + clouds)
    )
    return expected, actual

"""Tomorrow's and next week's output, from a station's own recent days."""

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Technology
from sldc_portal.forecasting.methods.arrays import Floats, floats, ratio, smoothed, whole_wh

HISTORY_DAYS = 14
#: A mean that follows the last day and one that follows the week count equally.
_HALF_LIVES_DAYS = {Technology.SOLAR: (0.5, 2.0), Technology.WIND: (0.5, 4.0)}
_SMOOTHING_BLOCKS = {Technology.SOLAR: 1, Technology.WIND: 5}
#: This much of the last hour's unusual wind is carried forward, fading by 1/e in these blocks.
_WIND_CARRIED, _WIND_FADES_BLOCKS = 0.6, 12 * BLOCKS_PER_HOUR

#: Round figures for India: the sun from 06:00 to 18:00 at a capacity factor of 21 %, wind at 25 %.
_SUNRISE_HOUR, _DAYLIGHT_HOURS, _NOON_SHARE, _WIND_SHARE = 6, 12, 0.75, 0.25


def typical_wh(solar_wh: int, wind_wh: int) -> Series:
    """A day of a station with no history, from what its capacity can give in a block."""
    hours = (np.arange(BLOCKS_PER_DAY) + 0.5) / BLOCKS_PER_HOUR
    sun = np.sin(np.pi * (hours - _SUNRISE_HOUR) / _DAYLIGHT_HOURS).clip(0) ** 1.4
    return whole_wh(solar_wh * _NOON_SHARE * sun + wind_wh * _WIND_SHARE)


def forecast_wh(
    output_wh: Series, days_ahead: int, technology: Technology | None, start_wh: Series
) -> Series:
    """The day this many after the history's last row, which may be unfinished.

    `start_wh` stands in the blocks of which the history says nothing. A station that is not all
    wind keeps the sharp shape of a solar day.
    """
    kind = Technology.WIND if technology == Technology.WIND else Technology.SOLAR
    output = floats(output_wh[-HISTORY_DAYS:]).clip(0)
    profile = np.mean([_recent_mean(output, days) for days in _HALF_LIVES_DAYS[kind]], axis=0)
    profile = np.where(np.isnan(profile), floats(start_wh), profile)
    # Smoothing must not put sunshine into the night.
    profile = smoothed(profile, _SMOOTHING_BLOCKS[kind]) * (
        (profile > 0) | (kind == Technology.WIND)
    )
    unusual = (output - profile).ravel()
    last_hour = np.flatnonzero(~np.isnan(unusual))[-BLOCKS_PER_HOUR:]
    if kind == Technology.WIND and len(last_hour):
        first_place = len(unusual) + (days_ahead - 1) * BLOCKS_PER_DAY
        ahead = first_place - last_hour[-1] + np.arange(BLOCKS_PER_DAY)
        profile += _WIND_CARRIED * unusual[last_hour].mean() * np.exp(-ahead / _WIND_FADES_BLOCKS)
    return whole_wh(profile.clip(0))


def _recent_mean(days: Floats, half_life_days: float) -> Floats:
    weights = 0.5 ** (np.arange(len(days))[::-1] / half_life_days)
    return ratio(weights @ np.nan_to_num(days), weights @ ~np.isnan(days))

"""What the intraday model knows of a block some way ahead. All are shares of AvC.

A feature of block t at horizon h reads output up to t − h, and the schedule up to t. Later blocks
of a past schedule were revised with output that was not yet known, so they would flatter the fit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sldc_portal.forecasting.methods.arrays import (
    Floats,
    earlier,
    smoothed,
    trailing_max,
    trailing_mean,
)

PROFILE_DAYS = 14
CLEAR_SKY_DAYS = 10
#: Below this share of AvC under a clear sky it is night.
DARK = 0.02
#: Keeps a ratio to the clear sky steady at dawn and dusk.
DAWN = 0.1


@dataclass(frozen=True)
class Features:
    #: By horizon in blocks: an array for each feature.
    at: Callable[[int], list[Floats]]
    #: The blocks in which the plant can generate at all.
    productive: NDArray[np.bool_]


def wind_features(schedule_days: Floats, output_days: Floats) -> Features:
    """Output persists, and drifts toward the schedule and the usual shape of the day."""
    schedule, output = schedule_days.ravel(), output_days.ravel()
    usual = _usual(smoothed(_profile(output_days), 2), schedule)
    trends = [output - earlier(output, 1), output - trailing_mean(output, 4)]
    errors = [trailing_mean(output - schedule, count) for count in (8, 24)]

    def at(horizon: int) -> list[Floats]:
        gap = earlier(output, horizon) - schedule
        return [
            gap,
            2 * gap * (schedule - 0.3),
            *(earlier(each, horizon) for each in (*trends, *errors)),
            usual - earlier(usual, horizon),
            schedule,
            np.full_like(schedule, 0.2),
        ]

    return Features(at, np.ones(len(schedule), dtype=bool))


def solar_features(schedule_days: Floats, output_days: Floats) -> Features:
    """Cloud persists as a part of the clear sky, which is the best that recent days gave."""
    schedule, output = schedule_days.ravel(), output_days.ravel()
    clear = np.fmax(earlier(trailing_max(output_days, CLEAR_SKY_DAYS), 1).ravel(), schedule)
    error, cloud, expected_cloud = output - schedule, output - clear, schedule - clear

    def of_clear(values: Floats, count: int) -> Floats:
        return trailing_mean(values, count) / (trailing_mean(clear, count) + DAWN)

    sky = [
        *(of_clear(error, count) for count in (1, 8, 24)),
        of_clear(cloud, 1),
        of_clear(np.abs(cloud - earlier(cloud, 1)), 6),
        trailing_max(of_clear(error, 1), 4),
    ]
    known_ahead = [
        _usual(_profile(output_days), schedule) - schedule,
        smoothed(_profile(output_days - schedule_days), 2).ravel(),
        expected_cloud,
        earlier(expected_cloud, 2) - expected_cloud,
        0.3 * clear,
    ]
    return Features(
        lambda horizon: [*(clear * earlier(each, horizon) for each in sky), *known_ahead],
        clear > DARK,
    )


def _profile(days: Floats) -> Floats:
    return earlier(trailing_mean(days, PROFILE_DAYS), 1)


def _usual(profile: Floats, schedule: Floats) -> Floats:
    return np.where(np.isnan(profile.ravel()), schedule, profile.ravel())

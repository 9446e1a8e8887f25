"""The next hours' output: a ridge regression of the schedule's error, fitted for each horizon.

It is fitted to the station's own past, afresh each day. It sees no price and no band, and treats
a shortfall and an excess alike, so it cannot lean a schedule.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.terms import Technology
from sldc_portal.forecasting.methods.arrays import Floats, floats, ratio, whole_wh
from sldc_portal.forecasting.methods.features import Features, solar_features, wind_features

HISTORY_DAYS = 60
#: Older output than this says too little of the next hours.
OLDEST_READING_BLOCKS = 2 * BLOCKS_PER_HOUR
#: Output far above AvC is a wrong declaration or a wrong reading, and must not rule the fit.
_HIGHEST_SHARE = 1.2
_OUTCOME_QUANTILES = (np.arange(9) + 0.5) / 9
_SIMILAR_HOURS_BLOCKS = BLOCKS_PER_HOUR


@dataclass(frozen=True)
class History:
    """A row per day and a column per block, MISSING where unknown."""

    schedule_wh: Series
    avc_wh: Series
    output_wh: Series


@dataclass(frozen=True)
class _Method:
    features: Callable[[Floats, Floats], Features]
    penalty: float
    half_life_days: float
    #: An error beyond this share of AvC counts by its size, not its square (Huber's loss).
    outlier: float
    #: How much of a correction is taken where the fit explains nothing. It rises to all of it.
    least_trust: float


_SOLAR = _Method(solar_features, penalty=0.3, half_life_days=1000, outlier=0.15, least_trust=0.6)
_WIND = _Method(wind_features, penalty=0.5, half_life_days=20, outlier=1, least_trust=0.9)


@dataclass(frozen=True)
class _Fit:
    #: For every block, as a share of AvC.
    estimate: Floats
    #: Output less estimate in the blocks fitted to; NaN in the others.
    residual: Floats


class IntradayModel:
    """Fitted to the days before row `today`. A place counts blocks from the history's start."""

    def __init__(self, history: History, today: int, technology: Technology | None) -> None:
        self._method = _SOLAR if technology == Technology.SOLAR else _WIND
        avc = floats(history.avc_wh)
        schedule, output = (
            ratio(floats(wh), avc).clip(0, _HIGHEST_SHARE)
            for wh in (history.schedule_wh, history.output_wh)
        )
        self._features = self._method.features(schedule, output)
        self._avc, self._schedule = avc.ravel(), schedule.ravel()
        self._error = (output - schedule).ravel()
        self._is_read = history.output_wh.ravel() != MISSING
        midnight = today * BLOCKS_PER_DAY
        usable = self._features.productive & ~np.isnan(self._error)
        self._past = np.flatnonzero(usable[:midnight])
        self._recency = 0.5 ** (
            (midnight - self._past) / BLOCKS_PER_DAY / self._method.half_life_days
        )
        self._fits: dict[int, _Fit] = {}

    @property
    def has_history(self) -> bool:
        return bool(len(self._past))

    def latest_reading(self, notice: int) -> int | None:
        """The last place before the notice's with a reading, if that is recent enough."""
        recent = range(notice - 1, max(notice - 1 - OLDEST_READING_BLOCKS, -1), -1)
        return next((place for place in recent if self._is_read[place]), None)

    def estimate_wh(self, latest: int, places: Sequence[int]) -> Series:
        """From zero to AvC; MISSING where there is no schedule or no AvC to start from."""
        shares = np.array([self._fit(place - latest).estimate[place] for place in places])
        return whole_wh(shares * self._avc[list(places)])

    def outcomes_wh(self, latest: int, places: Sequence[int]) -> Series:
        """Rows of equally likely outputs: the estimate with its past errors at such an hour."""
        half_day = BLOCKS_PER_DAY // 2
        columns = []
        for place in places:
            fit = self._fit(place - latest)
            apart = np.abs((self._past - place + half_day) % BLOCKS_PER_DAY - half_day)
            errors = fit.residual[self._past[apart <= _SIMILAR_HOURS_BLOCKS]]
            if not (len(errors) and self._features.productive[place]):
                errors = np.zeros(1)
            columns.append(fit.estimate[place] + np.quantile(errors, _OUTCOME_QUANTILES))
        return whole_wh(np.stack(columns, axis=1).clip(0, 1) * self._avc[list(places)])

    def _fit(self, horizon: int) -> _Fit:
        if horizon not in self._fits:
            features = np.nan_to_num(np.stack(self._features.at(horizon), axis=1))
            weights = self._weights(features[self._past], self._error[self._past])
            correction = self._features.productive * (features @ weights)
            estimate = (self._schedule + correction).clip(0, 1)
            self._fits[horizon] = _Fit(estimate, self._schedule + self._error - estimate)
        return self._fits[horizon]

    def _weights(self, features: Floats, error: Floats) -> Floats:
        method = self._method
        importance: NDArray[np.floating] = self._recency
        penalty = method.penalty * np.eye(features.shape[1])
        for _ in range(3):
            weighted = features.T * importance
            weights = np.linalg.solve(weighted @ features + penalty, weighted @ error)
            left = np.abs(error - features @ weights)
            importance = self._recency * method.outlier / np.maximum(left, method.outlier)
        before, after = self._recency @ error**2, self._recency @ left**2
        explained = max(1 - after / before, 0) if before else 0
        trust = method.least_trust + (1 - method.least_trust) * explained
        return np.asarray(weights * trust, dtype=np.float64)

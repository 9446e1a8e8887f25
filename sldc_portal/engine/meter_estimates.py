"""Estimates for blocks without a reading. Each leaves MISSING where it has nothing to go on."""

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import MISSING, Series

PROFILE_DAYS = 7
LONGEST_LINE_BLOCKS = 4 * BLOCKS_PER_HOUR


def _divided(totals: Series, counts: Series) -> Series:
    """Rounded half away from zero."""
    return np.sign(totals) * ((2 * np.abs(totals) + counts) // (2 * counts))


def interpolated(wh: Series) -> Series:
    """A straight line across each gap of up to four hours, over midnight too."""
    flat = wh.reshape(-1).copy()
    known = np.flatnonzero(flat != MISSING)
    for before, after in zip(known[:-1].tolist(), known[1:].tolist(), strict=True):
        if 1 < (length := after - before) <= LONGEST_LINE_BLOCKS + 1:
            steps = np.arange(1, length)
            totals = flat[before] * (length - steps) + flat[after] * steps
            flat[before + 1 : after] = _divided(totals, np.full_like(steps, length))
    return flat.reshape(wh.shape)


def mean_of_days_before(wh: Series) -> Series:
    """For each day and block, the mean of that block's readings on the seven days before."""
    means = np.full_like(wh, MISSING)
    for row in range(1, len(wh)):
        earlier = wh[max(0, row - PROFILE_DAYS) : row]
        known = earlier != MISSING
        counts = known.sum(axis=0)
        mean = _divided(np.where(known, earlier, 0).sum(axis=0), np.maximum(counts, 1))
        means[row] = np.where(counts > 0, mean, MISSING)
    return means


def balance(added: list[Series], taken: list[Series]) -> Series:
    """The sum of some series less the sum of others, where all of them have a figure."""
    parts = np.array([*added, *taken])
    known = np.where(parts == MISSING, 0, parts)
    net = known[: len(added)].sum(axis=0) - known[len(added) :].sum(axis=0)
    return np.where((parts == MISSING).any(axis=0), MISSING, net)

"""Float arrays in which NaN is a missing block, and averages that pass over it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sldc_portal.engine.series import MISSING, Series

Floats = NDArray[np.float64]


def floats(wh: Series) -> Floats:
    return np.where(wh == MISSING, np.nan, wh)


def whole_wh(values: Floats) -> Series:
    return np.where(np.isnan(values), MISSING, np.rint(np.nan_to_num(values)).astype(np.int64))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where the bottom is not above zero."""
    quotient: Floats = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)
    return quotient


def earlier(values: Floats, steps: int) -> Floats:
    """What stood this many places before, along the first axis."""
    moved = np.full_like(values, np.nan)
    moved[steps:] = values[: max(len(values) - steps, 0)]
    return moved


def trailing_mean(values: Floats, count: int) -> Floats:
    """The mean of each place and those just before it, along the first axis."""

    def summed(each: Floats) -> Floats:
        running = each.cumsum(axis=0)
        return running - np.nan_to_num(earlier(running, count))

    return ratio(summed(np.nan_to_num(values)), summed(1.0 * ~np.isnan(values)))


def trailing_max(values: Floats, count: int) -> Floats:
    padded = np.concatenate([np.full((count - 1, *values.shape[1:]), np.nan), values])
    highest: Floats = np.fmax.reduce(sliding_window_view(padded, count, axis=0), axis=-1)
    return highest


def smoothed(days: Floats, reach: int) -> Floats:
    """Each block averaged with its neighbours in the same day. The last axis is the block."""
    padded = np.concatenate([days.T, np.full((reach, *days.T.shape[1:]), np.nan)])
    return trailing_mean(padded, 2 * reach + 1)[reach:].T

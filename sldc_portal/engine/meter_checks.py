"""Signs that readings are wrong. Series are days by blocks; a missing block raises no alarm."""

from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY
from sldc_portal.engine.meter_counts import scaled
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import Exact

Mask = NDArray[np.bool_]

#: The sun is down everywhere in India, all year, from 20:00 to 04:30.
_MINUTES = np.arange(BLOCKS_PER_DAY) * BLOCK_MINUTES
NIGHT = (_MINUTES >= 20 * 60) | (_MINUTES < 4 * 60 + 30)
NIGHT_NOISE = Fraction(1, 1000)
#: Meters are least accurate at low load, so a tolerance is never of less than this of capacity.
LOW_LOAD = Fraction(1, 10)
#: A week in which output never passes a quarter of capacity is more often a unit than the weather.
BLOCKS_TO_DOUBT_LOW_OUTPUT = 7 * BLOCKS_PER_DAY


class Check(StrEnum):
    GAP = "Gap"
    ABOVE_CAPACITY = "Above capacity"
    NIGHT = "Solar at night"
    FLAT = "Flat line"
    FACTOR = "Unit or factor"
    CHECK_METER = "Check meter"
    PLANTS_SUM = "Plants' sum"
    REGISTER = "Register"


def _sizes(wh: Series) -> Series:
    return np.abs(np.where(wh == MISSING, 0, wh))


def _with_margin(capacity_wh: Series, margin_pct: Exact) -> Series:
    return scaled(capacity_wh, 1 + Fraction(margin_pct) / 100)


def above_capacity(wh: Series, capacity_wh: Series, margin_pct: Exact) -> Mask:
    limit_wh = _with_margin(capacity_wh, margin_pct)
    return (wh != MISSING) & (np.abs(wh) > limit_wh)


def output_at_night(wh: Series, capacity_wh: Series) -> Mask:
    return NIGHT & (wh > scaled(capacity_wh, NIGHT_NOISE))


def flat_lines(wh: Series, shortest_blocks: int) -> Mask:
    """Runs of one figure. An idle plant draws steadily, so it takes a whole day to doubt that."""
    flat = wh.reshape(-1)
    repeats = np.zeros(flat.size + 1, dtype=bool)
    repeats[1:-1] = flat[1:] == flat[:-1]
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    shortest = np.where(flat[firsts] > 0, shortest_blocks, BLOCKS_PER_DAY)
    is_long = (lasts - firsts + 1 >= shortest) & (flat[firsts] != MISSING)
    marks = np.zeros(flat.size, dtype=bool)
    for first, last in zip(firsts[is_long], lasts[is_long], strict=True):
        marks[first : last + 1] = True
    return marks.reshape(wh.shape)


def suspected_factor(
    wh: Series, capacity_wh: Series, margin_pct: Exact, *, carries_all: bool
) -> Fraction | None:
    """How many times too large the series looks against capacity: 4, 1,000 or an inverse.

    `carries_all` is false for one feeder among several, whose output is rightly small.
    """
    limit = int(_with_margin(capacity_wh, margin_pct).max(initial=0))
    sizes = np.sort(_sizes(wh)[wh != MISSING])
    if not limit or not sizes.size or not sizes[-1]:
        return None
    # One spike is no factor, so the top twentieth of the blocks must agree.
    high, peak = int(sizes[sizes.size * 19 // 20]), int(sizes[-1])
    if high > 20 * limit:
        return Fraction(1000)
    if 5 * limit < 4 * high <= 16 * limit:
        return Fraction(4)
    if 1000 * peak <= limit and sizes.size >= BLOCKS_PER_DAY and wh.max() > 0:
        return Fraction(1, 1000)
    if 4 * peak <= limit and carries_all and sizes.size >= BLOCKS_TO_DOUBT_LOW_OUTPUT:
        return Fraction(1, 4)
    return None


def apart(first: Series, second: Series, capacity_wh: Series, tolerance_pct: Exact) -> Mask:
    """Blocks in which the second series is beyond a tolerance of the first."""
    both = (first != MISSING) & (second != MISSING)
    base = np.maximum(_sizes(first), scaled(capacity_wh, LOW_LOAD))
    difference = np.abs(np.where(both, first, 0) - np.where(both, second, 0))
    return difference > scaled(base, Fraction(tolerance_pct) / 100)


def totals_apart(register_wh: int, blocks_wh: int, tolerance_pct: Exact) -> bool:
    return abs(blocks_wh - register_wh) * 100 > abs(register_wh) * Fraction(tolerance_pct)

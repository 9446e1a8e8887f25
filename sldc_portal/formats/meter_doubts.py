"""Signs in a meter's figures alone that its file is probably wrong."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats.intervals.calendar import shown
from sldc_portal.formats.intervals.exact import ExactDay

# A change of unit is by 1,000, give or take what the plant does from one block to the next.
_LEAST_STEP, _MOST_STEP = 250, 4000
_BLOCKS_BESIDE = 6
_FIGURES_IN_LIVE_DAY = 20


def runs_backwards(days: Sequence[Series]) -> bool:
    """Whether export is below zero, and more unevenly so than what an idle plant draws."""
    counts = np.concatenate(days) if days else np.zeros(0, dtype=np.int64)
    below = counts[(counts < 0) & (counts != MISSING)]
    return (
        len(below) > 0
        and -below.min() > 10 * counts.max()
        and len(set(below)) >= _FIGURES_IN_LIVE_DAY
    )


def first_block(dates: Sequence[date], is_marked: NDArray[np.bool_]) -> str:
    day, block = divmod(int(is_marked.argmax()), BLOCKS_PER_DAY)
    return f"block {block + 1} of {shown(dates[day])}"


def differs(known: ExactDay, given: ExactDay) -> NDArray[np.bool_]:
    """Where both have a figure, and rounding does not explain the difference."""
    difference = known.plus(given.negated())
    last_digit = max(known.wh_per_count, given.wh_per_count) // difference.wh_per_count
    sizes = abs(known.counts // 100) * (known.wh_per_count // difference.wh_per_count)
    return ~difference.is_gap & (abs(difference.counts) > 2 * last_digit + sizes)


def is_opposite(known: ExactDay, given: ExactDay) -> bool:
    """Whether a net column mostly shows the known figures with the other sign."""
    is_telling = ~known.is_gap & ~given.is_gap & (known.counts != 0) & (given.counts != 0)
    is_turned = ((known.counts > 0) != (given.counts > 0)) & ~differs(known, given.negated())
    return bool(2 * np.count_nonzero(is_turned & is_telling) > np.count_nonzero(is_telling))


def unit_steps(dates: Sequence[date], wh: Series) -> Iterator[str]:
    """The blocks and days at which figures become about 1,000 times as large or as small."""
    wh = np.where(wh == MISSING, 0, wh)
    flat = wh.ravel()
    for place in _steps(flat):
        sides = flat[max(place - _BLOCKS_BESIDE, 0) : place], flat[place : place + _BLOCKS_BESIDE]
        sign = 1 if flat[place] > 0 else -1
        small, large = sorted(((sign * side).tolist() for side in sides), key=max)
        # A plant that trips goes to nothing, or draws a little. These figures go on, but smaller.
        if min(small) > 0 and len(set(small)) > 2 and max(large) > _LEAST_STEP * max(small):
            yield first_block(dates, np.arange(len(flat)) == place)
    # The nights of a solar plant hide a step from one day to the next.
    for place in _steps(wh[np.arange(len(wh)), abs(wh).argmax(axis=1)]):
        if min(len(set(wh[place])), len(set(wh[place - 1]))) >= _FIGURES_IN_LIVE_DAY:
            yield shown(dates[place])


def _steps(figures: Series) -> list[int]:
    sizes = abs(figures)
    small, large = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    is_step = (small * _LEAST_STEP < large) & (large < small * _MOST_STEP)
    return (np.flatnonzero(is_step & ((figures[1:] > 0) == (figures[:-1] > 0))) + 1).tolist()

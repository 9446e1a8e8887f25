"""Signs in a meter's figures alone that its file is probably wrong."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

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


def disagreement(net: Mapping[date, ExactDay], given: Mapping[date, ExactDay]) -> str:
    """The first block whose net figure is not export less import, whichever sign it counts by."""
    sign = -1 if is_opposite(net, given) else 1
    for on, worked_out, stated, rounding in _pairs(net, given):
        if (differs := abs(worked_out - sign * stated) > rounding).any():
            return f"block {differs.argmax() + 1} of {shown(on)}"
    return ""


def is_opposite(known: Mapping[date, ExactDay], given: Mapping[date, ExactDay]) -> bool:
    """Whether a net column mostly shows the known figures with the other sign."""
    votes = 0
    for _, figures, stated, rounding in _pairs(known, given):
        is_telling = figures != 0
        votes += 2 * np.count_nonzero(
            is_telling & (abs(figures + stated) <= rounding) & (figures * np.sign(stated) < 0)
        )
        votes -= np.count_nonzero(is_telling)
    return votes > 0


def _pairs(
    first: Mapping[date, ExactDay], second: Mapping[date, ExactDay]
) -> Iterator[tuple[date, Series, Series, Series]]:
    """Each day of both in one measure, nil where either has a gap, and the rounding allowed."""
    for on in sorted(first.keys() & second.keys()):
        one, other = first[on], second[on]
        mine, theirs, rate = one._aligned(other)
        mine, theirs = (np.where(one.is_gap | other.is_gap, 0, each) for each in (mine, theirs))
        last_digit = max(one.wh_per_count, other.wh_per_count) // rate
        yield on, mine, theirs, 2 * last_digit + abs(mine) // 100


def unit_steps(days: Mapping[date, Series]) -> Iterator[str]:
    """The blocks and days at which figures become about 1,000 times as large or as small."""
    dates = list(days)
    wh = np.stack(list(days.values()))
    wh[wh == MISSING] = 0
    flat = wh.ravel()
    for place in _steps(flat):
        before = flat[max(place - _BLOCKS_BESIDE, 0) : place]
        small, large = sorted((before, flat[place : place + _BLOCKS_BESIDE]), key=_peak)
        # A plant that trips goes to nothing, or draws a little. These figures go on, but smaller.
        is_live = (np.sign(small) == np.sign(flat[place])).all() and len(set(small)) > 2
        if is_live and _peak(large) > _LEAST_STEP * _peak(small):
            day, block = divmod(place, BLOCKS_PER_DAY)
            yield f"block {block + 1} of {shown(dates[day])}"
    # The nights of a solar plant hide a step from one day to the next.
    for place in _steps(wh[np.arange(len(wh)), abs(wh).argmax(axis=1)]):
        if min(len(set(wh[place])), len(set(wh[place - 1]))) >= _FIGURES_IN_LIVE_DAY:
            yield shown(dates[place])


def _steps(figures: Series) -> list[int]:
    sizes = abs(figures)
    small, large = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    is_step = (small * _LEAST_STEP < large) & (large < small * _MOST_STEP)
    return (np.flatnonzero(is_step & ((figures[1:] > 0) == (figures[:-1] > 0))) + 1).tolist()


def _peak(figures: Series) -> int:
    return int(abs(figures).max())

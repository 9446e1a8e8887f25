"""The ways in which a block's energy is handed out."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from sldc_portal.engine import exact
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series
from sldc_portal.engine.wheeling.terms import WHOLE_PPM


def serve(offered: Series, claims: Series, ranks: Series) -> Series:
    """Meet claims, lowest rank first; those of the rank where it runs out share by claim (4.2).

    `claims` and `ranks` have the parties as their first axis, and `ranks` may have one column for
    the whole day. Nobody gets more than its claim.
    """
    given = np.minimum(offered, claims.sum(axis=0))
    if len(claims) == 1:
        return given[np.newaxis]
    order = np.argsort(ranks, axis=0, kind="stable")
    reached = np.cumsum(np.take_along_axis(claims, order, 0), axis=0) >= given
    last_served = np.take_along_axis(order, reached.argmax(axis=0)[np.newaxis], 0)
    last_rank = np.take_along_axis(ranks, last_served, 0)
    in_full = np.where(ranks < last_rank, claims, 0)
    return in_full + share_out(given - in_full.sum(axis=0), np.where(ranks == last_rank, claims, 0))


def share_out(totals: Series, weights: Series) -> Series:
    """`exact.share`, where a block with no weights goes to the first party."""
    has_weight = weights != 0
    has_weight[0] |= ~has_weight.any(axis=0)
    # Most blocks have one party, who takes the whole.
    parts = totals * has_weight
    if (is_shared := (parts != 0).sum(axis=0) > 1).any():
        parts[:, is_shared] = exact.share(totals[is_shared], weights[:, is_shared])
    return parts


def spread_evenly(energy_wh: Series) -> Series:
    """The same total in equal blocks, with what is left over in the earliest (10.5)."""
    each, left = divmod(exact.total(energy_wh), max(energy_wh.size, 1))
    return each + (np.arange(energy_wh.size) < left).reshape(energy_wh.shape).astype(np.int64)


def block_wh(power_w: Series) -> Series:
    return exact.part_of(power_w, 1, BLOCKS_PER_HOUR)


def at_exit(energy_wh: Series, loss_ppm: Series) -> Series:
    """Rounded half up."""
    wide = exact.wide_enough(energy_wh, (exact.largest(energy_wh) + 1) * WHOLE_PPM)
    return exact.narrowed((wide * (WHOLE_PPM - loss_ppm) + WHOLE_PPM // 2) // WHOLE_PPM)


def scaled(amounts: Series, numerators: Series, denominators: Series) -> Series:
    """Amounts × numerators / denominators, block by block, rounded half up."""
    bound = 2 * (exact.largest(amounts) * exact.largest(numerators) + exact.largest(denominators))
    wide = exact.wide_enough(amounts, bound)
    return exact.narrowed((2 * wide * numerators + denominators) // (2 * denominators))


def stretches(*series: Series) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """The first and last place, counted from 1, of each stretch in which no series changes."""
    last = 0
    for values, alike in groupby(zip(*(each.tolist() for each in series), strict=True)):
        first, last = last + 1, last + len(list(alike))
        yield first, last, values

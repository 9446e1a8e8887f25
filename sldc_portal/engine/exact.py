"""Whole-number arithmetic on arrays that cannot overflow.

numpy wraps round silently, so each function first bounds its largest intermediate value, and works
in Python's integers where that bound does not fit 64 bits.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.series import MISSING, Series

_INT64_MAX = int(np.iinfo(np.int64).max)


def largest(values: Series) -> int:
    """The greatest size among the values."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def wide_enough(values: Series, bound: int) -> NDArray[Any]:
    """The values in a type that holds every number up to `bound`."""
    return values if bound <= _INT64_MAX else values.astype(object)


def narrowed(values: NDArray[Any]) -> Series:
    """Back to 64 bits; OverflowError where a value does not fit."""
    return values.astype(np.int64, copy=False)


def total(values: Series) -> int:
    """The exact sum. A missing block is an error, never zero."""
    size = largest(values)
    if size == -MISSING:
        raise ValueError("A series with a missing block has no total.")
    return int(wide_enough(values, size * values.size).sum())


def row_totals(values: Series) -> list[int]:
    """`total` of each row, at one go. With more than two axes, the rows follow one another."""
    size = largest(values)
    if size == -MISSING:
        raise ValueError("A series with a missing block has no total.")
    return list(wide_enough(values, size * values.shape[-1]).sum(axis=-1).ravel().tolist())


def known_sum(amounts: Iterable[int | None]) -> int | None:
    """The sum of those that are known; None, not zero, where none is."""
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def known_difference(amount: int | None, less: int | None) -> int | None:
    """None where either is unknown."""
    return None if amount is None or less is None else amount - less


def part_of(amounts: Series, numerator: int, denominator: int) -> Series:
    """Amounts of zero or more × numerator / denominator, rounded half up."""
    if numerator == denominator:
        return amounts
    wide = wide_enough(amounts, 2 * ((largest(amounts) + 1) * numerator + denominator))
    return narrowed((2 * numerator * wide + denominator) // (2 * denominator))


def share(totals: Series, weights: Series) -> Series:
    """Split each total in proportion to weights, which have one more axis in front: the parties.

    Each party takes the floor of its exact part, and what is left goes one each to the largest
    remainders, ties to the earlier party. A negative total is split by its size and keeps its sign.
    """
    count = len(weights)
    if count == 1:
        return totals[np.newaxis]
    bound = (largest(weights) + 1) * max(largest(totals), count * count)
    sizes, wide = np.abs(wide_enough(totals, bound)), wide_enough(weights, bound)
    sums = wide.sum(axis=0)
    if weights.min(initial=0) < 0 or (sums == 0).any():
        raise ValueError("Weights must be zero or more, and not all zero.")
    products = wide * sizes
    parts = products // sums
    left = narrowed(sizes - parts.sum(axis=0))
    # No two claims are equal: the party's place breaks a tie between remainders.
    places = np.arange(count - 1, -1, -1).reshape(count, *[1] * totals.ndim)
    claims = (products - parts * sums) * count + places
    best_unserved = np.take_along_axis(np.sort(claims, axis=0), (count - 1 - left)[np.newaxis], 0)
    return narrowed((parts + (claims > best_unserved)) * np.sign(totals))


def fixed_weights(weights: Sequence[int]) -> Series:
    """Weights that are the same on every day and in every block."""
    return np.array(weights, dtype=np.int64).reshape(-1, 1, 1)


def first_usable(*choices: Series) -> Series:
    """In each block, the first set of weights that does not add up to zero."""
    chosen = choices[0]
    for fallback in choices[1:]:
        usable = chosen.any(axis=0)
        if usable.all():
            break
        chosen = np.where(usable, chosen, fallback)
    return chosen

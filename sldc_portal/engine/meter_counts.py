"""What a meter said, before its multiplying factor, as whole counts.

A count is so small a part of a Wh that a secondary reading loses nothing. The three in it keeps
an average power over five minutes, a twelfth of an hour, exact.
"""

from fractions import Fraction

import numpy as np

from sldc_portal.engine.exact import part_of
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import Exact

COUNTS_PER_WH = 30_000_000


def scaled(values: Series, by: Fraction) -> Series:
    """Rounded half away from zero; a missing block stays so. OverflowError past 64 bits."""
    if by.numerator >= 0 and values.min(initial=0) >= 0:
        return part_of(values, by.numerator, by.denominator)
    missing = values == MISSING
    known = np.where(missing, 0, values)
    sizes = part_of(np.abs(known), abs(by.numerator), by.denominator)
    return np.where(missing, MISSING, np.where((known < 0) == (by < 0), sizes, -sizes))


def wh_from_counts(counts: Series, signed_factor: Exact) -> Series:
    return scaled(counts, Fraction(signed_factor) / COUNTS_PER_WH)


def turned(values: Series, directions: Series | int) -> Series:
    """Negated where the direction is -1; a missing block stays so."""
    if np.all(directions == 1):
        return values
    missing = values == MISSING
    return np.where(missing, MISSING, np.where(missing, 0, values) * directions)

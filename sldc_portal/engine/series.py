"""Block series: int64 arrays in which a missing block has a mark of its own, never zero."""

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCKS_PER_DAY

Series = NDArray[np.int64]
MISSING = int(np.iinfo(np.int64).min)


def missing_day() -> Series:
    return np.full(BLOCKS_PER_DAY, MISSING, dtype=np.int64)


def missing_days(count: int) -> Series:
    """A row per day and a column per block, all missing."""
    return np.full((count, BLOCKS_PER_DAY), MISSING, dtype=np.int64)

"""Block series: int64 arrays in which a missing block has a mark of its own, never zero."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.blocks import BLOCKS_PER_DAY

Series = NDArray[np.int64]
Marks = NDArray[np.bool_]
MISSING = int(np.iinfo(np.int64).min)


def missing_day() -> Series:
    return np.full(BLOCKS_PER_DAY, MISSING, dtype=np.int64)


def missing_days(count: int) -> Series:
    """A row per day and a column per block, all missing."""
    return np.full((count, BLOCKS_PER_DAY), MISSING, dtype=np.int64)


def rows_of(by_key: Mapping[Any, Series], key: str, rows: slice) -> Series:
    """Some days of one series among several; all missing where there is no such series."""
    return by_key[key][rows] if key in by_key else missing_days(rows.stop - rows.start)


def known(figure: int) -> int | None:
    return None if figure == MISSING else int(figure)


def total_of_known(series: Series) -> int | None:
    """The sum of the blocks that there are; None where there is none."""
    present = series[series != MISSING]
    return sum(present.tolist()) if present.size else None

"""Sets of blocks, in words."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from sldc_portal.core import display
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.wording import runs

RUNS_NAMED = 6
DAYS_NAMED = 3


def blocks_in_words(day_mask: Mask) -> str:
    """As "blocks 3 to 5, 9"."""
    if day_mask.all():
        return "all blocks"
    numbers = (np.flatnonzero(day_mask) + 1).tolist()
    spans = [f"{first}" if first == last else f"{first} to {last}" for first, last in runs(numbers)]
    more = f" and others, {len(numbers)} in all" if len(spans) > RUNS_NAMED else ""
    return f"block{'s' if len(numbers) > 1 else ''} {', '.join(spans[:RUNS_NAMED])}{more}"


def days_and_blocks_in_words(days: Sequence[date], mask: Mask) -> str:
    rows = np.flatnonzero(mask.any(axis=1)).tolist()
    named = [
        f"{display.day(days[row])} ({blocks_in_words(mask[row])})" for row in rows[:DAYS_NAMED]
    ]
    more = len(rows) - len(named)
    return ", ".join(named) + (f" and {display.count_of(more, 'more day')}" if more else "")

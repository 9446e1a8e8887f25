"""What each settled day shows of the patterns that may be gaming."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine import units
from sldc_portal.engine.accounts import caps_wh
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import MISSING, Series, rows_of
from sldc_portal.engine.spans import Span
from sldc_portal.engine.wording import runs

#: Of contracted capacity: what a meter's tolerance can explain.
MARGIN_PCT = 2
LEAST_OUTAGE_BLOCKS = 2 * BLOCKS_PER_HOUR
#: Of AvC: with this much scheduled, or generated next door, a zero is hardly the weather.
EXPECTED_PCT = 20
INDICATORS = 4


def indicators(basis: StationBasis, span: Span, blocks: AccountBlocks) -> Series:
    """A row a day: blocks above AvC, blocks of an outage, the deviation, and active blocks' AvC."""
    capacity_wh = units.wh_from_w(blocks.account.capacity_w)
    reach_wh = blocks.avc_wh + capacity_wh * MARGIN_PCT // 100
    is_suspect = (reach_wh >= capacity_wh) & (caps_wh(basis, span) == MISSING)
    outages = [_in_long_runs(each & is_suspect) for each in _outages(basis, span, blocks)]
    is_active = (blocks.schedule_wh > 0) | (blocks.actual_wh > 0)
    return np.column_stack(
        [
            (blocks.actual_wh > reach_wh).sum(axis=1),
            np.max(outages, axis=0),
            blocks.deviation_wh.sum(axis=1),
            blocks.avc_wh.sum(axis=1, where=is_active),
        ]
    )


def _outages(basis: StationBasis, span: Span, blocks: AccountBlocks) -> Iterator[NDArray[np.bool_]]:
    """The whole account giving nothing against its schedule, then each plant beside the others."""
    expected_wh = blocks.avc_wh * EXPECTED_PCT // 100
    yield (blocks.actual_wh <= 0) & (blocks.schedule_wh > expected_wh)
    members = blocks.account.members
    # The sun sets on one plant while the wind drives another.
    if len({member.plant.technology for member in members}) == 1:
        for member in members:
            own_wh = rows_of(basis.plant_metered_wh, member.plant.code, span.rows)
            yield (own_wh != MISSING) & (own_wh <= 0) & (blocks.actual_wh > expected_wh)


def _in_long_runs(marks: NDArray[np.bool_]) -> list[int]:
    """For each day."""
    counts = [0] * len(marks)
    for row in np.flatnonzero(marks.any(axis=1)).tolist():
        lengths = (last - first + 1 for first, last in runs(np.flatnonzero(marks[row]).tolist()))
        counts[row] = sum(length for length in lengths if length >= LEAST_OUTAGE_BLOCKS)
    return counts

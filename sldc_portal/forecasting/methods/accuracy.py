"""Sums from which a schedule's errors are reported."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from sldc_portal.engine import units
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.pricing import first_band_wh
from sldc_portal.engine.series import MISSING, Series

#: The last holds every further band of a table that has more.
BANDS = 4
_BLOCKS, _AVC, _ERROR, _BIAS, _ACTUAL, _PRICED_ACTUAL, _COST, _FIRST_BAND = range(8)
TALLIES = _FIRST_BAND + BANDS


@dataclass
class Accuracy:
    label: str
    #: In the order of `tallies`, as Python's integers, which cannot overflow.
    sums: list[int] = field(default_factory=lambda: [0] * TALLIES)

    def add(self, rows: Series) -> None:
        """Each row has one of each tally."""
        more = rows.sum(axis=0).tolist()
        self.sums = [old + new for old, new in zip(self.sums, more, strict=True)]

    @property
    def blocks(self) -> int:
        return self.sums[_BLOCKS]

    @property
    def actual_wh(self) -> int:
        return self.sums[_ACTUAL]

    @property
    def mae_pct(self) -> Decimal | None:
        return _percent(self.sums[_ERROR], self.sums[_AVC])

    @property
    def bias_pct(self) -> Decimal | None:
        """Above zero, more was scheduled than generated."""
        return _percent(self.sums[_BIAS], self.sums[_AVC])

    @property
    def cost_paise(self) -> int | None:
        return self.sums[_COST] if any(self.sums[_FIRST_BAND:]) else None

    @property
    def paise_per_kwh(self) -> Decimal | None:
        return _percent(
            Fraction(self.sums[_COST] * units.WH_PER_KWH, 100), self.sums[_PRICED_ACTUAL]
        )

    @cached_property
    def band_shares_pct(self) -> list[Decimal | None]:
        """For when all is added. A table asks once for each band."""
        counts = self.sums[_FIRST_BAND:]
        return [_percent(count, sum(counts)) for count in counts]


def tallies(blocks: AccountBlocks) -> Series:
    """What each block adds to each sum: an array of sums by days by blocks.

    A block with neither schedule nor output, such as a solar night, counts for nothing.
    """
    is_active = (blocks.schedule_wh > 0) | (blocks.actual_wh > 0)
    deviation_wh, nothing = blocks.deviation_wh, np.zeros_like(blocks.deviation_wh)
    always = [nothing + 1, blocks.avc_wh, np.abs(deviation_wh), -deviation_wh, blocks.actual_wh]
    counted = [each * is_active for each in always]
    if not blocks.account.groups:
        return np.stack([*counted, *[nothing] * (2 + BANDS)])
    band = _bands(blocks)
    in_bands = [is_active & (band == each) for each in range(BANDS)]
    return np.stack([*counted, counted[-1], blocks.cost_paise, *in_bands])


def _bands(blocks: AccountBlocks) -> Series:
    """From 0, under the table of most of the account's capacity."""
    table = max(blocks.account.groups, key=lambda group: group.capacity_w).table
    passed = np.zeros_like(blocks.deviation_wh)
    for scale, size_wh in (table.short, -blocks.deviation_wh), (table.excess, blocks.deviation_wh):
        for place in range(min(len(scale.bands), BANDS - 1)):
            rest = replace(scale, bands=scale.bands[place:])
            edge_wh = first_band_wh(table, rest, blocks.avc_wh, blocks.schedule_wh)
            passed += (edge_wh != MISSING) & (size_wh > edge_wh)
    return passed


def _percent(part: Fraction | int, whole: int) -> Decimal | None:
    return units.percent(part, whole) if whole > 0 else None

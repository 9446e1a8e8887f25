"""What deviations cost, by the engine's prices, and schedules made from a station's estimate."""

from collections.abc import Iterator, Mapping

import numpy as np

from sldc_portal.engine import units
from sldc_portal.engine.accounts import account_blocks
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.exact import first_usable, fixed_weights, narrowed, share
from sldc_portal.engine.series import Series
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.spans import Span
from sldc_portal.engine.terms import Sale

_WH_RATE_UNITS_PER_PAISA = units.WH_PER_KWH * units.RATE_UNITS_PER_RUPEE // units.PAISE_PER_RUPEE


def priced(basis: StationBasis) -> Iterator[tuple[Span, AccountBlocks]]:
    """The accounts without their de-pooling. Raises StationHeld."""
    for span in complete_spans(basis):
        for blocks in account_blocks(basis, span):
            yield span, blocks


def cost_paise(blocks: AccountBlocks) -> Series:
    """What a priced account loses against a perfect schedule.

    Where the pool buys and sells the deviation at shares of the rate, the buyer pays on the
    schedule. The energy's own value is then no loss and no gain, and is taken out.
    """
    payable, receivable = blocks.amounts
    if blocks.rate is None:
        return payable - receivable
    exact = np.abs(blocks.deviation_wh).astype(object) * blocks.rate
    value = narrowed((2 * exact + _WH_RATE_UNITS_PER_PAISA) // (2 * _WH_RATE_UNITS_PER_PAISA))
    return payable - receivable + np.where(blocks.deviation_wh < 0, -value, value)


def split_among_accounts(
    estimate_wh: Series, schedule_wh: Mapping[Sale, Series], avc_wh: Mapping[Sale, Series]
) -> dict[Sale, Series]:
    """In the schedules' own proportion, so that no energy moves from one sale to the other.

    Where that would pass an account's AvC, in proportion to AvC.
    """
    sales = sorted(avc_wh)
    schedules, avc = (np.stack([by[sale] for sale in sales]) for by in (schedule_wh, avc_wh))
    total_wh, evenly = np.minimum(estimate_wh, avc.sum(axis=0)), fixed_weights([1] * len(sales))
    as_filed = share(total_wh, first_usable(schedules, avc, evenly))
    by_avc = share(total_wh, first_usable(avc, evenly))
    parts = np.where((as_filed <= avc).all(axis=0), as_filed, by_avc)
    return dict(zip(sales, parts, strict=True))

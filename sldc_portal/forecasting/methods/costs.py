"""What deviations cost, by the engine's prices, and schedules made from a station's estimate."""

from collections.abc import Iterator, Mapping

import numpy as np

from sldc_portal.engine.accounts import account_blocks
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.exact import first_usable, fixed_weights, share
from sldc_portal.engine.series import Series
from sldc_portal.engine.settle import complete_spans
from sldc_portal.engine.spans import Span
from sldc_portal.engine.terms import Sale


def priced(basis: StationBasis) -> Iterator[tuple[Span, AccountBlocks]]:
    """The accounts without their de-pooling. Raises StationHeld."""
    for span in complete_spans(basis):
        for blocks in account_blocks(basis, span):
            yield span, blocks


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

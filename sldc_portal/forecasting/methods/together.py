"""One day of many stations, priced a table at a time.

It gives what `engine.accounts.ledgers` and `engine.explain.tolerance_wh` give for each station,
in a small part of the time. Each series has a row per station.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sldc_portal.engine.accounts import curtailed
from sldc_portal.engine.exact import first_usable, part_of, share
from sldc_portal.engine.pricing import first_band_wh, price
from sldc_portal.engine.rules import Table
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.spans import Account
from sldc_portal.engine.terms import Sale

#: The engine's order, which breaks ties.
SALES = sorted(Sale)


class PricedDays(NamedTuple):
    #: After curtailment.
    schedule_wh: Series
    #: The accounts' first bands added up; MISSING where any account has none.
    below_wh: Series
    above_wh: Series
    #: MISSING where no account is priced.
    payable_paise: Series
    receivable_paise: Series


class _Use(NamedTuple):
    """A table, as one group of one account is under it."""

    place: int
    row: int
    group_w: int
    account_w: int
    rate: int


def priced_together(
    accounts: Sequence[Sequence[Account]],
    *,
    filed_wh: Series,
    avc_wh: Series,
    cap_wh: Series,
    metered_wh: Series,
) -> PricedDays:
    """`filed_wh` and `avc_wh` have an axis of `SALES` in front, with zeros for an absent account.

    Only a cap may be MISSING. The amounts of a station that the engine would hold mean nothing.
    """
    capacity_w = np.zeros((len(SALES), len(accounts), 1), dtype=np.int64)
    uses: dict[Table, list[_Use]] = defaultdict(list)
    for row, own in enumerate(accounts):
        for account in own:
            place, rate = SALES.index(account.sale), account.fixed_rate or 0
            capacity_w[place, row] = account.capacity_w
            for group in account.groups:
                uses[group.table].append(
                    _Use(place, row, group.capacity_w, account.capacity_w, rate)
                )
    schedule_wh = curtailed(filed_wh, cap_wh)
    actual_wh = share(metered_wh, first_usable(schedule_wh, capacity_w, np.ones_like(capacity_w)))
    widths = np.full((2, *filed_wh.shape), MISSING)
    amounts = np.zeros((2, *filed_wh.shape), dtype=np.int64)
    is_priced = np.zeros((len(accounts), 1), dtype=bool)
    for table, used in uses.items():
        places, rows, _, _, rates = np.array(used).T
        avc, schedule = avc_wh[places, rows], schedule_wh[places, rows]
        for width, scale in zip(widths, (table.short, table.excess), strict=True):
            own_wh, so_far = first_band_wh(table, scale, avc, schedule), width[places, rows]
            is_narrower = (own_wh != MISSING) & ((so_far == MISSING) | (own_wh < so_far))
            width[places, rows] = np.where(is_narrower, own_wh, so_far)
        paise = np.stack(
            price(
                table,
                deviation_wh=actual_wh[places, rows] - schedule,
                avc_wh=avc,
                schedule_wh=schedule,
                rate=rates[:, np.newaxis],
            )
        )
        for number, use in enumerate(used):
            if use.group_w != use.account_w:
                paise[:, number] = part_of(paise[:, number], use.group_w, use.account_w)
        amounts[:, places, rows] += paise
        is_priced[rows] = True
    widths = np.where(capacity_w > 0, widths, 0)
    has_band = (widths != MISSING).all(axis=(0, 1)) & is_priced
    return PricedDays(
        schedule_wh.sum(axis=0),
        *np.where(has_band, (widths * has_band).sum(axis=1), MISSING),
        *np.where(is_priced, amounts.sum(axis=1), MISSING),
    )

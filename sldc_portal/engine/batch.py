"""Accounts' blocks for many days at once, of one station or of many.

Each series has a row per station and day. All the rows under one table are priced in one call.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sldc_portal.engine.exact import first_usable, part_of, share
from sldc_portal.engine.pricing import Amounts, first_band_wh, price, value_paise
from sldc_portal.engine.rules import Table
from sldc_portal.engine.series import MISSING, Marks, Series
from sldc_portal.engine.spans import Account, Group
from sldc_portal.engine.terms import Sale


class AccountRows(NamedTuple):
    """An account, and which rows of the batch are its days."""

    account: Account
    rows: slice


@dataclass(frozen=True)
class AccountBlocks:
    """One account. Each series has a row per day."""

    account: Account
    filed_wh: Series
    #: After curtailment.
    schedule_wh: Series
    avc_wh: Series
    actual_wh: Series
    deviation_wh: Series
    #: None where no table needs one.
    rate: Series | None
    #: What each group owes and is owed, before waivers.
    group_amounts: tuple[Amounts, ...]
    waived: Marks

    @property
    def amounts(self) -> Amounts:
        """Of all its groups, after waivers and before any saving. Only where the rules price it."""
        payable, receivable = map(sum, zip(*self.group_amounts, strict=True))
        return Amounts(np.where(self.waived, 0, payable), np.asarray(receivable))

    @property
    def cost_paise(self) -> Series:
        """What it loses against a perfect schedule.

        Where the pool buys and sells the deviation at shares of the rate, the buyer pays on the
        schedule. The energy's own value is then no loss and no gain, and is taken out.
        """
        payable, receivable = self.amounts
        value = 0 if self.rate is None else value_paise(self.deviation_wh, self.rate)
        return payable - receivable + value


def curtailed(filed_wh: Series, cap_wh: Series) -> Series:
    """The accounts' schedules, the first axis, cut in proportion where a cap is below their sum."""
    binding = (cap_wh != MISSING) & (cap_wh < filed_wh.sum(axis=0))
    schedule_wh = filed_wh.copy()
    if binding.any():
        schedule_wh[:, binding] = share(cap_wh[binding], filed_wh[:, binding])
    return schedule_wh


class Batch:
    """Schedule and AvC are zero in a row that has no such account. Only a cap may be MISSING."""

    def __init__(
        self, filed_wh: Mapping[Sale, Series], avc_wh: Mapping[Sale, Series], cap_wh: Series
    ) -> None:
        #: The first axis of the other series. Its order breaks ties.
        self.sales = sorted(filed_wh)
        self.filed_wh = np.stack([filed_wh[sale] for sale in self.sales])
        self.avc_wh = np.stack([avc_wh[sale] for sale in self.sales])
        self.schedule_wh = curtailed(self.filed_wh, cap_wh)

    def first_bands_wh(self, accounts: Sequence[AccountRows]) -> Series:
        """The first band's width below and above each sale's schedule: the narrowest table's.

        It is zero where there is no such account, and MISSING where there is no table or no edge.
        """
        widths = np.zeros((2, *self.filed_wh.shape), dtype=np.int64)
        for own in accounts:
            widths[:, *self._place(own)] = MISSING
        for table, _, at in self._by_table(accounts):
            for width, scale in zip(widths, (table.short, table.excess), strict=True):
                own_wh = first_band_wh(table, scale, self.avc_wh[at], self.schedule_wh[at])
                is_narrower = (own_wh != MISSING) & ((width[at] == MISSING) | (own_wh < width[at]))
                width[at] = np.where(is_narrower, own_wh, width[at])
        return widths

    def account_blocks(
        self,
        accounts: Sequence[AccountRows],
        metered_wh: Series,
        block_rate: Mapping[Sale, Series] | None = None,
        waived: Mapping[Sale, Marks] | None = None,
    ) -> list[AccountBlocks]:
        """Share the metered energy among the accounts, and price each one's deviation."""
        capacity_w = np.zeros((len(self.sales), len(metered_wh), 1), dtype=np.int64)
        rate = np.full_like(self.filed_wh, MISSING)
        for own in accounts:
            capacity_w[self._place(own)] = own.account.capacity_w
            if own.account.fixed_rate is not None:
                rate[self._place(own)] = own.account.fixed_rate
        is_waived = np.zeros(rate.shape, dtype=bool)
        for place, sale in enumerate(self.sales):
            if block_rate and sale in block_rate:
                rate[place] = np.where(block_rate[sale] == MISSING, rate[place], block_rate[sale])
            if waived and sale in waived:
                is_waived[place] = waived[sale]
        weights = first_usable(self.schedule_wh, capacity_w, np.ones_like(capacity_w))
        actual_wh = share(metered_wh, weights)
        deviation_wh = actual_wh - self.schedule_wh
        amounts = self._group_amounts(accounts, deviation_wh, rate)
        return [
            AccountBlocks(
                account=own.account,
                filed_wh=self.filed_wh[at],
                schedule_wh=self.schedule_wh[at],
                avc_wh=self.avc_wh[at],
                actual_wh=actual_wh[at],
                deviation_wh=deviation_wh[at],
                rate=rate[at] if own.account.needs_rate else None,
                group_amounts=tuple(amounts[number, it] for it in range(len(own.account.groups))),
                waived=is_waived[at],
            )
            for number, own in enumerate(accounts)
            for at in [self._place(own)]
        ]

    def _group_amounts(
        self, accounts: Sequence[AccountRows], deviation_wh: Series, rate: Series
    ) -> dict[tuple[int, int], Amounts]:
        """By the numbers of the account and of its group. A group bears its part by capacity."""
        amounts = {}
        for table, uses, at in self._by_table(accounts):
            payable, receivable = price(
                table,
                deviation_wh=deviation_wh[at],
                avc_wh=self.avc_wh[at],
                schedule_wh=self.schedule_wh[at],
                rate=rate[at] if table.needs_rate else None,
            )
            stop = 0
            for numbers, (account, rows), group in uses:
                start, stop = stop, stop + rows.stop - rows.start
                amounts[numbers] = Amounts(
                    part_of(payable[start:stop], group.capacity_w, account.capacity_w),
                    part_of(receivable[start:stop], group.capacity_w, account.capacity_w),
                )
        return amounts

    def _place(self, own: AccountRows) -> tuple[int, slice]:
        return self.sales.index(own.account.sale), own.rows

    def _by_table(
        self, accounts: Sequence[AccountRows]
    ) -> Iterator[tuple[Table, list["_TableUse"], tuple[Series, Series]]]:
        """Each table with the groups under it, and an index that stacks their accounts' rows."""
        by_table = defaultdict(list)
        for number, own in enumerate(accounts):
            for group_number, group in enumerate(own.account.groups):
                by_table[group.table].append(_TableUse((number, group_number), own, group))
        for table, uses in by_table.items():
            places = (self._place(use.account_rows) for use in uses)
            pairs = [(sale, row) for sale, rows in places for row in range(rows.start, rows.stop)]
            sales, rows = np.array(pairs).T
            yield table, uses, (sales, rows)


class _TableUse(NamedTuple):
    numbers: tuple[int, int]
    account_rows: AccountRows
    group: Group

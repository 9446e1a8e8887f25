"""The SLDC's accounts with the QCA over one span: from the meter to each group's amount."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import first_usable, fixed_weights, part_of, share, total
from sldc_portal.engine.pricing import Amounts, price
from sldc_portal.engine.results import AccountDay
from sldc_portal.engine.series import MISSING, Series, rows_of
from sldc_portal.engine.spans import Account, Span
from sldc_portal.engine.versions import require_kept


@dataclass(frozen=True)
class Ledger:
    """One account over a span. Each series has a row per day."""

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
    waived: NDArray[np.bool_]


def caps_wh(basis: StationBasis, span: Span) -> Series:
    """The lowest cap ordered in each block, else MISSING."""
    caps = np.full((len(span.days), BLOCKS_PER_DAY), MISSING, dtype=np.int64)
    for order in sorted(basis.curtailments, key=lambda order: -order.cap_wh):
        if span.days[0] <= order.on <= span.days[-1]:
            row = (order.on - span.days[0]).days
            caps[row, order.from_block - 1 : order.to_block] = order.cap_wh
    return caps


def curtailed(filed_wh: Series, cap_wh: Series) -> Series:
    """The accounts' schedules, the first axis, cut in proportion where a cap is below their sum."""
    binding = (cap_wh != MISSING) & (cap_wh < filed_wh.sum(axis=0))
    schedule_wh = filed_wh.copy()
    if binding.any():
        schedule_wh[:, binding] = share(cap_wh[binding], filed_wh[:, binding])
    return schedule_wh


def ledgers(basis: StationBasis, span: Span) -> list[Ledger]:
    """The span's accounts. Nothing that they need may be missing."""
    require_kept(basis.engine_version)
    metered_wh = basis.metered_wh[span.rows]
    if not span.terms.rules.keeps_negative_readings:
        metered_wh = np.maximum(metered_wh, 0)
    filed_wh = np.stack([basis.schedule_wh[each.sale][span.rows] for each in span.accounts])
    schedule_wh = curtailed(filed_wh, caps_wh(basis, span))
    capacities = fixed_weights([account.capacity_w for account in span.accounts])
    actual_wh = share(metered_wh, first_usable(schedule_wh, capacities))
    return [
        _ledger(basis, span, account, filed_wh[place], schedule_wh[place], actual_wh[place])
        for place, account in enumerate(span.accounts)
    ]


def _ledger(
    basis: StationBasis,
    span: Span,
    account: Account,
    filed_wh: Series,
    schedule_wh: Series,
    actual_wh: Series,
) -> Ledger:
    avc_wh = basis.avc_wh[account.sale][span.rows]
    deviation_wh = actual_wh - schedule_wh
    rate = rows_of(basis.block_rate, account.sale, span.rows) if account.needs_rate else None
    if rate is not None and account.fixed_rate is not None:
        rate = np.where(rate == MISSING, account.fixed_rate, rate)
    group_amounts = []
    for group in account.groups:
        whole = price(
            group.table,
            deviation_wh=deviation_wh,
            avc_wh=avc_wh,
            schedule_wh=schedule_wh,
            rate=rate,
        )
        parts = (part_of(paise, group.capacity_w, account.capacity_w) for paise in whole)
        group_amounts.append(Amounts(*parts))
    waived = np.zeros(deviation_wh.shape, dtype=bool)
    for waiver in basis.waivers:
        if waiver.sale == account.sale and span.days[0] <= waiver.on <= span.days[-1]:
            waived[(waiver.on - span.days[0]).days, waiver.from_block - 1 : waiver.to_block] = True
    return Ledger(
        account=account,
        filed_wh=filed_wh,
        schedule_wh=schedule_wh,
        avc_wh=avc_wh,
        actual_wh=actual_wh,
        deviation_wh=deviation_wh,
        rate=rate,
        group_amounts=tuple(group_amounts),
        waived=waived,
    )


def account_days(basis: StationBasis, span: Span, ledger: Ledger) -> Iterator[AccountDay]:
    account = ledger.account
    nothing = np.zeros_like(ledger.deviation_wh)
    charged = sum((amounts.payable_paise for amounts in ledger.group_amounts), nothing)
    receivable = sum((amounts.receivable_paise for amounts in ledger.group_amounts), nothing)
    payable = np.where(ledger.waived, 0, charged)
    waived_rows = set(np.nonzero(ledger.waived)[0].tolist())
    reports_import = account is span.accounts[0] and not span.terms.rules.keeps_negative_readings
    drawn = np.maximum(-basis.metered_wh[span.rows], 0) if reports_import else nothing
    import_wh = drawn.sum(axis=1).tolist()
    curtailed_blocks = _blocks_by_day(ledger.schedule_wh != ledger.filed_wh)
    zero_avc_blocks = _blocks_by_day((ledger.avc_wh == 0) & (ledger.deviation_wh != 0))
    for row, day in enumerate(span.days):
        yield AccountDay(
            sale=account.sale,
            on=day,
            schedule_wh=ledger.schedule_wh[row],
            avc_wh=ledger.avc_wh[row],
            actual_wh=ledger.actual_wh[row],
            deviation_wh=ledger.deviation_wh[row],
            payable_paise=payable[row] if account.groups else None,
            receivable_paise=receivable[row] if account.groups else None,
            waived_paise=total(charged[row] - payable[row]) if row in waived_rows else 0,
            unpriced_reason=account.unpriced_reason,
            fixed_rate=account.fixed_rate,
            import_wh=import_wh[row],
            curtailed_blocks=curtailed_blocks[row],
            zero_avc_blocks=zero_avc_blocks[row],
        )


def _blocks_by_day(marks: NDArray[np.bool_]) -> list[tuple[int, ...]]:
    if not marks.any():
        return [()] * len(marks)
    return [tuple((np.flatnonzero(row) + 1).tolist()) for row in marks]

"""The SLDC's accounts with the QCA over one span: from the meter to each group's amount."""

from collections.abc import Iterator

import numpy as np

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.batch import AccountBlocks, AccountRows, Batch
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.exact import total
from sldc_portal.engine.pricing import Amounts
from sldc_portal.engine.rates import block_rates
from sldc_portal.engine.results import AccountDay
from sldc_portal.engine.rules import RuleSet
from sldc_portal.engine.series import MISSING, Marks, Series, rows_of
from sldc_portal.engine.spans import Span
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.versions import require_kept


def counted_wh(rules: RuleSet, metered_wh: Series) -> Series:
    """Readings as the rules count them: most rules take a net import as zero."""
    if rules.keeps_negative_readings:
        return metered_wh
    return np.where((metered_wh < 0) & (metered_wh != MISSING), 0, metered_wh)


def caps_wh(basis: StationBasis, span: Span) -> Series:
    """The lowest cap ordered in each block, else MISSING."""
    caps = np.full((len(span.days), BLOCKS_PER_DAY), MISSING, dtype=np.int64)
    for order in sorted(basis.curtailments, key=lambda order: -order.cap_wh):
        if span.days[0] <= order.on <= span.days[-1]:
            row = (order.on - span.days[0]).days
            caps[row, order.from_block - 1 : order.to_block] = order.cap_wh
    return caps


def batch_of(basis: StationBasis, span: Span) -> tuple[Batch, list[AccountRows]]:
    """The span's schedules, with zero for a missing block. The caller holds or hides those."""
    filed_wh, avc_wh = (
        {it.sale: np.maximum(rows_of(by_sale, it.sale, span.rows), 0) for it in span.accounts}
        for by_sale in (basis.schedule_wh, basis.avc_wh)
    )
    accounts = [AccountRows(account, slice(0, len(span.days))) for account in span.accounts]
    return Batch(filed_wh, avc_wh, caps_wh(basis, span)), accounts


def account_blocks(basis: StationBasis, span: Span) -> list[AccountBlocks]:
    """The span's accounts. Nothing that they need may be missing."""
    require_kept(basis.engine_version)
    batch, accounts = batch_of(basis, span)
    waived = {sale: np.zeros((len(span.days), BLOCKS_PER_DAY), dtype=bool) for sale in batch.sales}
    for waiver in basis.waivers:
        if waiver.sale in waived and span.days[0] <= waiver.on <= span.days[-1]:
            row = (waiver.on - span.days[0]).days
            waived[waiver.sale][row, waiver.from_block - 1 : waiver.to_block] = True
    metered_wh = counted_wh(span.terms.rules, basis.metered_wh[span.rows])
    return batch.account_blocks(accounts, metered_wh, block_rates(basis, span), waived)


def saving_of(basis: StationBasis, span: Span, sale: Sale) -> tuple[Series, list[bool]]:
    """An account's part of its group's saving, else zero; and which of its days are in a group."""
    saving = rows_of(basis.saving_paise, sale, span.rows)
    return np.where(saving == MISSING, 0, saving), (saving[:, 0] != MISSING).tolist()


def account_days(basis: StationBasis, span: Span, blocks: AccountBlocks) -> Iterator[AccountDay]:
    account = blocks.account
    nothing = np.zeros_like(blocks.deviation_wh)
    charged = sum((amounts.payable_paise for amounts in blocks.group_amounts), nothing)
    receivable = sum((amounts.receivable_paise for amounts in blocks.group_amounts), nothing)
    saving, is_grouped = saving_of(basis, span, account.sale)
    payable, receivable = Amounts(np.where(blocks.waived, 0, charged), receivable).less(saving)
    waived_rows = set(np.nonzero(blocks.waived)[0].tolist())
    reports_import = account is span.accounts[0] and not span.terms.rules.keeps_negative_readings
    drawn = np.maximum(-basis.metered_wh[span.rows], 0) if reports_import else nothing
    import_wh = drawn.sum(axis=1).tolist()
    curtailed_blocks = _blocks_by_day(blocks.schedule_wh != blocks.filed_wh)
    zero_avc_blocks = _blocks_by_day((blocks.avc_wh == 0) & (blocks.deviation_wh != 0))
    for row, day in enumerate(span.days):
        yield AccountDay(
            sale=account.sale,
            on=day,
            schedule_wh=blocks.schedule_wh[row],
            avc_wh=blocks.avc_wh[row],
            actual_wh=blocks.actual_wh[row],
            deviation_wh=blocks.deviation_wh[row],
            payable_paise=payable[row] if account.groups else None,
            receivable_paise=receivable[row] if account.groups else None,
            waived_paise=total(charged[row][blocks.waived[row]]) if row in waived_rows else 0,
            unpriced_reason=account.unpriced_reason,
            fixed_rate=account.fixed_rate,
            import_wh=import_wh[row],
            curtailed_blocks=curtailed_blocks[row],
            zero_avc_blocks=zero_avc_blocks[row],
            saving_paise=saving[row] if is_grouped[row] else None,
        )


def _blocks_by_day(marks: Marks) -> list[tuple[int, ...]]:
    if not marks.any():
        return [()] * len(marks)
    return [tuple((np.flatnonzero(row) + 1).tolist()) for row in marks]

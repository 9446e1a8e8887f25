"""An account's rate in each block, where a contract names a price series in place of a rate."""

from collections.abc import Sequence

import numpy as np

from sldc_portal.engine.basis import Contract, StationBasis
from sldc_portal.engine.exact import narrowed
from sldc_portal.engine.series import MISSING, Marks, Series, rows_of
from sldc_portal.engine.spans import Span, rate_of
from sldc_portal.engine.terms import Sale


def weighted_sum(
    basis: StationBasis, span: Span, contracts: Sequence[Contract]
) -> tuple[Series, Marks]:
    """Each block's exact sum of rate × capacity, and the blocks in which a rate is lacking."""
    shape, fixed_total = basis.metered_wh[span.rows].shape, 0
    total, is_lacking = np.zeros(shape, dtype=object), np.zeros(shape, dtype=bool)
    for contract in contracts:
        if contract.price_series:
            prices = rows_of(basis.prices, contract.price_series, span.rows)
            total += prices.astype(object) * contract.capacity_w
            is_lacking |= prices == MISSING
        elif (rate := rate_of(contract, span.terms.settings)) is None:
            is_lacking[:] = True
        else:
            fixed_total += rate * contract.capacity_w
    return total + fixed_total, is_lacking


def mean_rate(weighted: Series, capacity_w: int) -> Series:
    """Rounded half up, as the Fixed Rate is."""
    return narrowed((2 * weighted + capacity_w) // (2 * capacity_w))


def block_rates(basis: StationBasis, span: Span) -> dict[Sale, Series]:
    """For the accounts that have them. Where one is MISSING, the Fixed Rate holds, if any."""
    rates = {sale: rate[span.rows] for sale, rate in basis.block_rate.items()}
    for account in (each for each in span.accounts if each.has_prices):
        weighted, is_lacking = weighted_sum(basis, span, account.contracts)
        own = mean_rate(np.where(is_lacking, 0, weighted), account.capacity_w)
        given = rows_of(basis.block_rate, account.sale, span.rows)
        rates[account.sale] = np.where((given != MISSING) | is_lacking, given, own)
    return rates

"""A settled basis boiled down to the sums that the reports add up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series, missing_days
from sldc_portal.engine.terms import Sale
from sldc_portal.forecasting.methods.accuracy import TALLIES, tallies
from sldc_portal.forecasting.methods.costs import priced, split_among_accounts
from sldc_portal.forecasting.methods.gaming_indicators import INDICATORS, indicators

HOURS = 24
SALES = sorted(Sale)
#: The columns of a row: the day's ordinal, the sale's place in `SALES`, tallies, and indicators.
DAY, SALE = 0, 1
TALLY_COLUMNS = slice(2, 2 + TALLIES)
INDICATOR_COLUMNS = slice(2 + TALLIES, 2 + TALLIES + INDICATORS)
COLUMNS = INDICATOR_COLUMNS.stop


@dataclass(frozen=True)
class TalliedDays:
    #: A row for each account's day.
    by_day: Series
    #: A row of tallies for each hour, over all those days.
    by_hour: Series


def summed(basis: StationBasis) -> TalliedDays:
    by_day = [np.zeros((0, COLUMNS), dtype=np.int64)]
    by_hour = np.zeros((HOURS, TALLIES), dtype=np.int64)
    for span, blocks in priced(basis):
        by_block = tallies(blocks)
        keys = [(day.toordinal(), SALES.index(blocks.account.sale)) for day in span.days]
        by_day.append(
            np.hstack([np.array(keys), by_block.sum(axis=2).T, indicators(basis, span, blocks)])
        )
        by_hour += by_block.sum(axis=1).reshape(TALLIES, HOURS, BLOCKS_PER_HOUR).sum(axis=2).T
    return TalliedDays(np.vstack(by_day), by_hour)


def as_if_adopted(basis: StationBasis, forecasts_wh: Mapping[date, Series]) -> StationBasis:
    """The days of these forecasts, with each as the day's schedule."""
    basis = restricted(basis, forecasts_wh)
    forecast_wh = missing_days(len(basis.days))
    for row, day in enumerate(basis.days):
        forecast_wh[row] = forecasts_wh.get(day, 0)
    avc_wh = {sale: np.maximum(wh, 0) for sale, wh in basis.avc_wh.items()}
    return replace(basis, schedule_wh=split_among_accounts(forecast_wh, avc_wh, avc_wh))

"""A settled basis boiled down to the sums that the reports add up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import Series, missing_days
from sldc_portal.forecasting.methods.accuracy import TALLIES, tallies
from sldc_portal.forecasting.methods.costs import priced, split_among_accounts
from sldc_portal.forecasting.methods.signs import SIGNS, signs
from sldc_portal.forecasting.methods.together import SALES

HOURS = 24
#: The columns of a row: the day's ordinal, the sale's place in `SALES`, tallies, and signs.
DAY, SALE = 0, 1
TALLY_COLUMNS = slice(2, 2 + TALLIES)
SIGN_COLUMNS = slice(2 + TALLIES, 2 + TALLIES + SIGNS)
COLUMNS = SIGN_COLUMNS.stop


@dataclass(frozen=True)
class Sums:
    #: A row for each account's day.
    by_day: Series
    #: A row of tallies for each hour, over all those days.
    by_hour: Series


def summed(basis: StationBasis) -> Sums:
    by_day = [np.zeros((0, COLUMNS), dtype=np.int64)]
    by_hour = np.zeros((HOURS, TALLIES), dtype=np.int64)
    for span, ledger in priced(basis):
        blocks = tallies(ledger)
        keys = [(day.toordinal(), SALES.index(ledger.account.sale)) for day in span.days]
        by_day.append(np.hstack([np.array(keys), blocks.sum(axis=2).T, signs(basis, span, ledger)]))
        by_hour += blocks.sum(axis=1).reshape(TALLIES, HOURS, BLOCKS_PER_HOUR).sum(axis=2).T
    return Sums(np.vstack(by_day), by_hour)


def as_if_adopted(basis: StationBasis, forecasts_wh: Mapping[date, Series]) -> StationBasis:
    """The days of these forecasts, with each as the day's schedule."""
    basis = restricted(basis, forecasts_wh)
    forecast_wh = missing_days(len(basis.days))
    for row, day in enumerate(basis.days):
        forecast_wh[row] = forecasts_wh.get(day, 0)
    avc_wh = {sale: np.maximum(wh, 0) for sale, wh in basis.avc_wh.items()}
    return replace(basis, schedule_wh=split_among_accounts(forecast_wh, avc_wh, avc_wh))

"""A made-up exchange's day-ahead prices: cheap at midday, and dear in the evening."""

import random
from datetime import date
from decimal import Decimal

from sldc_portal.accounts.models import Role
from sldc_portal.demo.stage import Stage
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR, days_between
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.formats.writer import Cell, Sheet, write_csv
from sldc_portal.imports.receiving import take
from sldc_portal.registry.models import PriceSeries
from sldc_portal.registry.prices.operations import save_series
from sldc_portal.registry.prices.uploads import PRICE_SHEETS

_RS_PER_MWH_BY_HOUR = [3400] * 6 + [4600] * 3 + [2300] * 7 + [4200] * 2 + [7800] * 4 + [4400] * 2


def add_market(stage: Stage) -> PriceSeries:
    """With the prices of every day until tomorrow."""
    officer = stage.acting("sldc", Role.OPERATOR, stage.began_at)
    series = save_series(code="EXAMPLE-DAM", name="Example Exchange, day-ahead market", **officer)
    days = days_between(stage.periods[0].from_on, stage.today + ONE_DAY)
    rows = (row for on in days for row in _rows(on))
    sheet = write_csv(Sheet("Prices", ["Date", "Block", "MCP (Rs/MWh)"], rows))
    officer = stage.acting("sldc", Role.OPERATOR)
    take(PRICE_SHEETS, [("day-ahead-market.csv", sheet)], {"series": series}, **officer)
    return series


def _rows(on: date) -> list[list[Cell]]:
    chance = random.Random(on.toordinal())
    level = chance.randrange(85, 115)
    paise = (
        _RS_PER_MWH_BY_HOUR[block // BLOCKS_PER_HOUR] * level + chance.randrange(30_000)
        for block in range(BLOCKS_PER_DAY)
    )
    return [[on, block, Decimal(each).scaleb(-2)] for block, each in enumerate(paise, start=1)]

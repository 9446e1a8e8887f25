from datetime import date

from sldc_portal.engine.blocks import days_between
from sldc_portal.imports.receiving import take
from sldc_portal.registry.prices.operations import save_series
from sldc_portal.registry.prices.uploads import PRICE_SHEETS

DAY = date(2020, 7, 6)


def add_series(world, code="DAM", name="Day-ahead market", sldc="sldc"):
    return save_series(code=code, name=name, **world.acting(sldc))


def plain_sheet(rs_per_mwh, from_on=DAY, to_on=None):
    """One price for all, or a function of the day and the block, which gives None for no row."""
    rows = (
        f"{on},{block},{price}\n"
        for on in days_between(from_on, to_on or from_on)
        for block in range(1, 97)
        if (price := rs_per_mwh(on, block) if callable(rs_per_mwh) else rs_per_mwh) is not None
    )
    return "Date,Block,MCP (Rs/MWh)\n" + "".join(rows)


def upload_prices(world, series, text, reason="", **given):
    files, given = [("prices.csv", text.encode())], {"series": series, **given}
    return take(PRICE_SHEETS, files, given, reason=reason, **world.acting())[0]

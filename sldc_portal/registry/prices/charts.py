from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, block_labels
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.registry.models import PriceDay

UNIT = "Rs/MWh"


def rs_per_mwh(rate: int) -> Decimal | None:
    """As the exchanges quote it."""
    return None if rate == MISSING else Decimal(int(rate)).scaleb(-2)


def block_chart(on: date, prices: Mapping[str, Series]) -> Chart:
    """The first of these in steps, and any other dashed."""
    lines = [
        Line(label, list(map(rs_per_mwh, own)), "dashed" if place else "steps")
        for place, (label, own) in enumerate(prices.items())
        if (own != MISSING).any()
    ]
    return Chart(f"Prices on {display.day(on)}", UNIT, block_labels(), lines)


def daily_chart(days: Sequence[PriceDay]) -> Chart:
    def line(name: str) -> Line:
        values = [rs_per_mwh(getattr(each, name)) for each in days]
        return Line(name.capitalize(), values, "line" if name == "average" else "dashed")

    return Chart(
        "Prices by day",
        UNIT,
        [display.day_and_month(each.on) for each in days],
        list(map(line, ("average", "highest", "lowest"))),
        links=[each.get_absolute_url() for each in days],
    )

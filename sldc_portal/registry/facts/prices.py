"""The prices that contracts name, as the engine takes them."""

from collections.abc import Collection
from datetime import date

from sldc_portal.engine.series import Series, missing_days
from sldc_portal.registry.models import PriceDay


def prices_of(
    state_id: int, codes: Collection[str], from_on: date, to_on: date
) -> dict[str, Series]:
    """By the series' code, with a row for each day. It makes no query where there are no codes."""
    prices = {code: missing_days((to_on - from_on).days + 1) for code in sorted(codes)}
    days = PriceDay.objects.filter(
        series__state=state_id, series__code__in=prices, on__range=(from_on, to_on), is_current=True
    )
    for code, on, own in days.values_list("series__code", "on", "prices"):
        prices[code][(on - from_on).days] = own
    return prices

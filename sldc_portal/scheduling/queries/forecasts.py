"""The SLDC's forecast as a schedule. Not scoped by who asks."""

from datetime import date, datetime

import numpy as np

from sldc_portal.engine.exact import first_usable, share
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.lines import Blocks, DaySchedule, LineKey, day_weights, flat, over
from sldc_portal.scheduling.models import Forecast
from sldc_portal.scheduling.queries.station_days import StationDay


def latest_forecast(station: Station, on: date, by_at: datetime) -> Forecast | None:
    issued = Forecast.objects.filter(station=station, on=on, issued_at__lte=by_at)
    return issued.order_by("issued_at", "pk").last()


def forecast_lines(
    forecast: Forecast, day: StationDay, current: DaySchedule
) -> dict[LineKey, Blocks]:
    """The forecast split among the accounts by AvC and cut to it, less any collective sale.

    The AvC is the one in force, else the installed capacity.
    """
    avc_wh = {
        sale: over(current.account(sale).avc_wh, flat(day.account_wh(sale))) for sale in day.sales
    }
    if not avc_wh:
        return {}
    weights = first_usable(np.stack(list(avc_wh.values())), day_weights([1] * len(avc_wh)))
    lines = {}
    for sale, part_wh in zip(avc_wh, share(forecast.forecast_wh, weights), strict=True):
        sold = current.line(LineKey(sale, collective=True))
        lines[LineKey(sale)] = Blocks(
            np.maximum(np.minimum(part_wh, avc_wh[sale]) - over(sold.schedule_wh, 0), 0),
            avc_wh[sale] - over(sold.avc_wh, 0),
        )
    return lines

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.wording import blocks_words
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.checks import mw_words, shortened, unit_hint
from sldc_portal.scheduling.models import Forecast
from sldc_portal.scheduling.permissions import STORE_FORECAST
from sldc_portal.scheduling.queries.station_days import StationDay, station_days


def publish_forecasts(
    forecasts_wh: Mapping[tuple[Station, date], Series],
    *,
    source: str,
    by: Actor,
    now: datetime,
    is_built_in: bool = False,
) -> list[Forecast]:
    """Keep the SLDC's forecasts of stations' days: all of them, or none."""
    by.require(STORE_FORECAST)
    stations = {station for station, _ in forecasts_wh}
    for state in {station.state for station in stations}:
        by.require(STORE_FORECAST, state)
    if not source.strip():
        raise Refused("Name the agency or model that made the forecast.", field="source")
    if not forecasts_wh:
        raise Refused("There is no forecast to publish.")
    faults = [
        f"{day}: {fault}"
        for day in station_days(by.state, stations, sorted({on for _, on in forecasts_wh}))
        if (day.station, day.on) in forecasts_wh
        for fault in forecast_faults(day, forecasts_wh[day.station, day.on])
    ]
    if faults:
        raise Refused("No forecast was published.", details=shortened(faults))
    return save_forecasts(forecasts_wh, source, by, now, is_built_in)


def save_forecasts(
    forecasts_wh: Mapping[tuple[Station, date], Series],
    source: str,
    by: Actor,
    now: datetime,
    is_built_in: bool = False,
) -> list[Forecast]:
    """The caller has made every check."""
    made = [
        Forecast(
            station=station,
            on=on,
            forecast_wh=wh,
            source=source[:100],
            is_built_in=is_built_in,
            issued_at=now,
        )
        for (station, on), wh in forecasts_wh.items()
    ]
    facts = {
        "source": source,
        "stations": sorted({station.code for station, _ in forecasts_wh}),
        "period": display.period(min(each.on for each in made), max(each.on for each in made)),
    }
    with transaction.atomic():
        Forecast.objects.bulk_create(made)
        audit.record("forecast.published", made[0], by=by, at=now, after=facts)
    return made


def forecast_faults(day: StationDay, forecast_wh: Series) -> Iterator[str]:
    installed_wh, is_missing = day.installed_wh(day.plants), forecast_wh == MISSING
    if is_missing.any():
        yield f"there is no forecast for {blocks_words(is_missing)}."
    if (marks := (forecast_wh < 0) & ~is_missing).any():
        yield f"the forecast is below zero in {blocks_words(marks)}."
    if (marks := forecast_wh > installed_wh).any():
        installed, hint = mw_words(installed_wh), unit_hint(forecast_wh, installed_wh)
        yield f"the forecast is above the installed {installed} in {blocks_words(marks)}.{hint}"

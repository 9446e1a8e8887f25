from collections.abc import Iterator, Mapping
from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats.options import ReadOptions
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.checks import mw_words, shortened
from sldc_portal.scheduling.lines import Lines, added, blocks_words
from sldc_portal.scheduling.models import Forecast
from sldc_portal.scheduling.permissions import STORE_FORECAST
from sldc_portal.scheduling.queries.placing import place
from sldc_portal.scheduling.queries.station_days import StationDay, station_days
from sldc_portal.scheduling.reading import read_file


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
        for fault in _faults(day, forecasts_wh[day.station, day.on])
    ]
    if faults:
        raise Refused("No forecast was published.", details=shortened(faults))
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
        "stations": sorted(station.code for station in stations),
        "period": display.period(min(each.on for each in made), max(each.on for each in made)),
    }
    with transaction.atomic():
        Forecast.objects.bulk_create(made)
        audit.record("forecast.published", made[0], by=by, at=now, after=facts)
    return made


def publish_forecast_file(
    *,
    filename: str,
    data: bytes,
    source: str,
    by: Actor,
    now: datetime,
    station: Station | None = None,
    answers: Mapping[str, str] | None = None,
) -> list[Forecast]:
    by.require(STORE_FORECAST)
    content = read_file(data, filename, ReadOptions.from_answers(answers or {}))
    placed = place(content, by.state, by.state.stations.all(), station=station, needs_sale=False)
    problems = placed.problems + [
        f"{placed.days[key]}: the file has only some of its plants. A forecast is for a station."
        for key, lines in placed.lines.items()
        if all(line.plant for line in lines)
        and {line.plant for line in lines} != set(placed.days[key].plants)
    ]
    if problems:
        raise Refused("No forecast was published.", details=shortened(problems))
    forecasts_wh = {key: _station_total(lines) for key, lines in placed.lines.items()}
    return publish_forecasts(forecasts_wh, source=source, by=by, now=now)


def _station_total(lines: Lines) -> Series:
    """The accounts added up, else the plants. A gap in any of them is a gap in the total."""
    wholes = [blocks.schedule_wh for key, blocks in lines.items() if not key.plant]
    parts = wholes or [blocks.schedule_wh for blocks in lines.values()]
    total = added(parts)
    for part in parts:
        total[part == MISSING] = MISSING
    return total


def _faults(day: StationDay, forecast_wh: Series) -> Iterator[str]:
    installed_wh, is_missing = day.installed_wh(day.plants), forecast_wh == MISSING
    if is_missing.any():
        yield f"there is no forecast for {blocks_words(is_missing)}."
    if (marks := (forecast_wh < 0) & ~is_missing).any():
        yield f"the forecast is below zero in {blocks_words(marks)}."
    if (marks := forecast_wh > installed_wh).any():
        installed = mw_words(installed_wh)
        yield f"the forecast is above the installed {installed} in {blocks_words(marks)}."

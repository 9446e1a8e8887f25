"""The figures with which a grid or a template opens. The caller has checked who asks."""

from collections.abc import Iterable
from datetime import date

from sldc_portal.scheduling.lines import Blocks, DaySchedule, LineKey, flat
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.queries.drafts import latest_submissions
from sldc_portal.scheduling.queries.implemented import (
    binding_filings,
    overlay_day,
    overlay_versions,
    schedule_in_force,
    unlapsed_filings,
)
from sldc_portal.scheduling.queries.plant_parts import plant_lines, reported_outages
from sldc_portal.scheduling.queries.station_days import StationDay

Start = dict[LineKey, Blocks]


def blank(day: StationDay, key: LineKey) -> Blocks:
    """No schedule, and all the capacity available. A collective line has no AvC of its own."""
    if key.collective:
        return Blocks(avc_wh=flat(0))
    wh = day.member_wh(key.plant, key.sale) if key.plant else day.account_wh(key.sale)
    return Blocks(avc_wh=flat(wh))


def account_lines(day: StationDay, schedule: DaySchedule, add_collective: bool = False) -> Start:
    keys = [LineKey(sale, collective) for sale in day.sales for collective in (False, True)]
    return {
        key: schedule.line(key).over(blank(day, key))
        for key in keys
        if not key.collective or add_collective or key in schedule.lines
    }


def by_plant(day: StationDay, source: StationDay, schedule: DaySchedule) -> Start:
    """The day's plants, with their parts of a schedule of the source day."""
    filed = plant_lines(source, schedule, reported_outages(source))
    keys = [LineKey(sale, plant=plant) for sale in day.sales for plant in day.members(sale)]
    return {key: filed.get(key, Blocks()).over(blank(day, key)) for key in keys}


def own_lines(day: StationDay, source: StationDay, plant: str) -> Start:
    """One plant's accounts, with what its generator sent for the source day."""
    sent = {key: each.blocks for key, each in latest_submissions(source).items()}
    keys = [LineKey(sale, plant=plant) for sale in day.sales if plant in day.members(sale)]
    return {key: sent.get(key, Blocks()).over(blank(day, key)) for key in keys}


def in_force(day: StationDay, keys: Iterable[LineKey]) -> Start:
    schedule = schedule_in_force(day.station, day.on)
    keys = list(keys)
    parts = plant_lines(day, schedule, reported_outages(day)) if any(k.plant for k in keys) else {}
    return {key: parts.get(key, schedule.line(key)) for key in keys}


def week_ahead(day: StationDay) -> DaySchedule:
    return overlay_day(unlapsed_filings().filter(kind=Filing.Kind.WEEK_AHEAD), day.station, day.on)


def template_days(days: list[StationDay]) -> list[tuple[str, date, Start]]:
    filings = binding_filings().exclude(kind=Filing.Kind.DEFAULT)
    filed = overlay_versions(
        filings.filter(station__in={day.station for day in days}, on__in={day.on for day in days})
    )
    return [
        (day.station.code, day.on, account_lines(day, filed[day.station.pk, day.on]))
        for day in days
    ]

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

from sldc_portal.engine.wording import runs
from sldc_portal.registry.operations.changes import record_change


def record_changed_days(
    days_by_station: Mapping[int, Collection[date]], what: str, now: datetime
) -> None:
    """Log each run of days apart, so that a settled period between two is not flagged."""
    stations_by_run = defaultdict(list)
    for station_id, days in days_by_station.items():
        for run in runs(sorted({day.toordinal() for day in days})):
            stations_by_run[run].append(station_id)
    for (first, last), station_ids in stations_by_run.items():
        from_on, to_on = date.fromordinal(first), date.fromordinal(last)
        record_change(station_ids, from_on=from_on, to_on=to_on, what=what, now=now)

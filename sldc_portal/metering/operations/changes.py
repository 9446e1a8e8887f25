from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wording import runs
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import record_at_points, record_change

#: By a station's id, or a metering point's.
ChangedDays = Mapping[int, Collection[date]]


def record_changed_days(
    days_by_station: ChangedDays, cause: ChangeCause, what: str, now: datetime
) -> None:
    stations_by_run = defaultdict(list)
    for station_id, days in days_by_station.items():
        for period in _runs_of(days):
            stations_by_run[period].append(station_id)
    for period, station_ids in stations_by_run.items():
        record_change(station_ids, **period._asdict(), cause=cause, what=what, now=now)


def record_days_at_points(
    state_id: int, days_by_point: ChangedDays, cause: ChangeCause, now: datetime
) -> None:
    reached = [(pk, period) for pk, days in days_by_point.items() for period in _runs_of(days)]
    record_at_points(state_id, reached, cause, now)


def _runs_of(days: Collection[date]) -> list[OpenPeriod]:
    """Each run of days is logged apart, so that a settled period between two is not flagged."""
    numbers = sorted({day.toordinal() for day in days})
    return [Period(*map(date.fromordinal, ends)) for ends in runs(numbers)]

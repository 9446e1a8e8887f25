from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

from sldc_portal.engine.periods import spans_of
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import record_at_points, record_change

#: By a station's id, or a metering point's.
ChangedDays = Mapping[int, Collection[date]]


def record_changed_days(
    days_by_station: ChangedDays, cause: ChangeCause, what: str, now: datetime
) -> None:
    """Each run of days is logged apart, so that a settled period between two is not flagged."""
    stations_by_run = defaultdict(list)
    for station_id, days in days_by_station.items():
        for period in spans_of(days):
            stations_by_run[period].append(station_id)
    for period, station_ids in stations_by_run.items():
        record_change(station_ids, **period._asdict(), cause=cause, what=what, now=now)


def record_days_at_points(
    state_id: int, days_by_point: ChangedDays, cause: ChangeCause, now: datetime
) -> None:
    reached = [(pk, period) for pk, days in days_by_point.items() for period in spans_of(days)]
    record_at_points(state_id, reached, cause, now)

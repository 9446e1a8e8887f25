from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

from sldc_portal.engine.wording import runs
from sldc_portal.registry.models import MeteringPoint
from sldc_portal.registry.operations.changes import lock_stations, record_change


def lock_points(points: Collection[MeteringPoint]) -> None:
    """Whatever changes what is settled at these points takes turns."""
    lock_stations({point.station_id for point in points if point.station_id})
    elsewhere = MeteringPoint.objects.filter(pk__in=[p.pk for p in points], station=None)
    list(elsewhere.select_for_update(no_key=True).order_by("pk"))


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

"""The log of changed inputs, from which settlement learns that a period needs revision."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import F, Max

from sldc_portal.accounts.models import State
from sldc_portal.accounts.operations.people import lock_state
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import InputChange, MeteringPoint, Station

#: A metering point's id, or None for all of a State's, and the days reached.
PointDays = tuple[int | None, OpenPeriod]


def lock_stations(station_ids: Iterable[int]) -> list[Station]:
    """Hold these stations until the transaction ends. One order for all avoids deadlocks."""
    stations = Station.objects.filter(pk__in=list(station_ids))
    return list(stations.select_for_update(no_key=True).order_by("pk"))


def lock_points(point_ids: Iterable[int]) -> None:
    """A point at a station is held by that station's lock."""
    points = MeteringPoint.objects.filter(pk__in=list(point_ids)).order_by("pk")
    lock_stations(points.exclude(station=None).values_list("station", flat=True))
    list(points.filter(station=None).select_for_update(no_key=True).values_list("pk"))


@transaction.atomic
def record_change(
    station_ids: Iterable[int],
    *,
    from_on: date,
    to_on: date | None,
    cause: ChangeCause,
    what: str = "",
    now: datetime,
) -> None:
    """Call this in the transaction that changes anything that a settlement of those days reads.

    `what` is shown to the SLDC and the station's QCA, in place of the cause's own label.
    """
    stations = lock_stations(station_ids)
    Station.objects.filter(pk__in=[station.pk for station in stations]).update(
        input_version=F("input_version") + 1
    )
    days = Period(from_on, to_on)
    InputChange.objects.bulk_create(
        _change(days, cause, now, what, station=station, version=station.input_version + 1)
        for station in stations
    )


def changes_of_new_station(
    station: Station, periods: Sequence[OpenPeriod], now: datetime
) -> list[InputChange]:
    """`record_change` for an imported station that is not saved yet. Save it with these."""
    station.input_version = len(periods)
    return [
        _change(period, ChangeCause.IMPORT, now, station=station, version=version)
        for version, period in enumerate(periods, start=1)
    ]


def changes_at_points(
    state_id: int, reached: Iterable[PointDays], cause: ChangeCause, now: datetime
) -> list[InputChange]:
    """Unsaved. Save them while holding the State's lock, or else `lock_points`."""
    return [
        _change(period, cause, now, state_id=state_id, point_id=point_id)
        for point_id, period in reached
    ]


def record_at_points(
    state_id: int, reached: Iterable[PointDays], cause: ChangeCause, now: datetime
) -> None:
    InputChange.objects.bulk_create(changes_at_points(state_id, reached, cause, now))


def record_meter_change(point: MeteringPoint, periods: Sequence[OpenPeriod], now: datetime) -> None:
    """Both regimes may read a plant's meter. The caller holds the State's lock."""
    cause = ChangeCause.METERS
    record_at_points(point.state_id, [(point.pk, each) for each in periods], cause, now)
    if point.station_id:
        for period in periods:
            record_change([point.station_id], **period._asdict(), cause=cause, now=now)


@transaction.atomic
def last_change_id(state: State, point_ids: Iterable[int] = ()) -> int:
    """Any change at these points that is not committed yet will have a higher id.

    Ids are not committed in order, so this waits for the locks under which changes are logged.
    """
    lock_state(state)
    lock_points(point_ids)
    return InputChange.objects.aggregate(last=Max("pk"))["last"] or 0


def _change(
    days: OpenPeriod, cause: ChangeCause, now: datetime, what: str = "", **place: Any
) -> InputChange:
    words = (what or str(cause.label))[:200]
    return InputChange(**place, **days._asdict(), cause=cause, what=words, at=now)

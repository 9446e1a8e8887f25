"""The log of changed inputs, from which settlement learns that a period needs revision."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import F

from sldc_portal.registry.models import InputChange, Station
from sldc_portal.registry.periods import Period


def lock_stations(station_ids: Iterable[int]) -> list[Station]:
    """Hold these stations until the transaction ends. One order for all avoids deadlocks."""
    stations = Station.objects.filter(pk__in=list(station_ids))
    return list(stations.select_for_update(no_key=True).order_by("pk"))


@transaction.atomic
def record_change(
    station_ids: Iterable[int], *, from_on: date, to_on: date | None, what: str, now: datetime
) -> None:
    """Call this in the transaction that changes anything that a settlement of those days reads.

    `what` is shown to the SLDC and the station's QCA, as "Readings corrected".
    """
    stations = lock_stations(station_ids)
    Station.objects.filter(pk__in=[station.pk for station in stations]).update(
        input_version=F("input_version") + 1
    )
    InputChange.objects.bulk_create(
        InputChange(
            station=station,
            version=station.input_version + 1,
            from_on=from_on,
            to_on=to_on,
            what=what[:200],
            at=now,
        )
        for station in stations
    )


def changes_of_new_station(
    station: Station, periods: Sequence[Period], what: str, now: datetime
) -> list[InputChange]:
    """`record_change` for a station that is not saved yet. The caller saves it with these."""
    station.input_version = len(periods)
    return [
        InputChange(station=station, version=version, **period._asdict(), what=what, at=now)
        for version, period in enumerate(periods, start=1)
    ]

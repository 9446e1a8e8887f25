"""The pool's part of `manage.py verify`."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet

from sldc_portal.pool.models import PlantMonth, StationMonth
from sldc_portal.pool.queries.totals import plant_totals, station_totals
from sldc_portal.registry.models import Station


def monthly_total_faults(station: Station) -> Iterator[str]:
    days = station.account_days.filter(is_current=True).order_by()
    months = {
        *_differing(StationMonth.objects.filter(station=station), station_totals(days)),
        *_differing(PlantMonth.objects.filter(station=station), plant_totals(days)),
    }
    for month in sorted(months):
        yield (
            f"Station {station.code}: the pool's totals for {month:%B %Y} are not the sums of its "
            "results."
        )


def _differing(stored: QuerySet[Any], summed: QuerySet[Any]) -> set[date]:
    """The months of rows that are wrong, missing or spare."""
    others = (field.attname for field in stored.model._meta.fields if not field.primary_key)
    columns = ["month", *(name for name in others if name != "month")]
    surplus = Counter(stored.values_list(*columns))
    surplus.subtract(tuple(row[name] for name in columns) for row in summed)
    return {row[0] for row, count in surplus.items() if count}

from sldc_portal.engine.periods import Period, month_of
from sldc_portal.pool.models import PlantMonth, StationMonth
from sldc_portal.pool.queries.renewables import current_days
from sldc_portal.pool.queries.totals import plant_totals, station_totals
from sldc_portal.settlement.models import Run


def add_up_months(run: Run) -> None:
    """Write again the totals of every station and month that an approved run reaches."""
    span = Period(run.from_on.replace(day=1), month_of(run.to_on).to_on)
    stations = run.parts.values("station")
    days = current_days(run.state).filter(station__in=stations, on__range=span)
    StationMonth.objects.filter(station__in=stations, month__range=span).delete()
    StationMonth.objects.bulk_create(StationMonth(**row) for row in station_totals(days))
    PlantMonth.objects.filter(station__in=stations, month__range=span).delete()
    PlantMonth.objects.bulk_create(PlantMonth(**row) for row in plant_totals(days))

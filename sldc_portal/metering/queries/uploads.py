"""What an upload's preview shows of its series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from sldc_portal.engine.meter_counts import wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series, known, missing_days
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import UploadSeries
from sldc_portal.metering.queries.points import instrument_of, read_points, signed_factor
from sldc_portal.metering.queries.sources import telemetry_wh
from sldc_portal.registry.models import Meter

#: The answer for a series that is not to be saved. No code can have a space in it.
LEAVE_OUT = "leave out"


def series_of(upload: Upload) -> QuerySet[UploadSeries]:
    rows = upload.series.select_related("source__file", "meter", "point", "station")
    return rows.defer("flat_counts")


def day_rows(series: UploadSeries) -> list[dict[str, Any]]:
    """Each `DayTally` with its day, and None for a total of no blocks."""
    return [
        {"day": day, **{name: known(value) for name, value in tally._asdict().items()}}
        for day, tally in series.tallies.items()
    ]


def meters_of(series: UploadSeries, at_point: Sequence[Meter]) -> list[Meter]:
    if series.meter:
        return [meter for meter in at_point if instrument_of(meter) == instrument_of(series.meter)]
    return [meter for meter in at_point if meter.role == Meter.Role.MAIN]


def spread(series: UploadSeries, period: Period) -> Series:
    """Its counts, with a row for every day of a period that holds them."""
    counts = missing_days(len(period.days))
    counts[series.day_numbers - period.from_on.toordinal()] = series.counts
    return counts


@dataclass(frozen=True)
class SeriesFigures:
    period: Period
    sent_wh: Series
    on_record_wh: Series
    #: The records whose factor and sign were applied.
    meters: list[Meter]


def figures_of(series: UploadSeries) -> SeriesFigures:
    """The series as it would be saved, beside what is on record for the days that are used."""
    period = Period(series.from_on, series.to_on)
    counts, meters = spread(series, period), []
    sent, on_record = missing_days(len(period.days)), missing_days(len(period.days))
    if series.point:
        (readings,) = read_points([series.point], period, series.channel)
        meters = meters_of(series, list(readings.by_meter))
        for meter in meters:
            in_service = readings.in_service(meter)
            factor = signed_factor(meter, series.channel, readings.is_consumers)
            sent[in_service] = wh_from_counts(counts[in_service], factor)
            on_record[in_service] = readings.by_meter[meter].wh[in_service]
    else:
        sent, on_record = wh_from_counts(counts, 1), telemetry_wh(series.station_id, period)
    used = {day for day, tally in series.tallies.items() if tally.blocks}
    is_used = np.array([[day in used] for day in period.days])
    return SeriesFigures(
        period, np.where(is_used, sent, MISSING), np.where(is_used, on_record, MISSING), meters
    )

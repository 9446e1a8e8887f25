"""From an upload's files to its series, each matched to a meter where that is certain."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from sldc_portal.engine.meter_counts import COUNTS_PER_WH, scaled
from sldc_portal.engine.periods import Period
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.intervals.exact import stacked
from sldc_portal.formats.meters import MeterFile, read_meters
from sldc_portal.imports.sent import Sent, SentFile
from sldc_portal.metering.models import Channel, UploadSeries
from sldc_portal.metering.operations.directions import settle_directions
from sldc_portal.metering.operations.matching import MeterFinder, Unmatched
from sldc_portal.metering.queries.uploads import meters_of


def read_series(sent: Sent, *, is_telemetry: bool) -> list[UploadSeries]:
    """Unsaved. It gives the upload its days, and the files' notes their questions."""
    contents = sent.read(partial(read_meters, warn_of_gaps=is_telemetry))
    channels = [Channel.NET] if is_telemetry else list(Channel)
    unmatched = [each for file, content in contents for each in _series(file, content, channels)]
    period = _period([row for each in unmatched for row in each.rows])
    sent.upload.from_on, sent.upload.to_on = period.from_on, period.to_on
    matcher = MeterFinder(sent, period, is_telemetry=is_telemetry)
    series = []
    for each in unmatched:
        for row in matcher.matched(each):
            series.append(row)
            if each.content.is_multiplied or each.content.stated_factors:
                _allow_for_factors(each, row)
    settle_directions(sent, series)
    return series


def _period(rows: list[UploadSeries]) -> Period:
    if sum(len(row.day_numbers) for row in rows) > limits.SERIES_DAYS:
        raise FileRefused(f"The files hold over {limits.SERIES_DAYS:,} days of series in all.")
    first, last = min(row.from_on for row in rows), max(row.to_on for row in rows)
    if (last - first).days >= limits.SPAN_DAYS:
        span = f"{first:%d-%m-%Y} to {last:%d-%m-%Y}, which is over {limits.SPAN_DAYS} days"
        raise FileRefused(f"The files run from {span}. Check the years, or send them in parts.")
    return Period(first, last)


def _series(file: SentFile, content: MeterFile, channels: list[Channel]) -> Iterator[Unmatched]:
    for each in content.series:
        name, rows = " / ".join(filter(None, [each.name, each.plant]))[:300], []
        for channel in channels:
            by_day = next((days for key, days in each.exact.items() if key == channel), {})
            if not (days := sorted(by_day)):
                continue
            said = stacked([by_day[day] for day in days])
            try:
                counts = scaled(said.counts, said.wh_per_count * COUNTS_PER_WH)
            except OverflowError:
                message = (
                    f"A figure of {name or 'the meter'} is too large for a block. Check the unit."
                )
                raise FileRefused(Problem(message, file.name)) from None
            row = UploadSeries(
                upload_id=file.row.upload_id,
                source=file.row,
                name=name,
                layout=content.layout,
                channel=channel,
                day_numbers=np.array([day.toordinal() for day in days]),
                flat_counts=counts.reshape(-1),
                from_on=days[0],
                to_on=days[-1],
            )
            rows.append(row)
        yield Unmatched(file, each, len(content.series) == 1, rows)


def _allow_for_factors(read: Unmatched, series: UploadSeries) -> None:
    """Readings are kept before the meter's factor, which a file may mention or have applied."""
    if not series.point:
        return
    period, is_multiplied = Period(series.from_on, series.to_on), read.content.is_multiplied
    rows = series.day_numbers - series.from_on.toordinal()
    counts = series.flat_counts.copy()
    for meter in meters_of(series, list(series.point.meters.all())):
        in_service = period.between(meter.from_at, meter.to_at)[rows].reshape(-1)
        if is_multiplied:
            counts[in_service] = scaled(counts[in_service], 1 / Fraction(meter.factor))
        others = read.content.stated_factors - {meter.factor}
        if others and in_service.any() and not (is_multiplied and meter.factor == 1):
            message = (
                f"The file gives a multiplying factor of {min(others):f}, and the registry has "
                f"{meter.factor.normalize():f} for meter {meter.serial}. Check both."
            )
            read.file.notes.doubt("factor", Problem(message, read.file.name))
    series.flat_counts = counts

"""From an upload's files to its series, each matched to a meter where that is certain."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from pathlib import PurePath

import numpy as np

from sldc_portal.core.files import content_of
from sldc_portal.engine.meter_counts import COUNTS_PER_WH, scaled
from sldc_portal.engine.series import Series, missing_days
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.intervals.exact import ExactDay
from sldc_portal.formats.meters import MeterFile, read_meters
from sldc_portal.metering.models import Channel, Finding, Upload, UploadFile, UploadSeries
from sldc_portal.metering.operations.directions import settle_directions
from sldc_portal.metering.operations.matching import Directory, Target
from sldc_portal.metering.operations.planning import sender_of
from sldc_portal.metering.queries.points import Period
from sldc_portal.metering.queries.uploads import LEAVE_OUT
from sldc_portal.registry import layouts

Match, Severity = UploadSeries.Match, Finding.Severity


@dataclass
class _Unmatched:
    """A series of a file, with a row for each channel."""

    name: str
    plant: str
    is_alone: bool
    rows: list[UploadSeries]


@dataclass
class Read:
    """Nothing here is saved yet."""

    files: list[UploadFile]
    series: list[UploadSeries] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    period: Period | None = None
    has_open_question: bool = False

    def refuse(self, problem: Problem) -> None:
        self.findings.append(
            Finding(severity=Severity.ERROR, place=problem.place, message=problem.message)
        )


def read_files(upload: Upload, on_file_read: Callable[[int], None]) -> Read:
    read, unmatched = Read(list(upload.files.select_related("file"))), []
    answers = {file.pk: _given_answers(file) for file in read.files}
    for count, file in enumerate(read.files, start=1):
        unmatched += _read_file(upload, file, read)
        on_file_read(count)
        if (
            sum(len(row.day_numbers) for each in unmatched for row in each.rows)
            > limits.SERIES_DAYS
        ):
            read.refuse(
                Problem(f"The files hold over {limits.SERIES_DAYS:,} days of series in all.")
            )
            return read
    if not (rows := [row for each in unmatched for row in each.rows]):
        return read
    first, last = min(row.from_on for row in rows), max(row.to_on for row in rows)
    if (last - first).days >= limits.SPAN_DAYS:
        span = f"{first:%d-%m-%Y} to {last:%d-%m-%Y}, which is over {limits.SPAN_DAYS} days"
        read.refuse(Problem(f"The files run from {span}. Check the years, or send them in parts."))
        return read
    read.period = Period(first, last)
    matcher = _Matcher(upload, read.period)
    read.series = [row for each in unmatched for row in matcher.matched(each)]
    settle_directions(upload, read.series, answers)
    read.has_open_question |= not all(each["answer"] for file in read.files for each in file.asked)
    read.has_open_question |= any(row.match == Match.UNKNOWN for row in read.series)
    return read


def _given_answers(file: UploadFile) -> dict[str, str]:
    before = map(layouts.Asked.from_json, file.asked)
    return {each.key: each.answer for each in before if not each.is_remembered}


def _read_file(upload: Upload, file: UploadFile, read: Read) -> list[_Unmatched]:
    is_telemetry = upload.kind == Upload.Kind.TELEMETRY
    attempt = layouts.read_asking(
        partial(read_meters, content_of(file.file), file.file.name, warn_of_gaps=is_telemetry),
        upload.organisation,
        answers=_given_answers(file),
        stated=upload.stated,
    )
    file.asked, file.understood = [each.as_json() for each in attempt.asked], []
    read.has_open_question |= not all(each.answer for each in attempt.asked)
    for problem in attempt.problems:
        read.refuse(problem)
    if not attempt.content:
        return []
    file.understood = attempt.content.understood
    name = file.file.name
    read.findings += [
        Finding(severity=Severity.WARNING, place=name, message=_without_name(each, name))
        for each in attempt.content.warnings
    ]
    try:
        return list(_series(upload, file, attempt.content))
    except FileRefused as refusal:
        read.refuse(refusal.problems[0])
        return []


def _without_name(warning: str, filename: str) -> str:
    text = warning.removeprefix(f"{filename}, ").removeprefix(f"{filename}: ")
    return text if text == warning else text[:1].upper() + text[1:]


def _series(upload: Upload, file: UploadFile, content: MeterFile) -> Iterator[_Unmatched]:
    for each in content.series:
        name, rows = " / ".join(filter(None, [each.name, each.plant]))[:300], []
        for channel in [Channel.NET] if upload.kind == Upload.Kind.TELEMETRY else Channel:
            by_day = next((days for key, days in each.exact.items() if key == channel), {})
            if not (days := sorted(by_day)):
                continue
            try:
                counts = _counts(by_day, days)
            except OverflowError:
                message = (
                    f"A figure of {name or 'the meter'} is too large for a block. Check the unit."
                )
                raise FileRefused(Problem(message, file.file.name)) from None
            row = UploadSeries(
                upload=upload,
                source=file,
                name=name,
                layout=content.layout,
                channel=channel,
                day_numbers=np.array([day.toordinal() for day in days]),
                flat_counts=counts.reshape(-1),
                from_on=days[0],
                to_on=days[-1],
            )
            rows.append(row)
        yield _Unmatched(each.name, each.plant, len(content.series) == 1, rows)


def _counts(by_day: Mapping[date, ExactDay], days: list[date]) -> Series:
    rows_by_rate = defaultdict(list)
    for row, day in enumerate(days):
        rows_by_rate[by_day[day].wh_per_count].append(row)
    counts = missing_days(len(days))
    for wh_per_count, rows in rows_by_rate.items():
        said = np.stack([by_day[days[row]].counts for row in rows])
        counts[rows] = scaled(said, wh_per_count * COUNTS_PER_WH)
    return counts


class _Matcher:
    def __init__(self, upload: Upload, period: Period) -> None:
        self.upload, self.sender = upload, sender_of(upload)
        self.directory = Directory(self.sender, upload.kind, period)
        self.remembered = cache(partial(layouts.remembered_names, upload.organisation))

    def matched(self, series: _Unmatched) -> Iterator[UploadSeries]:
        match, answer, targets = self._match(series)
        for row in series.rows:
            row.match, row.answer = match, answer
            if not targets:
                yield row
            for target in targets:
                placed = copy(row)
                placed.station_id, placed.point = target.station_id, target.point
                placed.meter, placed.needs_acceptance = target.meter, self._waits(target)
                yield placed

    def _match(self, series: _Unmatched) -> tuple[str, str, list[Target]]:
        row = series.rows[0]
        if answer := row.source.names.get(row.name):
            return self._as_answered(Match.GIVEN, answer)
        if row.name:
            named = self.directory.named(series.name, series.plant)
        else:
            named = self.directory.named(PurePath(row.source.file.name).stem)
        if self.upload.meter_named and series.is_alone:
            match, answer, given = self._as_answered(Match.GIVEN, self.upload.meter_named)
            if named and not _agree(named, given):
                # The file names one meter and the form another: only the sender can settle that.
                return Match.UNKNOWN, "", []
            if not any(target.meter for target in named):
                return match, answer, given
        if named:
            return Match.NAME, "", named
        return self._as_answered(Match.REMEMBERED, self.remembered(row.layout).get(row.name, ""))

    def _as_answered(self, match: str, answer: str) -> tuple[str, str, list[Target]]:
        if answer == LEAVE_OUT:
            return Match.LEFT_OUT, answer, []
        targets = self.directory.answered(answer) if answer else []
        return (match, answer, targets) if targets else (Match.UNKNOWN, "", [])

    def _waits(self, target: Target) -> bool:
        """A QCA is paid or charged on an interface meter, so its word alone does not do."""
        point = target.point
        if not point or point.plant_id or self.sender.is_sldc:
            return False
        return point.read_by_id != self.sender.organisation.pk


def _agree(first: list[Target], second: list[Target]) -> bool:
    return any(
        (one.station_id, one.point) == (other.station_id, other.point)
        and (not one.meter or not other.meter or one.meter == other.meter)
        for one in first
        for other in second
    )

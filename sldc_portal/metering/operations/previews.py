"""Making an upload's preview: read, match, compare with the record, and check."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

import numpy as np
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.core import display
from sldc_portal.core.id_lists import id_list
from sldc_portal.metering.models import Finding, Upload, UploadFile, UploadSeries
from sldc_portal.metering.operations.planning import Plan, Planner, sender_of
from sldc_portal.metering.operations.reading import Read, read_files
from sldc_portal.metering.operations.turns import giving_way, in_turns
from sldc_portal.metering.queries.checks import Alarm, Checker
from sldc_portal.metering.queries.points import Period
from sldc_portal.metering.settled_days import settled_days
from sldc_portal.metering.wording import days_and_blocks_in_words
from sldc_portal.registry.models import Station

Severity, Status = Finding.Severity, Upload.Status
Progress = Callable[[int, int], None]

MOST_ALARMS = 5_000
CHANGED_SINCE = "The record changed after the last preview, so nothing was saved. This one is new."
CHANGED_MEANWHILE = (
    "The record changed while this was being saved. What had been saved by then stays, and is "
    "counted below as the same as before. Confirm the rest."
)
COMPARED_AGAIN = "The record changed after this was sent. The counts are against it as it now is."
TALLY_FIELDS = [
    "new_blocks",
    "corrected_blocks",
    "same_blocks",
    "total_wh",
    "flat_tallies",
    "replaces",
]
#: A day of a series is this many times quicker to store than to save as a reading.
LIGHTER = 8


def build_preview(
    upload: Upload, progress: Progress = lambda done, total: None, *, note: str = ""
) -> None:
    """Safe to repeat. The long work is outside any transaction."""
    if upload.status != Status.READING:
        return
    file_count = upload.files.count()
    read = read_files(upload, lambda done: progress(done, 2 * file_count))
    findings = [_warning("", note)] if note else []
    findings += read.findings + list(_sent_before(upload, read.files))
    upload.from_on = upload.to_on = None
    upload.is_far_off = False
    if read.period:
        upload.from_on, upload.to_on = read.period.from_on, read.period.to_on
        findings += _compare_and_check(
            upload, read, lambda done, total: progress(total + done, 2 * total)
        )
    _count_blocks(upload, read.series)
    upload.status = _status(upload, read, findings)
    for finding in findings:
        finding.upload, finding.place = upload, finding.place[:500]
    _keep(upload, read, findings)


def _keep(upload: Upload, read: Read, findings: list[Finding]) -> None:
    """The page shows none of it until the last transaction, which changes the status."""
    still_reading = Upload.objects.filter(pk=upload.pk, status=Status.READING)
    delete_series(upload, Status.READING)
    for turn in giving_way(
        in_turns(read.series, lambda each: 1 + len(each.day_numbers) // LIGHTER)
    ):
        with transaction.atomic():
            if not still_reading.select_for_update():
                break
            UploadSeries.objects.bulk_create(turn, batch_size=100)
    own = id_list(each.pk for each in read.series if each.pk)
    with transaction.atomic():
        if not still_reading.select_for_update():
            upload.series.filter(pk__in=own).delete()
            return
        upload.series.exclude(pk__in=own).delete()
        if upload.series.count() != len(read.series):
            raise RuntimeError(f"{upload} is being read by another worker too.")
        upload.findings.all().delete()
        UploadFile.objects.bulk_update(read.files, ["asked", "understood"])
        Finding.objects.bulk_create(findings, batch_size=500)
        upload.save()


def delete_series(upload: Upload, while_status: str) -> None:
    rows = upload.series.filter(upload__status=while_status)
    spans = rows.values_list("pk", "from_on", "to_on")
    for turn in giving_way(in_turns(spans, lambda row: 1 + (row[2] - row[1]).days // LIGHTER)):
        rows.filter(pk__in=id_list(pk for pk, *_ in turn)).delete()


def preview_again(upload: Upload) -> None:
    """For an upload that, on saving, would no longer do what its preview showed."""
    if Upload.objects.filter(pk=upload.pk, status=Status.SAVING).update(status=Status.READING):
        upload.status = Status.READING
        build_preview(upload, note=CHANGED_MEANWHILE if upload.confirmed_at else CHANGED_SINCE)


def compare_again(upload: Upload, by: Actor, now: datetime) -> bool:
    """Bring up to date the tallies of what waits for the SLDC. False if it no longer waits."""
    if upload.standing != Status.WAITING:
        return False
    waiting = upload.series.filter(needs_acceptance=True)
    series = list(waiting.select_related("source__file", "meter", "point"))
    shown = [(each.used_blocks, each.replaces) for each in series]
    planner = Planner(upload)
    findings = [each for plan in planner.plans(series) for each in _effects(plan, planner.period)]
    if shown != [(each.used_blocks, each.replaces) for each in series]:
        findings.append(_warning("", COMPARED_AGAIN))
    with transaction.atomic():
        # One that is locked is being decided, on the tallies that its approver saw.
        undecided = Proposal.objects.select_for_update(skip_locked=True)
        if not undecided.filter(pk=upload.proposal_id or 0, status=Proposal.Status.WAITING):
            return False
        UploadSeries.objects.bulk_update(series, TALLY_FIELDS, batch_size=100)
        _count_blocks(upload, upload.series.defer("flat_counts", "flat_tallies"))
        upload.save(update_fields=["new_blocks", "corrected_blocks", "same_blocks"])
        said = set(upload.findings.values_list("place", "message"))
        news = [each for each in findings if (each.place, each.message) not in said]
        upload.findings.add(*news, bulk=False)
        after = {"new_blocks": upload.new_blocks, "corrected_blocks": upload.corrected_blocks}
        concerns = upload.organisation
        audit.record("upload.checked_again", upload, by=by, at=now, after=after, concerns=concerns)
    return True


def _compare_and_check(upload: Upload, read: Read, progress: Progress) -> list[Finding]:
    planner = Planner(upload)
    matched = [each for each in read.series if each.station_id or each.point]
    checker = Checker(sender_of(upload), planner.period)
    findings: list[Finding] = []
    alarms: list[Finding] = []
    far_off: list[Finding] = []
    done = 0
    for plan in planner.plans(matched):
        findings += _effects(plan, planner.period)
        findings += _with_the_sldc_already(upload, plan.series)
        for alarm in _alarms(checker, plan):
            if alarm.is_far_off:
                far_off.append(_as_finding(alarm))
            elif len(alarms) <= MOST_ALARMS:
                alarms.append(_as_finding(alarm))
        done += len(plan.series)
        progress(done, len(matched))
    if len(alarms) > MOST_ALARMS:
        more = (
            f"Only the first {MOST_ALARMS:,} alarms are listed. See Meter checks once it is saved."
        )
        findings.append(_warning("", more))
    upload.is_far_off = bool(far_off)
    return far_off + findings + alarms[:MOST_ALARMS]


def _alarms(checker: Checker, plan: Plan) -> Iterator[Alarm]:
    nothing = np.zeros(checker.period.shape, dtype=bool)
    return checker.run(plan.points, lambda _, m: plan.covered.get(m, nothing), plan.readings)


def _as_finding(alarm: Alarm) -> Finding:
    place = f"Meter {alarm.serial}" if alarm.serial else f"Point {alarm.point}"
    finding = _warning(place, alarm.message)
    finding.check_name, finding.day = alarm.check, alarm.day
    return finding


def _effects(plan: Plan, period: Period) -> Iterator[Finding]:
    yield from plan.findings
    yield from _settled(plan, period)
    for point, blocks in plan.replaced.items():
        yield _warning(
            f"Point {point}",
            f"An approved replacement stands over {days_and_blocks_in_words(period.days, blocks)}. "
            "Saving these readings asks the SLDC to undo it there. They are settled once that is "
            "approved, and the replacement's figures until then.",
        )


def _settled(plan: Plan, period: Period) -> Iterator[Finding]:
    settled = settled_days(list(plan.changed_days), period.from_on, period.to_on)
    for station in Station.objects.filter(pk__in={station_id for station_id, _ in settled}):
        if days := sorted(d for d in plan.changed_days[station.pk] if (station.pk, d) in settled):
            yield _warning(
                f"Station {station.code}",
                f"This changes {display.count_of(len(days), 'settled day')}, "
                f"{display.period(days[0], days[-1])}. The period will be flagged for revision.",
            )


def _with_the_sldc_already(upload: Upload, series: Iterable[UploadSeries]) -> Iterator[Finding]:
    """Count as the same what the sender's earlier upload already asks the SLDC to accept."""
    asking = [each for each in series if each.needs_acceptance]
    waiting = UploadSeries.objects.filter(
        upload__organisation=upload.organisation,
        upload__proposal__status=Proposal.Status.WAITING,
        needs_acceptance=True,
        point__in=[each.point for each in asking],
    )
    earlier = {_contents(each): each.upload_id for each in waiting}
    for each in asking:
        if upload_id := earlier.get(_contents(each)):
            each.same_blocks += each.new_blocks + each.corrected_blocks
            each.new_blocks = each.corrected_blocks = 0
            yield _warning(str(each), f"These readings wait for the SLDC in upload {upload_id}.")
        each.needs_acceptance = bool(each.new_blocks or each.corrected_blocks)


def _contents(series: UploadSeries) -> tuple[object, ...]:
    figures = series.day_numbers.tobytes(), series.flat_counts.tobytes()
    return series.point_id, series.meter_id, str(series.channel), series.replaces, *figures


def _sent_before(upload: Upload, files: list[UploadFile]) -> Iterator[Finding]:
    earlier = UploadFile.objects.filter(
        upload__organisation=upload.organisation,
        upload__kind=upload.kind,
        upload__status=Status.SAVED,
        file__sha256__in=[each.file.sha256 for each in files],
    )
    upload_ids = dict(earlier.values_list("file__sha256", "upload"))
    for each in files:
        if upload_id := upload_ids.get(each.file.sha256):
            yield _warning(each.file.name, f"This same file was saved in upload {upload_id}.")


def _count_blocks(upload: Upload, series: Iterable[UploadSeries]) -> None:
    """A block counts once, however many channels it has."""
    channels = defaultdict(list)
    for each in series:
        channels[each.source_id, each.name, each.point_id].append(each)
    groups = channels.values()
    changed = sum(
        max(each.new_blocks + each.corrected_blocks for each in group) for group in groups
    )
    upload.corrected_blocks = sum(max(each.corrected_blocks for each in group) for group in groups)
    upload.new_blocks = changed - upload.corrected_blocks
    upload.same_blocks = sum(min(each.same_blocks for each in group) for group in groups)


def _status(upload: Upload, read: Read, findings: list[Finding]) -> Upload.Status:
    if any(finding.severity == Severity.ERROR for finding in findings):
        return Status.REFUSED
    if read.has_open_question:
        return Status.UNCLEAR
    if upload.new_blocks or upload.corrected_blocks:
        return Status.READY
    if any(each.same_blocks for each in read.series):
        return Status.UNCHANGED
    findings.append(Finding(severity=Severity.ERROR, message="Every reading has been left out."))
    return Status.REFUSED


def _warning(place: str, message: str) -> Finding:
    return Finding(severity=Severity.WARNING, place=place, message=message)

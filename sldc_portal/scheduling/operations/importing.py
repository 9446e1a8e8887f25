"""Implemented schedules of days before the portal was in use, on a second officer's approval."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial

from django.db import transaction
from django.db.models import Count, Max
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step, all_but
from sldc_portal.core import display, files
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.exact import total
from sldc_portal.engine.wording import listed, runs
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.formats.options import ReadOptions
from sldc_portal.jobs.handlers import job_handler
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue, report_progress
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations, record_change
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.lines import DaySchedule, Lines, blocks_words, figures_bytes, over
from sldc_portal.scheduling.models import FiledLine, Filing
from sldc_portal.scheduling.operations.versions import new_filing
from sldc_portal.scheduling.permissions import IMPORT_SCHEDULES
from sldc_portal.scheduling.queries.implemented import binding_filings
from sldc_portal.scheduling.queries.placing import place
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.reading import read_file

#: A larger import is left to a job, since an approval holds the database's write lock.
MOST_BYTES_AT_ONCE = 2 * MEGABYTE
MOST_LINES_AT_ONCE = 300
DAYS_A_TRANSACTION = 200
IN_BACKGROUND = "A job saves it, and a notice tells you when that is done."


@dataclass
class _Plan:
    days: list[tuple[StationDay, Lines]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)

    @property
    def stations(self) -> list[Station]:
        return list(dict.fromkeys(day.station for day, _ in self.days))

    @property
    def dates(self) -> set[date]:
        return {day.on for day, _ in self.days}

    @property
    def period(self) -> str:
        return display.period(min(self.dates), max(self.dates))

    @property
    def line_count(self) -> int:
        return sum(len(lines) for _, lines in self.days)

    @property
    def figures_sha256(self) -> str:
        digest = hashlib.sha256()
        for day, lines in self.days:
            digest.update(f"{day.station.pk}:{day.on}".encode() + figures_bytes(lines))
        return digest.hexdigest()

    @property
    def summary(self) -> list[list[str]]:
        keyed = [item for _, lines in self.days for item in lines.items()]
        scheduled_wh = sum(total(over(each.schedule_wh, 0)) for key, each in keyed if not key.plant)
        plant_days = sum(bool(key.plant) for key, _ in keyed)
        return [
            ["Stations", ", ".join(station.code for station in self.stations)],
            ["Period", self.period],
            ["Stations' daily schedules", display.grouped(len(keyed) - plant_days)],
            *([["Plants' daily figures", display.grouped(plant_days)]] if plant_days else []),
            ["Scheduled energy", f"{display.mwh(scheduled_wh)} MWh"],
        ]


def propose_import(
    *,
    filename: str,
    data: bytes,
    reason: str,
    by: Actor,
    now: datetime,
    station: Station | None = None,
    sale: str = "",
    answers: Mapping[str, str] | None = None,
) -> Proposal:
    """`station`, `sale` and the `answers` to questions fill in what the file leaves open."""
    by.require(IMPORT_SCHEDULES, station.state if station else None)
    reason, answers = checks.required_reason(reason), dict(answers or {})
    plan = _plan(data, filename, station, sale, answers, by, now)
    with transaction.atomic():
        payload = {
            "file": files.store(filename, data, owner=by.organisation).pk,
            "station": station.pk if station else None,
            "sale": sale,
            "answers": answers,
            "summary": plan.summary,
            "stations": [each.pk for each in plan.stations],
            "days": [min(plan.dates), max(plan.dates)],
            "figures_sha256": plan.figures_sha256,
            "is_small": len(data) <= MOST_BYTES_AT_ONCE and plan.line_count <= MOST_LINES_AT_ONCE,
            "understood": checks.shortened(plan.understood),
            "warnings": checks.shortened(plan.warnings),
        }
        title = f"Import schedules of {listed([s.code for s in plan.stations])}, {plan.period}"
        return propose(IMPORT, title=title, payload=payload, reason=reason, by=by, now=now)


def imported_file(proposal: Proposal) -> StoredFile:
    return StoredFile.objects.get(pk=proposal.payload["file"])


def _plan(
    data: bytes,
    filename: str,
    station: Station | None,
    sale: str,
    answers: Mapping[str, str],
    by: Actor,
    now: datetime,
) -> _Plan:
    content = read_file(data, filename, ReadOptions.from_answers(answers))
    placed = place(content, by.state, by.state.stations.all(), station=station, sale=sale)
    plan, problems = (
        _Plan(warnings=content.warnings, understood=content.understood),
        placed.problems,
    )
    for (at, on), lines in sorted(placed.lines.items(), key=lambda i: (i[0][0].code, i[0][1])):
        day = placed.days[at, on]
        if on >= day_of(now):
            problems.append(f"{day}: only past days can be imported.")
            continue
        try:
            _add_day(plan, day, lines)
        except Refused as refusal:
            problems += [f"{day}: {detail}" for detail in refusal.details]
    problems += _against_record(plan)
    if problems or not plan.days:
        details = checks.shortened(
            problems or [*plan.warnings, "It has no figures that can be used."]
        )
        raise Refused("The file cannot be imported.", details=details)
    return plan


def _add_day(plan: _Plan, day: StationDay, sent: Lines) -> None:
    known = {}
    for key, blocks in sent.items():
        if absent := checks.absent_line(day, key):
            plan.warnings.append(f"{day}: {absent} Its figures are left out.")
        else:
            known[key] = blocks
    checks.refuse_faults(day, list(checks.figure_faults(known)))
    if not (lines := checks.completed(day, known, DaySchedule())):
        return
    gaps = {key: ~blocks.given for key, blocks in lines.items() if not key.plant}
    faults = [f"There is no schedule for {blocks_words(at)}." for at in gaps.values() if at.any()]
    checks.refuse_faults(day, faults or list(checks.limit_faults(day, lines, DaySchedule())))
    plan.days.append((day, lines))


def _against_record(plan: _Plan) -> list[str]:
    """The days that were filed on the portal. Those that it replaces are added to the warnings."""
    filed = binding_filings().filter(station__in=plan.stations, on__in=plan.dates)
    rows = filed.order_by().values_list("station", "on", "kind", "lines__sale").distinct()
    kinds: dict[tuple[int, date], dict[str, set[str]]] = {}
    for station_id, on, kind, sale in rows:
        kinds.setdefault((station_id, on), {}).setdefault(kind, set()).add(sale)
    problems = []
    for day, lines in plan.days:
        earlier = kinds.get((day.station.pk, day.on), {})
        if set(earlier) - {Filing.Kind.DEFAULT, Filing.Kind.IMPORT}:
            problems.append(f"{day}: it was filed on the portal. Alter its schedule instead.")
        elif any(key.sale in sales for key in lines for sales in earlier.values()):
            what = "an earlier import" if Filing.Kind.IMPORT in earlier else "the default schedule"
            plan.warnings.append(f"{day}: this replaces {what}.")
    return problems


def _describe(proposal: Proposal) -> list[Fact]:
    url = reverse("scheduling:import_file", args=[proposal.pk])
    answers = [Fact(f"Answer: {key}", text) for key, text in proposal.payload["answers"].items()]
    return [
        Fact("File", imported_file(proposal).name, url=url),
        *(Fact(label, value) for label, value in proposal.payload["summary"]),
        *answers,
        *([] if proposal.payload.get("is_small") else [Fact("Once approved", IN_BACKGROUND)]),
        Fact("Read as", "\n".join(proposal.payload["understood"]) or "The portal's own layout"),
        Fact("Warnings", "\n".join(proposal.payload["warnings"]) or "None"),
        *_on_record(proposal),
    ]


def _on_record(proposal: Proposal) -> list[Fact]:
    """As it is now: another import may have been approved since the warnings were written."""
    payload = proposal.payload
    if proposal.status != Proposal.Status.WAITING or "stations" not in payload:
        return []
    filed = binding_filings().filter(station__in=payload["stations"], on__range=payload["days"])
    counts = filed.order_by("kind").values_list("kind").annotate(Count("pk"))
    versions = [f"{Filing.Kind(kind).label}: {display.grouped(count)}" for kind, count in counts]
    return [Fact("Versions already on record in that period", "\n".join(versions) or "None")]


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    if "figures_sha256" not in proposal.payload:
        raise Refused("This was proposed before the portal was upgraded. Propose it anew.")
    if proposal.payload["is_small"]:
        _import(proposal, by, approved_at=now, clock=lambda: now)
    else:
        enqueue(
            import_approved, owner=by.organisation, label=proposal.title, proposal_id=proposal.pk
        )


@job_handler("scheduling.import")
def import_approved(job: Job, proposal_id: int) -> None:
    proposal = Proposal.objects.get(pk=proposal_id)
    by = Actor(proposal.decided_by, proposal.organisation, Role.APPROVER)
    tell = partial(notify, by.organisation, url=proposal.get_absolute_url())
    approved_at = proposal.decided_at or job.created_at
    try:
        _import(proposal, by, approved_at, timezone.now, partial(report_progress, job))
    except Refused as refusal:
        tell(f"Stopped: {proposal.title}", body=str(refusal), now=timezone.now())
        raise
    tell(f"Done: {proposal.title}", now=timezone.now())


def _import(
    proposal: Proposal,
    by: Actor,
    approved_at: datetime,
    clock: Callable[[], datetime],
    report: Callable[[int, int], None] = lambda done, count: None,
) -> None:
    """All of the file is checked before any of it is saved."""
    payload, file = proposal.payload, imported_file(proposal)
    station = by.state.stations.filter(pk=payload["station"]).first()
    data = files.content_of(file)
    plan = _plan(data, file.name, station, payload["sale"], payload["answers"], by, approved_at)
    if plan.figures_sha256 != payload["figures_sha256"]:
        raise Refused(
            "The registry has changed, and the file now reads otherwise. Propose it anew."
        )
    for first in range(0, len(plan.days), DAYS_A_TRANSACTION):
        part = _Plan(plan.days[first : first + DAYS_A_TRANSACTION])
        _save(part, proposal, by, approved_at, clock())
        report(first + len(part.days), len(plan.days))
    audit.record("schedules.imported", proposal, by=by, at=clock(), after=dict(plan.summary))


@transaction.atomic
def _save(plan: _Plan, proposal: Proposal, by: Actor, approved_at: datetime, now: datetime) -> None:
    lock_stations(each.pk for each in plan.stations)
    if problems := _against_record(plan):
        message = f"The import stopped before {plan.days[0][0]}."
        raise Refused(message, details=checks.shortened(problems))
    file, key = imported_file(proposal), f"import:{proposal.pk}"
    earlier = Filing.objects.filter(station__in=plan.stations, on__in=plan.dates)
    latest = earlier.order_by().values_list("station", "on").annotate(Max("version"))
    versions = {(station_id, on): version for station_id, on, version in latest}
    # A job may be run again, after it has saved some of the days.
    saved = set(earlier.filter(idempotency_key=key).values_list("station", "on"))
    plan = _Plan(
        [(day, lines) for day, lines in plan.days if (day.station.pk, day.on) not in saved]
    )
    made = [
        new_filing(
            day,
            lines,
            version=versions.get((day.station.pk, day.on), 0) + 1,
            kind=Filing.Kind.IMPORT,
            source=Filing.Source.FILE,
            reason=proposal.reason,
            file=file,
            received_at=approved_at,
            idempotency_key=key,
            by=by,
            now=now,
        )
        for day, lines in plan.days
    ]
    Filing.objects.bulk_create([filing for filing, _ in made], batch_size=500)
    FiledLine.objects.bulk_create([row for _, rows in made for row in rows], batch_size=500)
    _record_changes(plan, now)


def _record_changes(plan: _Plan, now: datetime) -> None:
    dates: dict[Station, list[int]] = {}
    for day, _ in plan.days:
        dates.setdefault(day.station, []).append(day.on.toordinal())
    spans: dict[tuple[int, int], list[int]] = {}
    for station, ordinals in dates.items():
        for span in runs(ordinals):
            spans.setdefault(span, []).append(station.pk)
    for span, station_ids in spans.items():
        from_on, to_on = map(date.fromordinal, span)
        record_change(station_ids, from_on=from_on, to_on=to_on, what="Schedules imported", now=now)


IMPORT = Step(
    "scheduling.import", "Import of implemented schedules", _describe, _apply, terms=all_but("file")
)

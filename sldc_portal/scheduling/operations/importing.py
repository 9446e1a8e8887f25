"""Implemented schedules of days before the portal was in use, on a second officer's approval."""

import hashlib
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Max
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Role
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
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
from sldc_portal.scheduling.queries.imports import IMPORT_JOB, REPLACEABLE, import_key
from sldc_portal.scheduling.queries.placing import place
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.reading import read_file

#: A larger import is left to a job, since an approval holds the database's write lock.
MOST_BYTES_AT_ONCE = 2 * MEGABYTE
MOST_LINES_AT_ONCE = 300
DAYS_A_TRANSACTION = 200
IN_BACKGROUND = (
    "A job saves it, and a notice tells you when that is done. Until then a run holds the "
    "stations whose days are still to come."
)
LEFT_OUT = "Left out, since they were filed or altered on the portal meanwhile"
READS_OTHERWISE = "The registry has changed, and the file now reads otherwise. Propose it anew."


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
    def spans(self) -> list[tuple[int, date, date]]:
        """Each unbroken run of a station's days, after the station's id."""
        ordinals: dict[int, list[int]] = {}
        for day, _ in self.days:
            ordinals.setdefault(day.station.pk, []).append(day.on.toordinal())
        return [
            (station_id, date.fromordinal(first), date.fromordinal(last))
            for station_id, own in ordinals.items()
            for first, last in runs(own)
        ]

    def without(self, station_days: Container[tuple[int, date]]) -> "_Plan":
        return _Plan([it for it in self.days if (it[0].station.pk, it[0].on) not in station_days])

    def extent(self, size_bytes: int) -> dict[str, Any]:
        """What a proposal keeps of it, so that the file need not be read to learn this."""
        return {
            "spans": [[pk, str(first), str(last)] for pk, first, last in self.spans],
            "days": [str(min(self.dates)), str(max(self.dates))],
            "figures_sha256": self.figures_sha256,
            "is_small": size_bytes <= MOST_BYTES_AT_ONCE and self.line_count <= MOST_LINES_AT_ONCE,
        }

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
    _require_unfiled(plan)
    with transaction.atomic():
        payload = {
            "file": files.store(filename, data, owner=by.organisation).pk,
            "station": station.pk if station else None,
            "sale": sale,
            "answers": answers,
            "summary": plan.summary,
            **plan.extent(len(data)),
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


def _require_unfiled(plan: _Plan) -> None:
    if filed := _against_record(plan):
        problems = [
            f"{day}: it was filed on the portal. Alter its schedule instead." for day in filed
        ]
        raise Refused("The file cannot be imported.", details=checks.shortened(problems))


def _against_record(plan: _Plan) -> list[StationDay]:
    """The days that were filed on the portal. Those that it replaces are added to the warnings."""
    filed = binding_filings().filter(station__in=plan.stations, on__in=plan.dates)
    rows = filed.order_by().values_list("station", "on", "kind", "lines__sale").distinct()
    kinds: dict[tuple[int, date], dict[str, set[str]]] = {}
    for station_id, on, kind, sale in rows:
        kinds.setdefault((station_id, on), {}).setdefault(kind, set()).add(sale)
    found = []
    for day, lines in plan.days:
        earlier = kinds.get((day.station.pk, day.on), {})
        if set(earlier).difference(REPLACEABLE):
            found.append(day)
        elif any(key.sale in sales for key in lines for sales in earlier.values()):
            what = "an earlier import" if Filing.Kind.IMPORT in earlier else "the default schedule"
            plan.warnings.append(f"{day}: this replaces {what}.")
    return found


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
        *([Fact(LEFT_OUT, "\n".join(left))] if (left := proposal.payload.get("left")) else []),
    ]


def _on_record(proposal: Proposal) -> list[Fact]:
    """As it is now: another import may have been approved since the warnings were written."""
    payload = proposal.payload
    if proposal.status != Proposal.Status.WAITING or "spans" not in payload:
        return []
    stations = {station_id for station_id, *_ in payload["spans"]}
    filed = binding_filings().filter(station__in=stations, on__range=payload["days"])
    counts = filed.order_by("kind").values_list("kind").annotate(Count("pk"))
    versions = [f"{Filing.Kind(kind).label}: {display.grouped(count)}" for kind, count in counts]
    return [Fact("Versions already on record in that period", "\n".join(versions) or "None")]


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    if "figures_sha256" not in proposal.payload:
        _complete_payload(proposal, by, now)
    if not proposal.payload["is_small"]:
        enqueue(
            import_approved, owner=by.organisation, label=proposal.title, proposal_id=proposal.pk
        )
        return
    plan = _approved_plan(proposal, by, now)
    lock_stations(each.pk for each in plan.stations)
    _require_unfiled(plan)
    _save(plan, proposal, by, now, now)
    audit.record("schedules.imported", proposal, by=by, at=now, after=dict(plan.summary))


def _complete_payload(proposal: Proposal, by: Actor, now: datetime) -> None:
    """Release 0.1.0 kept a summary alone. A migration cannot read the file to add the rest."""
    plan = _reread(proposal, by, now)
    if [value for _, value in plan.summary] != [value for _, value in proposal.payload["summary"]]:
        raise Refused(READS_OTHERWISE)
    proposal.payload |= plan.extent(imported_file(proposal).size_bytes)
    proposal.save(update_fields=["payload"])


def _reread(proposal: Proposal, by: Actor, approved_at: datetime) -> _Plan:
    payload, file = proposal.payload, imported_file(proposal)
    station = by.state.stations.filter(pk=payload["station"]).first()
    data = files.content_of(file)
    return _plan(data, file.name, station, payload["sale"], payload["answers"], by, approved_at)


def _approved_plan(proposal: Proposal, by: Actor, approved_at: datetime) -> _Plan:
    """All of the file is checked before any of it is saved."""
    plan = _reread(proposal, by, approved_at)
    if plan.figures_sha256 != proposal.payload["figures_sha256"]:
        raise Refused(READS_OTHERWISE)
    return plan


@job_handler(IMPORT_JOB)
def import_approved(job: Job, proposal_id: int) -> None:
    proposal = Proposal.objects.get(pk=proposal_id)
    by = Actor(proposal.decided_by, proposal.organisation, Role.APPROVER)
    try:
        _import_in_parts(job, proposal, by)
    except Exception as error:
        if isinstance(error, Refused) or job.attempts >= job.attempt_limit:
            _tell_stopped(job, proposal, error)
        raise


def _import_in_parts(job: Job, proposal: Proposal, by: Actor) -> None:
    approved_at = proposal.decided_at or job.created_at
    plan, left = _approved_plan(proposal, by, approved_at), list[str]()
    for first in range(0, len(plan.days), DAYS_A_TRANSACTION):
        part = _Plan(plan.days[first : first + DAYS_A_TRANSACTION])
        left += map(str, _save(part, proposal, by, approved_at, timezone.now()))
        report_progress(job, first + len(part.days), len(plan.days))
    with transaction.atomic():
        now, facts = timezone.now(), {**dict(plan.summary), "left": left}
        Proposal.objects.filter(pk=proposal.pk).update(payload=proposal.payload | {"left": left})
        audit.record("schedules.imported", proposal, by=by, at=now, after=facts)
        but = f", but for {display.count_of(len(left), 'day')}" if left else ""
        notify(
            by.organisation,
            f"Done{but}: {proposal.title}",
            body="\n".join([f"{LEFT_OUT}:", *checks.shortened(left)]) if left else "",
            url=proposal.get_absolute_url(),
            now=now,
        )


def _tell_stopped(job: Job, proposal: Proposal, error: Exception) -> None:
    saved = Filing.objects.filter(idempotency_key=import_key(proposal)).count()
    outcome = (
        f"It had saved {display.count_of(saved, 'day')}. A run holds each station whose days it "
        "did not reach, until you try the job again or import those days anew."
        if saved
        else "Nothing was saved."
    )
    notify(
        proposal.organisation,
        f"Stopped: {proposal.title}",
        body=f"{error}\n{outcome}" if isinstance(error, Refused) else outcome,
        url=job.get_absolute_url(),
        now=timezone.now(),
    )


@transaction.atomic
def _save(
    plan: _Plan, proposal: Proposal, by: Actor, approved_at: datetime, now: datetime
) -> list[StationDay]:
    """Gives the days that it leaves, since they have been filed or altered on the portal."""
    lock_stations(each.pk for each in plan.stations)
    file, key = imported_file(proposal), import_key(proposal)
    earlier = Filing.objects.filter(station__in=plan.stations, on__in=plan.dates)
    latest = earlier.order_by().values_list("station", "on").annotate(Max("version"))
    versions = {(station_id, on): version for station_id, on, version in latest}
    # A job may be run again, after it has saved some of the days.
    plan = plan.without(set(earlier.filter(idempotency_key=key).values_list("station", "on")))
    left = _against_record(plan)
    plan = plan.without({(day.station.pk, day.on) for day in left})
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
    return left


def _record_changes(plan: _Plan, now: datetime) -> None:
    by_span: dict[tuple[date, date], list[int]] = {}
    for station_id, from_on, to_on in plan.spans:
        by_span.setdefault((from_on, to_on), []).append(station_id)
    for (from_on, to_on), station_ids in by_span.items():
        record_change(station_ids, from_on=from_on, to_on=to_on, what="Schedules imported", now=now)


IMPORT = Step(
    "scheduling.import",
    "Import of implemented schedules",
    _describe,
    _apply,
    terms=lambda payload: payload.get("figures_sha256"),
)

"""The SLDC's changes to a schedule. They may reach any block, and use none of the QCA's slots."""

from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.engine.wording import blocks_words
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling import checks
from sldc_portal.scheduling.lines import DaySchedule, LineKey, Lines, added_blocks
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.defaults import default_if_missed
from sldc_portal.scheduling.operations.handover import hand_over
from sldc_portal.scheduling.operations.versions import add_version, waiting_proposals
from sldc_portal.scheduling.permissions import ALTER_SCHEDULE, ANSWER_ALTERATION
from sldc_portal.scheduling.queries.history import difference, is_overtaken, lines_of
from sldc_portal.scheduling.queries.implemented import schedule_in_force
from sldc_portal.scheduling.queries.plant_parts import shares_of_totals
from sldc_portal.scheduling.queries.station_days import StationDay, station_day

OVERTAKEN = "the schedule has changed in these blocks since the SLDC proposed to alter them."


@transaction.atomic
def alter_schedule(
    *,
    station: Station,
    on: date,
    lines: Lines,
    reason: str,
    by: Actor,
    now: datetime,
    source: Filing.Source = Filing.Source.API,
) -> Filing:
    """Set the blocks that differ. Where the State's rules say so, it waits for the QCA."""
    by.require(ALTER_SCHEDULE, station.state)
    reason, day = checks.required_reason(reason), station_day(station, on)
    lock_stations([station.pk])
    checks.require_form(day, lines)
    hand_over(day, now)
    default_if_missed(day, now)
    current = schedule_in_force(station, on)
    if any(LineKey(key.sale) not in current.lines for key in lines):
        message = "there is no schedule to alter. Enter one on the QCA's behalf, or import one."
        raise checks.ScheduleRefused(day, message, "nothing_filed")
    differing = {
        key: blocks.only(blocks.differs_from(current.standing(key)))
        for key, blocks in lines.items()
    }
    reach = added_blocks(differing.values()).given
    if not reach.any():
        raise checks.ScheduleRefused(day, "this changes nothing.", "no_change")
    changed = checks.completed(day, {key: each.only(reach) for key, each in lines.items()}, current)
    checks.refuse_faults(day, list(checks.limit_faults(day, changed, current)))
    shares = shares_of_totals(day, changed, current)
    changed |= shares
    _require_no_twin(day, changed, current)
    waits = day.settings.alteration_needs_acceptance and day.qca is not None
    filing = add_version(
        day,
        changed,
        kind=Filing.Kind.PROPOSED if waits else Filing.Kind.ALTERATION,
        source=source,
        shares_total=bool(shares),
        reason=reason,
        notes=[f"It alters {blocks_words(reach)}."],
        by=by,
        now=now,
    )
    if day.qca:
        what = "To accept or decline: an alteration" if waits else "The SLDC altered your schedule"
        subject = f"{what}: {day}, {blocks_words(reach)}"
        notify(day.qca, subject, body=reason, url=filing.get_absolute_url(), now=now)
    return filing


def _require_no_twin(day: StationDay, lines: Lines, current: DaySchedule) -> None:
    for waiting in waiting_proposals(day):
        if not difference(current.with_lines(lines_of(waiting)), current.with_lines(lines)):
            message = f"this alteration already waits for the QCA, as version {waiting.version}."
            raise checks.ScheduleRefused(day, message, "already_proposed")


@transaction.atomic
def accept_alteration(*, filing: Filing, by: Actor, now: datetime, remarks: str = "") -> Filing:
    """Put a proposed alteration in force, as a new version."""
    day = _answer(filing, Filing.Answer.ACCEPTED, remarks, by, now)
    if is_overtaken(filing):
        raise checks.ScheduleRefused(day, OVERTAKEN, "overtaken")
    lines = lines_of(filing)
    checks.require_form(day, lines)
    current = schedule_in_force(day.station, day.on)
    checks.refuse_faults(day, list(checks.limit_faults(day, lines, current)))
    return add_version(
        day,
        lines,
        kind=Filing.Kind.ALTERATION,
        source=Filing.Source.PORTAL,
        shares_total=filing.shares_total,
        reason=filing.reason,
        notes=[*filing.notes, f"The SLDC proposed it as version {filing.version}."],
        by=by,
        now=now,
    )


@transaction.atomic
def decline_alteration(*, filing: Filing, remarks: str, by: Actor, now: datetime) -> Filing:
    _answer(filing, Filing.Answer.DECLINED, remarks, by, now)
    if not remarks.strip():
        raise Refused("Say why you decline it.", field="remarks")
    return Filing.objects.get(pk=filing.pk)


def _answer(
    filing: Filing, answer: Filing.Answer, remarks: str, by: Actor, now: datetime
) -> StationDay:
    by.require(ANSWER_ALTERATION, filing.station.state)
    day = station_day(filing.station, filing.on)
    if day.qca != by.organisation:
        raise PermissionDenied("Only the station's QCA of that day may answer.")
    lock_stations([filing.station_id])
    waiting = Filing.objects.filter(pk=filing.pk, kind=Filing.Kind.PROPOSED, answer="")
    if not waiting.update(answer=answer, answer_remarks=remarks):
        if Filing.objects.filter(pk=filing.pk, answer=Filing.Answer.OVERTAKEN).exists():
            raise checks.ScheduleRefused(day, OVERTAKEN, "overtaken")
        raise Refused("This version is not waiting for an answer.")
    audit.record(f"alteration.{answer.value}", filing, by=by, at=now, after={"remarks": remarks})
    subject = f"Alteration {answer.value}: {day}"
    notify(by.state.sldc, subject, body=remarks, url=filing.get_absolute_url(), now=now)
    return day

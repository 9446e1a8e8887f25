"""Substitutes other figures for a main meter's, with a reason and the SLDC's approval."""

from collections.abc import Collection, Iterator
from datetime import date, datetime

import numpy as np
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.seen import version_of
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import total_of_known
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import Quality, SubstitutedDay, Substitution
from sldc_portal.metering.operations.changes import record_changed_days, record_days_at_points
from sldc_portal.metering.permissions import PROPOSE_SUBSTITUTION
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import (
    ROLE_OF_QUALITY,
    Marked,
    PointReadings,
    checked_period,
    read_points,
)
from sldc_portal.metering.queries.sources import Sources
from sldc_portal.metering.queries.substitutions import as_it_stands, sources_in_words
from sldc_portal.metering.wording import days_and_blocks_in_words
from sldc_portal.notices.operations import notify
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import Meter, MeteringPoint, Station
from sldc_portal.registry.operations.changes import lock_points

Action = Substitution.Action

NOTHING_TO_DO = {
    Action.FILL: "Every one of those blocks that has ended has a reading already.",
    Action.REPLACE: "The point had no meter in those blocks, or they have not ended yet.",
    Action.RESTORE: "None of those blocks is substituted.",
}


@transaction.atomic
def propose_substitution(
    *,
    point: MeteringPoint,
    from_on: date,
    to_on: date,
    from_block: int = 1,
    to_block: int = BLOCKS_PER_DAY,
    action: str = Action.FILL,
    skip: Collection[int] = (),
    method: str = "",
    reason: str,
    by: Actor,
    now: datetime,
) -> Substitution:
    """Each block comes from the first of check, standby and telemetry that has it and is not in
    `skip`, and otherwise from an estimate by `method`.
    """
    by.require(PROPOSE_SUBSTITUTION, point.state)
    asked, own_days = checked_period(from_on, to_on), visible.OwnDays(by)
    if not own_days.at_station(point.station_id, asked).all():
        raise PermissionDenied("The station is not yours on all of those days.")
    if not (1 <= from_block <= BLOCKS_PER_DAY and 1 <= to_block <= BLOCKS_PER_DAY):
        raise Refused(f"A block is a number from 1 to {BLOCKS_PER_DAY}.")
    if (from_on, from_block) > (to_on, to_block):
        raise Refused("The last block is before the first.", field="to_block")
    sources = Sources(point, asked)
    period = sources.period
    span = period.between(block_start(from_on, from_block), block_start(to_on, to_block + 1))
    wanted = span & period.ended_by(now) & _open_to(Action(action), sources.own)
    if not wanted.any():
        raise Refused(NOTHING_TO_DO[Action(action)])
    if action == Action.RESTORE:
        chosen = _main_meters(sources.own, wanted)
    else:
        chosen = sources.best(wanted, own_days.at_station(point.station_id, period), skip, method)
        if (unmet := wanted & ~chosen.present).any():
            raise Refused(
                f"No source has a figure for {days_and_blocks_in_words(period.days, unmet)}. "
                f"Choose {'another' if method else 'a'} method of estimate, or fewer blocks.",
                field="method",
            )
    substitution = Substitution(
        point=point,
        from_on=from_on,
        from_block=from_block,
        to_on=to_on,
        to_block=to_block,
        action=action,
        method=method if (chosen.quality == Quality.ESTIMATED).any() else "",
    )
    return _propose(substitution, sources.own, chosen, skip, reason, by, now)


def propose_restoring(
    *, point: MeteringPoint, blocks: Mask, upload: Upload, by: Actor, now: datetime
) -> None:
    """Proposes to undo a replacement whose blocks have new readings. The SLDC must approve."""
    period = Period(*upload.period)
    (readings,) = read_points([point], period)
    wanted = blocks.copy()
    for waiting in SubstitutedDay.objects.filter(
        substitution__point=point,
        substitution__action=Action.RESTORE,
        substitution__proposal__status=Proposal.Status.WAITING,
        day__range=upload.period,
    ):
        wanted[period.row(waiting.day)] &= waiting.quality == Quality.MISSING
    if not wanted.any():
        return
    (first_row, first), (last_row, last) = np.argwhere(wanted)[[0, -1]].tolist()
    substitution = Substitution(
        point=point,
        from_on=period.days[first_row],
        from_block=first + 1,
        to_on=period.days[last_row],
        to_block=last + 1,
        action=Action.RESTORE,
        upload=upload,
    )
    reason = f"Upload {upload.pk} has new readings of the main meter. {upload.reason}".strip()
    _propose(substitution, readings, _main_meters(readings, wanted), (), reason, by, now)


def _main_meters(readings: PointReadings, wanted: Mask) -> Marked:
    chosen = readings.of_role(Meter.Role.MAIN).only(wanted)
    chosen.quality[wanted] = Quality.MAIN
    return chosen


def _propose(
    substitution: Substitution,
    readings: PointReadings,
    chosen: Marked,
    skip: Collection[int],
    reason: str,
    by: Actor,
    now: datetime,
) -> Substitution:
    wanted = chosen.quality != Quality.MISSING
    substitution.block_count = int(wanted.sum())
    substitution.replaces = _digest(readings.settled, wanted)
    terms = {**audit.snapshot(substitution), "figures": _digest(chosen, wanted)}
    when = display.period(substitution.from_on, substitution.to_on)
    verb = "Restore" if substitution.action == Action.RESTORE else "Substitute"
    substitution.proposal = propose(
        SUBSTITUTE,
        title=f"{verb} readings at {substitution.point}, {when}",
        payload={"skipped": [Quality(each).label for each in sorted(skip)], "terms": terms},
        reason=reason,
        by=by,
        now=now,
    )
    substitution.save()
    SubstitutedDay.objects.bulk_create(
        SubstitutedDay(substitution=substitution, day=day, quality=quality, energy_wh=wh)
        for day, row, quality, wh in zip(
            readings.period.days, wanted, chosen.quality, chosen.wh, strict=True
        )
        if row.any()
    )
    after = audit.snapshot(substitution)
    audit.record("substitution.proposed", substitution, by=by, at=now, after=after)
    return substitution


def _digest(figures: Marked, blocks: Mask) -> str:
    return version_of([figures.wh[blocks].tolist(), figures.quality[blocks].tolist()])


def _open_to(action: Action, readings: PointReadings) -> Mask:
    settled, needed = readings.settled, readings.needed
    if action == Action.RESTORE:
        return settled.present & (settled.quality > Quality.CORRECTED)
    return needed & ~settled.present if action == Action.FILL else needed


def _overtaken(substitution: Substitution, readings: PointReadings, blocks: Mask) -> str:
    """Why it can no longer be approved, if so."""
    closed = blocks & ~_open_to(Action(substitution.action), readings)
    if closed.any() and substitution.action == Action.FILL:
        where = days_and_blocks_in_words(readings.period.days, closed)
        return f"Since this was proposed, a reading or another substitution has come for {where}."
    if closed.any() or substitution.replaces not in ("", _digest(readings.settled, blocks)):
        return "What is settled in these blocks has changed since this was proposed."
    return ""


def _describe(proposal: Proposal) -> list[Fact]:
    each = proposal.substitution
    return [
        Fact("Metering point", each.point.code),
        Fact("Blocks", each.span),
        Fact("To do", each.get_action_display()),
        Fact("Sources", sources_in_words(each)),
        Fact("Passed over as faulty", ", ".join(proposal.payload["skipped"])),
        Fact("Method of estimate", each.get_method_display()),
        *(_effects(each) if proposal.status == Proposal.Status.WAITING else ()),
        Fact("Figures", "Block by block, with a chart", url=each.get_absolute_url()),
    ]


def _effects(substitution: Substitution) -> Iterator[Fact]:
    readings, proposed = as_it_stands(substitution)
    settled, blocks = readings.settled, proposed.quality != Quality.MISSING
    if why := _overtaken(substitution, readings, blocks):
        yield Fact("Cannot be approved", why)
        return
    for quality, role in ROLE_OF_QUALITY.items():
        np.copyto(proposed.wh, readings.of_role(role).wh, where=proposed.quality == quality)
    before_wh, after_wh = (total_of_known(each.wh[blocks]) for each in (settled, proposed))
    before = "" if before_wh is None else display.kwh(before_wh)
    yield Fact("Energy in these blocks, kWh", display.kwh(after_wh), before=before)
    if count := int((blocks & _open_to(Action.RESTORE, readings)).sum()):
        yield Fact("Undoes an approved substitution in", display.count_of(count, "block"))


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    substitution = proposal.substitution
    lock_points([substitution.point_id])
    readings, proposed = as_it_stands(substitution)
    if why := _overtaken(substitution, readings, proposed.quality != Quality.MISSING):
        raise Refused(f"{why} Reject it, and have whatever is still needed proposed afresh.")
    audit.record("substitution.approved", substitution, by=by, at=now)
    days, cause = set(substitution.days.values_list("day", flat=True)), ChangeCause.SUBSTITUTES
    record_days_at_points(by.state.pk, {substitution.point_id: days}, cause, now)
    if station := substitution.point.station:
        record_changed_days({station.pk: days}, cause, "", now)
        _tell_qcas(substitution, station, days, now)


def _tell_qcas(
    substitution: Substitution, station: Station, days: Collection[date], now: datetime
) -> None:
    """A QCA may open a substitution only if all its days are that QCA's."""
    for each in station.appointments.exclude(qca=substitution.proposal.organisation).select_related(
        "qca"
    ):
        if own := sorted(filter(each.holds_on, days)):
            query = {"from_on": own[0], "to_on": own[-1]}
            url = reverse("metering:point", args=[substitution.point_id], query=query)
            if each.holds_on(substitution.from_on) and each.holds_on(substitution.to_on):
                url = substitution.get_absolute_url()
            when = display.period(own[0], own[-1])
            subject = f"Readings substituted at {substitution.point}, {when}"
            notify(each.qca, subject, body=substitution.proposal.reason, url=url, now=now)


SUBSTITUTE = Step(
    "metering.substitution",
    "Substitution of meter readings",
    _describe,
    _apply,
    terms=lambda payload: payload.get("terms"),
)

"""Standing other figures in for a main meter's, with a reason and the SLDC's approval."""

from collections.abc import Collection
from datetime import date, datetime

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
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_start
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.metering.models import Quality, SubstitutedDay, Substitution
from sldc_portal.metering.operations.changes import record_changed_days
from sldc_portal.metering.permissions import PROPOSE_SUBSTITUTION
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import checked_period
from sldc_portal.metering.queries.sources import Sources
from sldc_portal.metering.queries.substitutions import sources_in_words
from sldc_portal.metering.wording import days_and_blocks_in_words
from sldc_portal.notices.operations import notify
from sldc_portal.registry.models import Meter, MeteringPoint, Station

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
    wanted = span & period.ended_by(now) & _open_to(Action(action), sources)
    if not wanted.any():
        raise Refused(NOTHING_TO_DO[Action(action)])
    if action == Action.RESTORE:
        chosen = sources.own.of_role(Meter.Role.MAIN).only(wanted)
        chosen.quality[wanted] = Quality.MAIN
    else:
        chosen = sources.best(wanted, own_days.at_station(point.station_id, period), skip, method)
        if (unmet := wanted & ~chosen.present).any():
            raise Refused(
                f"No source has a figure for {days_and_blocks_in_words(period.days, unmet)}. "
                f"Choose {'another' if method else 'a'} method of estimate, or fewer blocks.",
                field="method",
            )
    proposal = propose(
        SUBSTITUTE,
        title=f"Substitute readings at {point}, {display.period(from_on, to_on)}",
        payload={"skipped": [Quality(each).label for each in sorted(skip)]},
        reason=reason,
        by=by,
        now=now,
    )
    substitution = Substitution.objects.create(
        point=point,
        from_on=from_on,
        from_block=from_block,
        to_on=to_on,
        to_block=to_block,
        action=action,
        method=method if (chosen.quality == Quality.ESTIMATED).any() else "",
        block_count=int(wanted.sum()),
        proposal=proposal,
    )
    SubstitutedDay.objects.bulk_create(
        SubstitutedDay(substitution=substitution, day=day, quality=quality, energy_wh=wh)
        for day, row, quality, wh in zip(
            period.days, wanted, chosen.quality, chosen.wh, strict=True
        )
        if row.any()
    )
    after = audit.snapshot(substitution)
    audit.record("substitution.proposed", substitution, by=by, at=now, after=after)
    return substitution


def _open_to(action: Action, sources: Sources) -> Mask:
    settled, needed = sources.own.settled, sources.own.needed
    if action == Action.RESTORE:
        return settled.present & (settled.quality > Quality.CORRECTED)
    return needed & ~settled.present if action == Action.FILL else needed


def _describe(proposal: Proposal) -> list[Fact]:
    each = proposal.substitution
    return [
        Fact("Metering point", each.point.code),
        Fact("Blocks", each.span),
        Fact("To do", each.get_action_display()),
        Fact("Sources", sources_in_words(each)),
        Fact("Passed over as faulty", ", ".join(proposal.payload["skipped"])),
        Fact("Method of estimate", each.get_method_display()),
        Fact("Figures", "Block by block, with a chart", url=each.get_absolute_url()),
    ]


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    substitution = proposal.substitution
    audit.record("substitution.approved", substitution, by=by, at=now)
    if station := substitution.point.station:
        days = set(substitution.days.values_list("day", flat=True))
        record_changed_days({station.pk: days}, "Readings substituted", now)
        if proposal.organisation == by.organisation:
            _tell_qcas(substitution, station, days, now)


def _tell_qcas(
    substitution: Substitution, station: Station, days: Collection[date], now: datetime
) -> None:
    """A QCA may open a substitution only if all its days are that QCA's."""
    for each in station.appointments.select_related("qca"):
        if own := sorted(filter(each.holds_on, days)):
            query = {"from_on": own[0], "to_on": own[-1]}
            url = reverse("metering:point", args=[substitution.point_id], query=query)
            if each.holds_on(substitution.from_on) and each.holds_on(substitution.to_on):
                url = substitution.get_absolute_url()
            when = display.period(own[0], own[-1])
            subject = f"Readings substituted at {substitution.point}, {when}"
            notify(each.qca, subject, body=substitution.proposal.reason, url=url, now=now)


SUBSTITUTE = Step("metering.substitution", "Substitution of meter readings", _describe, _apply)

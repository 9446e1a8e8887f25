"""A QCA applies to have some of its stations settled as a group, and the SLDC approves."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.dated.effects import ChangeEffect, try_out
from sldc_portal.registry.models import GroupMembership, Station
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.registry.operations.records import add_record
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.permissions import APPLY_FOR_GROUP


@transaction.atomic
def apply_for_group(
    *,
    code: str,
    stations: Iterable[Station],
    from_on: date,
    to_on: date | None = None,
    reason: str,
    by: Actor,
    now: datetime,
) -> Proposal:
    """For a new group, or more stations in one. A station leaves any group that it was in."""
    by.require(APPLY_FOR_GROUP)
    asked = {
        "code": code.upper(),
        "stations": sorted({station.pk for station in stations}),
        "days": [day and day.isoformat() for day in (from_on, to_on)],
    }
    if not asked["stations"]:
        raise Refused("Choose at least one station.", field="stations")
    _effect(by.organisation, asked, now)
    title = f"Group {asked['code']}, {Period(from_on, to_on)}"
    return propose(STEP, title=title, payload=asked, reason=reason, by=by, now=now)


def _days(asked: Mapping[str, Any]) -> OpenPeriod:
    return Period(*(day and date.fromisoformat(day) for day in asked["days"]))


def _form_group(qca: Organisation, asked: Mapping[str, Any], by: Actor, now: datetime) -> None:
    lock_registry(qca.state)
    days, code = _days(asked), asked["code"]
    # All that may be logged for, at once and in the one order that avoids deadlocks.
    lock_stations([*asked["stations"], *qca.group_memberships.values_list("station", flat=True)])
    stations = qca.state.stations.filter(pk__in=asked["stations"])
    if len(stations) < len(asked["stations"]):
        raise Refused("A station that this names is no longer on record.")
    present = qca.group_memberships.filter(during(days.from_on, days.from_on), code=code)
    if already := present.filter(station__in=stations).first():
        message = f"{already.station.code} is already in this group on that day."
        raise Refused(message, field="stations")
    for station in stations:
        terms = {"station": station, "qca": qca, "code": code, **days._asdict()}
        add_record(GroupMembership, by=by, now=now, **terms)


def _effect(qca: Organisation, asked: Mapping[str, Any], now: datetime) -> ChangeEffect:
    form = partial(_form_group, qca, asked, Actor.portal(qca.state.keeper), now)
    return try_out(form, qca.state, now)


def _describe(proposal: Proposal) -> list[Fact]:
    asked = proposal.payload
    codes = Station.objects.filter(pk__in=asked["stations"]).values_list("code", flat=True)
    facts = [
        Fact("Group", asked["code"]),
        Fact("Stations", ", ".join(codes)),
        Fact("Days", str(_days(asked))),
    ]
    if proposal.status != Proposal.Status.WAITING:
        return facts
    try:
        return facts + _effect(proposal.organisation, asked, timezone.now()).facts()
    except Refused as refusal:
        return [*facts, Fact("It can no longer be approved", str(refusal))]


def _approve(proposal: Proposal, by: Actor, now: datetime) -> None:
    _form_group(proposal.organisation, proposal.payload, by, now)


STEP = Step("registry.group", "A group of stations", _describe, _approve)

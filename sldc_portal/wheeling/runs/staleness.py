"""Whether the inputs of a group's month have changed since it was worked out."""

import hashlib
from collections.abc import Sequence
from datetime import datetime

from django.db.models import Count, Max, Q

from sldc_portal.approvals.models import Proposal
from sldc_portal.core import display
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.wheeling.terms import billing_month
from sldc_portal.engine.wording import listed
from sldc_portal.metering.models import Reading, SubstitutedDay
from sldc_portal.registry.models import Meter
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run, RunPart, Statement
from sldc_portal.wheeling.models import Account, Agreement, Change, Group, Party
from sldc_portal.wheeling.queries import committee
from sldc_portal.wheeling.runs.grouping import groups_of
from sldc_portal.wheeling.state_settings import settings_on

#: A revised month carries through the passbook by new entries, so later months stand.
_ONLY_BEFORE_APPROVAL = "An earlier month's bank changed"


def digest_of(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


def fingerprints(run: Run, party_ids: Sequence[int]) -> dict[str, str]:
    """Append-only rows are counted, so that no order of commits can hide one."""
    days, parties = (run.from_on, run.to_on), Party.objects.filter(pk__in=party_ids)
    meters = Meter.objects.filter(point__in=parties.values("point"))
    start_at, end_at = block_start(run.from_on, 1), block_start(run.to_on + DAY, 1)
    in_service = meters.filter(Q(to_at=None) | Q(to_at__gt=start_at), from_at__lt=end_at)
    described = [
        (m.pk, m.serial, m.role, m.factor * m.sign, _clipped(m.from_at, m.to_at, start_at, end_at))
        for m in in_service.order_by("pk")
    ]
    substitutes = SubstitutedDay.objects.filter(
        substitution__point__in=parties.values("point"),
        substitution__proposal__status=Proposal.Status.APPROVED,
        day__range=days,
    )
    banked = Account.objects.filter(
        party__in=parties.exclude(source=""), from_on__lt=run.from_on, is_current=True
    )
    changes = Change.objects.filter(
        Q(party__in=parties) | Q(party=None), during(*days), state=run.state
    )
    found = {
        "Meter readings changed": Reading.objects.filter(meter__in=meters, day__range=days).count(),
        "Readings substituted": substitutes.count(),
        "A meter's particulars changed": described,
        "The apportioning changed": str(settings_on(run.state, run.from_on).apportion),
        _ONLY_BEFORE_APPROVAL: banked.aggregate(Count("pk"), Max("pk")),
        **dict(changes.values_list("what").annotate(Count("pk")).order_by()),
    }
    return {cause: digest_of(value) for cause, value in found.items()}


def _clipped(
    from_at: datetime, to_at: datetime | None, start_at: datetime, end_at: datetime
) -> str:
    return f"{max(from_at, start_at).timestamp()} {min(to_at or end_at, end_at).timestamp()}"


def changes_since(group: Group, run: Run) -> list[str]:
    now = fingerprints(run, group.party_ids)
    return sorted(cause for cause in now if now[cause] != group.fingerprints.get(cause))


def month_awaited(run: Run, party_ids: Sequence[int]) -> str:
    """Months become final in order. Empty where nothing earlier is outstanding."""
    earlier = billing_month(run.from_on - DAY, run.from_on.day)
    begins_on = settings_on(run.state, run.to_on).open_access_begins_on
    if begins_on and earlier.to_on < begins_on:
        return ""
    settled = Account.objects.filter(from_on=earlier.from_on, is_current=True).values("party")
    agreements = Agreement.objects.filter(
        Q(generator__in=party_ids) | Q(consumer__in=party_ids),
        during(*earlier),
        reading_day=run.from_on.day,
    )
    if not agreements.exclude(generator__in=settled, consumer__in=settled).exists():
        return ""
    return (
        f"{display.period(*earlier)} is not yet approved, and months go in order. If it was "
        "settled outside the portal, say in the State's settings when open-access accounts begin."
    )


def obstacles(run: Run) -> list[str]:
    return [*stale_parts(run), *committee.obstacles(run)]


def stale_parts(run: Run) -> list[str]:
    found, parties_now = [], groups_of(run)
    later = Account.objects.filter(from_on=run.from_on, is_current=True, part__run__gt=run.pk)
    overtaken = set(later.values_list("party", flat=True))
    groups = Group.objects.filter(part__run=run, part__status=RunPart.Status.SETTLED)
    for group in groups.select_related("part"):
        causes = changes_since(group, run)
        causes += ["Its parties changed"] * (parties_now.get(group.part.code) != group.party_ids)
        causes += ["A later run was approved"] * (not overtaken.isdisjoint(group.party_ids))
        if causes:
            found.append(f"{group.part.name}: {listed(causes, '; ')}. Run it again.")
    return found


def causes_to_revise(part: RunPart) -> list[str]:
    causes = changes_since(Group.objects.get(part=part), part.run)
    return [cause for cause in causes if cause != _ONLY_BEFORE_APPROVAL]


def parts_to_revise(run: Run) -> list[tuple[RunPart, list[str]]]:
    """Its groups whose results stand, though an input has since changed."""
    standing = run.parts.filter(open_access_accounts__is_current=True).distinct()
    return [(part, causes) for part in standing if (causes := causes_to_revise(part))]


def revision_causes(statement: Statement) -> list[str]:
    account = statement.open_access_accounts.filter(is_current=True).first()
    return causes_to_revise(account.part) if account else []

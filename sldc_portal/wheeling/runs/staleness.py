"""Whether the inputs of a group's month have changed since it was worked out."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from sldc_portal.core import display
from sldc_portal.engine.wheeling.terms import billing_month
from sldc_portal.engine.wording import listed
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run, RunPart, Statement
from sldc_portal.wheeling.models import Account, Agreement, Change, Group, Party
from sldc_portal.wheeling.queries import committee
from sldc_portal.wheeling.runs.fingerprints import EARLIER_BANK, Fingerprints
from sldc_portal.wheeling.runs.grouping import groups_of
from sldc_portal.wheeling.state_settings import settings_on


def group_as_it_stands(part: RunPart, party_ids: list[int]) -> Group:
    """Take it before the inputs are read, so that a change between the two shows as a change."""
    fingerprints = Fingerprints(part.run, Party.objects.filter(pk__in=party_ids))
    return Group(
        part=part,
        party_ids=party_ids,
        fingerprints=fingerprints.of(party_ids),
        last_change_id=Change.last_id(part.run.state),
    )


def _changes_since(run: Run, parts: QuerySet[RunPart]) -> dict[Group, list[str]]:
    groups = list(Group.objects.filter(part__in=parts).select_related("part").order_by("pk"))
    if not groups:
        return {}
    # Several groups are most of a State, whose list of ids would cost more than it saves.
    parties = Party.objects.filter(state=run.state)
    fingerprints = Fingerprints(
        run, parties if groups[1:] else parties.filter(pk__in=groups[0].party_ids)
    )
    logged = _logged_after(min(group.last_change_id for group in groups), run)
    found = {}
    for group in groups:
        now = fingerprints.of(group.party_ids)
        causes = {cause for cause in now if now[cause] != group.fingerprints.get(cause)}
        for party_id in logged.keys() & {None, *group.party_ids}:
            causes |= {what for what, pk in logged[party_id] if pk > group.last_change_id}
        found[group] = sorted(causes)
    return found


def _logged_after(change_id: int, run: Run) -> dict[int | None, list[tuple[str, int]]]:
    """By party: what has changed in the run's days, each with its latest change's id."""
    changes = Change.objects.filter(
        during(run.from_on, run.to_on), state=run.state, pk__gt=change_id
    )
    found = defaultdict(list)
    for party_id, what, pk in changes.values_list("party", "what").annotate(Max("pk")):
        found[party_id].append((what, pk))
    return found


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
    settled = run.parts.filter(status=RunPart.Status.SETTLED)
    for group, causes in _changes_since(run, settled).items():
        causes += ["Its parties changed"] * (parties_now.get(group.part.code) != group.party_ids)
        causes += ["A later run was approved"] * (not overtaken.isdisjoint(group.party_ids))
        if causes:
            found.append(f"{group.part.name}: {listed(causes, '; ')}. Run it again.")
    return found


def _to_revise(run: Run, parts: QuerySet[RunPart]) -> list[tuple[RunPart, list[str]]]:
    """A revised month carries through the passbook by new entries, so later months stand."""
    return [
        (group.part, causes)
        for group, changes in _changes_since(run, parts).items()
        if (causes := [each for each in changes if each != EARLIER_BANK])
    ]


def parts_to_revise(run: Run) -> list[tuple[RunPart, list[str]]]:
    """Its groups whose results stand, though an input has since changed."""
    current = Account.objects.filter(part=OuterRef("pk"), is_current=True)
    return _to_revise(run, run.parts.filter(Exists(current)))


def revision_causes(statement: Statement) -> list[str]:
    account = statement.open_access_accounts.filter(is_current=True).first()
    if account is None:
        return []
    stale = _to_revise(account.part.run, RunPart.objects.filter(pk=account.part_id))
    return [cause for _, causes in stale for cause in causes]

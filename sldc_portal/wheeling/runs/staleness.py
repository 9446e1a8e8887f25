"""Whether the inputs of a group's month have changed since it was worked out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from sldc_portal.engine.wording import listed
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import Objection, Run, RunPart, Statement
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import Account, Change, Group, Party
from sldc_portal.wheeling.models.parties import BANKING_SOURCES
from sldc_portal.wheeling.queries import bank, committee
from sldc_portal.wheeling.runs.fingerprints import Fingerprints
from sldc_portal.wheeling.runs.grouping import groups_of
from sldc_portal.wheeling.runs.order import settled_elsewhere

#: By cause, the ids of the parties whose accounts it may change.
Changes = dict[Cause, set[int]]


def group_as_it_stands(part: RunPart, party_ids: list[int]) -> Group:
    """Take it before the inputs are read, so that a change between the two shows as a change."""
    fingerprints = Fingerprints(part.run, Party.objects.filter(pk__in=party_ids))
    return Group(
        part=part,
        party_ids=party_ids,
        fingerprints=fingerprints.of(party_ids),
        last_change_id=Change.last_id(part.run.state),
    )


def _changes_since(run: Run, parts: QuerySet[RunPart]) -> dict[Group, Changes]:
    """`parts` are of the run's month."""
    groups = list(Group.objects.filter(part__in=parts).select_related("part").order_by("pk"))
    if not groups:
        return {}
    # Several groups are most of a State, whose list of ids would cost more than it saves.
    parties = Party.objects.filter(state=run.state)
    fingerprints = Fingerprints(
        run, parties if groups[1:] else parties.filter(pk__in=groups[0].party_ids)
    )
    logged = _logged_after(min(group.last_change_id for group in groups), run)
    vacated = defaultdict(set)
    accounts = Account.objects.filter(part__in=parts, is_vacated=True)
    for part_id, party_id in accounts.values_list("part", "party"):
        vacated[part_id].add(party_id)
    found: dict[Group, Changes] = {}
    for group in groups:
        now = fingerprints.of(group.party_ids)
        causes = {cause for cause in now if now[cause] != group.fingerprints.get(cause)}
        for whose in logged.keys() & {None, *group.party_ids}:
            causes |= {cause for cause, pk in logged[whose] if pk > group.last_change_id}
        found[group] = {}
        for cause in map(Cause, causes):
            # Only an agreement can give a vacated account a day again.
            unreached = set() if cause == Cause.AGREEMENTS else vacated[group.pk]
            if reached := _reached(group, cause) - unreached:
                found[group][cause] = reached
    return found


def _reached(group: Group, cause: Cause) -> set[int]:
    """A bank that opens otherwise changes its generator's account, and what can be drawn."""
    if cause != Cause.EARLIER_BANK:
        return set(group.party_ids)
    accounts = Account.objects.filter(
        part=group.part, party__source__in=BANKING_SOURCES, is_vacated=False
    )
    reached = set()
    for account in accounts.select_related("party"):
        if not bank.opens_as_stated(account):
            drawals = account.party.drawal_schedules.filter(
                during(account.from_on, account.to_on), is_current=True, scheduled_wh__gt=0
            )
            reached |= set(group.party_ids) if drawals.exists() else {account.party_id}
    return reached


def _logged_after(change_id: int, run: Run) -> dict[int | None, list[tuple[str, int]]]:
    """By party: what has changed in the run's days, each with its latest change's id."""
    changes = Change.objects.filter(
        during(run.from_on, run.to_on), state=run.state, pk__gt=change_id
    )
    found = defaultdict(list)
    for party_id, cause, pk in changes.values_list("party", "cause").annotate(Max("pk")):
        found[party_id].append((cause, pk))
    return found


def _in_words(causes: Iterable[Cause]) -> list[str]:
    return sorted(str(cause.label) for cause in causes)


def obstacles(run: Run) -> list[str]:
    """Signatures are not asked for on a trial that must be run again."""
    return stale_parts(run) or committee.obstacles(run)


def stale_parts(run: Run) -> list[str]:
    found, parties_now = [], groups_of(run)
    later = Account.objects.filter(from_on=run.from_on, is_current=True, part__run__gt=run.pk)
    overtaken = set(later.values_list("party", flat=True))
    settled = run.parts.filter(status=RunPart.Status.SETTLED)
    for group, changes in _changes_since(run, settled).items():
        causes = _in_words(changes)
        causes += ["Its parties changed"] * (parties_now.get(group.part.code) != group.party_ids)
        causes += ["A later run was approved"] * (not overtaken.isdisjoint(group.party_ids))
        if causes:
            found.append(f"{group.part.name}: {listed(causes, '; ')}. Run it again.")
    accounts = Account.objects.filter(part__run=run).only("party", "days")
    return found or settled_elsewhere(run, {each.party_id: each.periods for each in accounts})


def why_not_signed(run: Run) -> list[str]:
    """Why a trial can never be approved, and so takes no signature."""
    if not run.parts.filter(status=RunPart.Status.SETTLED).exists():
        return ["Everything in it is held."]
    return stale_parts(run)


def parts_to_revise(run: Run) -> list[tuple[RunPart, list[str]]]:
    """Its groups whose results stand, though an input has since changed."""
    current = Account.objects.filter(part=OuterRef("pk"), is_current=True)
    changed = _changes_since(run, run.parts.filter(Exists(current)))
    return [(group.part, _in_words(changes)) for group, changes in changed.items() if changes]


def causes_by_statement(statements: Sequence[Statement]) -> dict[int, list[str]]:
    """A statement is judged by the latest run that gave its figures."""
    current = Account.objects.filter(stated_in__in=statements, is_current=True)
    rows = current.values_list("stated_in", "party", "part")
    accounts = {statement_id: (party_id, part_id) for statement_id, party_id, part_id in rows}
    by_month = defaultdict(list)
    for statement in statements:
        if statement.pk in accounts:
            by_month[statement.state_id, statement.from_on].append(statement)
    found = {}
    for own in by_month.values():
        parts = RunPart.objects.filter(pk__in={accounts[each.pk][1] for each in own})
        by_part = {group.pk: each for group, each in _changes_since(own[0].run, parts).items()}
        for statement in own:
            party_id, part_id = accounts[statement.pk]
            causes = (cause for cause, reached in by_part[part_id].items() if party_id in reached)
            found[statement.pk] = _in_words(causes)
    return found


def is_corrected(objection: Objection, run: Run) -> bool:
    """Whether this run read other inputs than the account that was objected to."""
    party_ids = objection.statement.open_access_accounts.values("party")
    part_ids = Account.objects.filter(part__run=run, party__in=party_ids).values("part")
    before, after = Group.objects.get(part=objection.part), Group.objects.filter(part__in=part_ids)
    return any(
        group.fingerprints != before.fingerprints
        or Change.objects.filter(
            Q(party=None) | Q(party__in=group.party_ids),
            during(objection.from_on, objection.to_on),
            state=run.state_id,
            pk__range=(before.last_change_id + 1, group.last_change_id),
        ).exists()
        for group in after
    )

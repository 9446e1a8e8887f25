"""Whether the inputs of a group's month have changed since it was worked out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from sldc_portal.engine.periods import Period
from sldc_portal.engine.wording import listed
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.models import InputChange, TimeSlot
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.operations.changes import last_change_id
from sldc_portal.settlement.models import Objection, Run, RunPart, Statement
from sldc_portal.wheeling.models import Account, Group, Party
from sldc_portal.wheeling.models.accounts import NETTED
from sldc_portal.wheeling.models.parties import BANKING_SOURCES
from sldc_portal.wheeling.queries import bank, committee
from sldc_portal.wheeling.queries.settled_days import days_left
from sldc_portal.wheeling.runs.grouping import groups_of
from sldc_portal.wheeling.runs.order import settled_elsewhere

#: By cause, the ids of the parties whose accounts it may change.
Changes = dict[ChangeCause, set[int]]


def groups_as_they_stand(run: Run, party_ids: Mapping[RunPart, list[int]]) -> list[Group]:
    """Take them before the inputs are read, so that a change between the two shows as a change."""
    parties = Party.objects.filter(pk__in=[*chain.from_iterable(party_ids.values())])
    last_id = last_change_id(run.state, parties.values_list("point", flat=True))
    return [Group(part=it, party_ids=own, last_change_id=last_id) for it, own in party_ids.items()]


def _changes_since(run: Run, parts: QuerySet[RunPart]) -> dict[Group, Changes]:
    """`parts` are of the run's month."""
    groups = list(Group.objects.filter(part__in=parts).select_related("part").order_by("pk"))
    if not groups:
        return {}
    logged = _logged_after(groups, run)
    vacated = defaultdict(set)
    accounts = Account.objects.filter(part__in=parts, is_vacated=True)
    for part_id, party_id in accounts.values_list("part", "party"):
        vacated[part_id].add(party_id)
    found: dict[Group, Changes] = {}
    for group in groups:
        causes = {
            cause
            for whose in logged.keys() & {None, *group.party_ids}
            for cause, pk in logged[whose]
            if pk > group.last_change_id
        }
        found[group] = {}
        for cause in map(ChangeCause, causes):
            # Only an agreement can give a vacated account a day again.
            unreached = set() if cause == ChangeCause.AGREEMENTS else vacated[group.pk]
            if reached := _reached(group, cause) - unreached:
                found[group][cause] = reached
    return found


def _reached(group: Group, cause: ChangeCause) -> set[int]:
    accounts = Account.objects.filter(part=group.part, is_vacated=False)
    renewables = accounts.filter(party__source__in=BANKING_SOURCES)
    match cause:
        case ChangeCause.EARLIER_BANK:
            return _reached_by_banks(group, renewables)
        case ChangeCause.PURCHASE_RATES:
            return set(renewables.values_list("party", flat=True))
        case ChangeCause.APPORTION if not accounts.exclude(NETTED).exists():
            return set()
        case ChangeCause.STATE_SLOTS if not _is_netted_by_state_slots(accounts):
            return set()
    return set(group.party_ids)


def _is_netted_by_state_slots(accounts: QuerySet[Account]) -> bool:
    for discom_id, from_on, to_on in (
        accounts.filter(NETTED, party__source="")
        .order_by()
        .values_list("discom", "from_on", "to_on")
        .distinct()
    ):
        own = TimeSlot.objects.filter(during(from_on, to_on), discom=discom_id)
        if days_left(Period(from_on, to_on), (each.period for each in own)):
            return True
    return False


def _reached_by_banks(group: Group, accounts: QuerySet[Account]) -> set[int]:
    """A bank that opens otherwise changes its generator's account, and what can be drawn."""
    reached = set()
    for account in accounts.select_related("party"):
        if not bank.opens_as_stated(account):
            drawals = account.party.drawal_schedules.filter(
                during(account.from_on, account.to_on), is_current=True, scheduled_wh__gt=0
            )
            reached |= set(group.party_ids) if drawals.exists() else {account.party_id}
    return reached


def _changes_read_by(run: Run) -> QuerySet[InputChange]:
    """A month reads the apportioning of its first day, and not what it posted to a bank itself."""
    return (
        InputChange.objects.filter(during(run.from_on, run.to_on), state=run.state_id)
        .exclude(cause=ChangeCause.APPORTION, from_on__gt=run.from_on)
        .exclude(cause=ChangeCause.EARLIER_BANK, from_on=run.from_on)
    )


def _logged_after(groups: list[Group], run: Run) -> dict[int | None, list[tuple[str, int]]]:
    """By party, or None for all: what has changed, each with its latest change's id."""
    changes = _changes_read_by(run).filter(pk__gt=min(each.last_change_id for each in groups))
    parties = Party.objects.filter(point__in=changes.values("point")).order_by()
    latest = list(changes.values_list("point", "cause").annotate(Max("pk")))
    party_at: dict[int | None, int | None] = {None: None}
    party_at.update(parties.values_list("point", "pk") if latest else ())
    found = defaultdict(list)
    for point_id, cause, pk in latest:
        if point_id in party_at:
            found[party_at[point_id]].append((cause, pk))
    return found


def _in_words(causes: Iterable[ChangeCause]) -> list[str]:
    return sorted(str(cause.label) for cause in causes)


def obstacles(run: Run) -> list[str]:
    """Signatures are not asked for on a trial that must be run again."""
    return stale_parts(run) or committee.obstacles(run)


def stale_parts(run: Run) -> list[str]:
    found, parties_now = [], groups_of(run)
    later = Account.objects.filter(
        from_on=run.from_on, to_on=run.to_on, is_current=True, part__run__gt=run.pk
    )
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
            by_month[statement.state_id, statement.from_on, statement.to_on].append(statement)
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
        _changes_read_by(run)
        .filter(
            Q(point=None)
            | Q(point__in=Party.objects.filter(pk__in=group.party_ids).values("point")),
            pk__range=(before.last_change_id + 1, group.last_change_id),
        )
        .exists()
        for group in after
    )

"""Making a run's results current, and issuing statements where the figures have changed."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import Count, QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.deviation.queries.results import totals
from sldc_portal.deviation.runs.held import held_parts, tell_of_held
from sldc_portal.documents.operations import supersede
from sldc_portal.registry.queries.adoptions import rules_standing
from sldc_portal.settlement.models import (
    AccountDay,
    Purpose,
    Run,
    RunPart,
    Statement,
    StatementEntry,
)
from sldc_portal.settlement.operations.statements import issue_statement
from sldc_portal.settlement.queries.objections import awaiting_version
from sldc_portal.settlement.queries.sums import sums_by

#: A station's id and a QCA's.
Key = tuple[int, int]
#: One station's results for one QCA, by sale and day.
Days = dict[tuple[str, date], AccountDay]
#: Sales and days, each with a digest.
Figures = set[tuple[str, date, str]]

#: Told of a run whose results have just become current, in the approval's transaction.
listeners: list[Callable[[Run], object]] = []


@dataclass
class _Draft:
    """A statement to be issued."""

    parts: list[RunPart] = field(default_factory=list)
    amended: set[Statement] = field(default_factory=set)
    held: list[RunPart] = field(default_factory=list)
    payable_change_paise: int = 0
    receivable_change_paise: int = 0

    def add(self, part: RunPart, old: Days, new: Days) -> None:
        self.parts.append(part)
        for sign, days in ((-1, old), (1, new)):
            for day in days.values():
                self.payable_change_paise += sign * (day.payable_paise or 0)
                self.receivable_change_paise += sign * (day.receivable_paise or 0)


def publish(run: Run, by: Actor, now: datetime) -> list[Statement]:
    parts = {part.station_id: part for part in run.parts.filter(status=RunPart.Status.SETTLED)}
    fresh = AccountDay.objects.filter(part__run=run)
    standing = AccountDay.objects.filter(
        is_current=True, station__in=parts, on__range=(run.from_on, run.to_on)
    )
    if run.purpose == Purpose.SUMMARY:
        standing = standing.none()
    new, old = _by_station_and_qca(fresh), _by_station_and_qca(standing)
    overlapping = _overlapping_entries(run)
    objected = set(awaiting_version(run).values_list("part__station", "statement__party"))
    if run.purpose != Purpose.SUMMARY:
        standing.update(is_current=False)
        fresh.update(is_current=True)
        for listener in listeners:
            listener(run)

    drafts: dict[tuple[int, Statement | None], _Draft] = defaultdict(_Draft)
    outdated: dict[tuple[int, Statement | None], list[RunPart]] = defaultdict(list)
    for key in sorted(new.keys() | old.keys() | {key for key in overlapping if key[0] in parts}):
        (station_id, qca_id), entries = key, overlapping[key]
        part, earlier = parts[station_id], next((it for it in entries if _is_of(run, it)), None)
        if earlier is None and not (new[key] or old[key] or key in objected):
            continue
        previous = earlier.statement if earlier else None
        changed = _changed(old[key], new[key])
        reads_differently = earlier is None or _stated(earlier) != _figures(new[key].values())
        if _is_restated(run, bool(changed) or key in objected, reads_differently):
            drafts[qca_id, previous].add(part, old[key], new[key])
            if replaced := _figures(day for on, day in old[key].items() if on in changed):
                drafts[qca_id, previous].amended |= {
                    it.statement for it in entries if it != earlier and replaced & _stated(it)
                }
        elif previous and reads_differently:
            outdated[qca_id, previous].append(part)
        if run.purpose != Purpose.SUMMARY:
            _carry_on({on: old[key][on] for on in new[key].keys() - changed}, new[key])
            _follow_with_depooling(entries, old[key], new[key], part)
    for qca, held in held_parts(run).items():
        tell_of_held(run, qca, held, now)
        for (qca_id, _), draft in drafts.items():
            if qca_id == qca.pk:
                draft.held = held
    # A station that another period's statement has corrected calls for no version by itself,
    # but a version that is issued anyway must not repeat its old figures.
    for version, draft in drafts.items():
        draft.parts += outdated[version]
    return [
        _issue(run, qca_id, previous, draft, by, now)
        for (qca_id, previous), draft in drafts.items()
    ]


def _by_station_and_qca(days: QuerySet[AccountDay]) -> dict[Key, Days]:
    grouped: dict[Key, Days] = defaultdict(dict)
    for day in days.defer(*AccountDay.BLOCK_FIELDS):
        grouped[day.station_id, day.qca_id][day.sale, day.on] = day
    return grouped


def _overlapping_entries(run: Run) -> dict[Key, list[StatementEntry]]:
    """Of the latest version of each statement that shares a day with the run."""
    entries = StatementEntry.objects.filter(
        statement__state=run.state,
        statement__kind=run.kind,
        statement__from_on__lte=run.to_on,
        statement__to_on__gte=run.from_on,
        statement__next_version=None,
    )
    grouped: dict[Key, list[StatementEntry]] = defaultdict(list)
    for entry in entries.select_related("statement", "part").defer("part__notes"):
        grouped[entry.part.station_id or 0, entry.statement.party_id].append(entry)
    return grouped


def _is_of(run: Run, entry: StatementEntry) -> bool:
    """Whether the run would make the next version of the entry's statement."""
    it = entry.statement
    return (it.purpose, it.from_on, it.to_on) == (run.purpose, run.from_on, run.to_on)


def _changed(old: Days, new: Days) -> set[tuple[str, date]]:
    same = {key for key in old.keys() & new.keys() if old[key].digest == new[key].digest}
    return (old.keys() | new.keys()) - same


def _is_restated(run: Run, is_changed_or_objected_to: bool, reads_differently: bool) -> bool:
    # A summary or a true-up is always issued once, and again if it would read differently.
    if run.purpose == Purpose.SUMMARY:
        return reads_differently
    return is_changed_or_objected_to or (run.purpose == Purpose.TRUE_UP and reads_differently)


def _figures(days: Iterable[AccountDay]) -> Figures:
    return {(day.sale, day.on, day.digest) for day in days}


def _own_days(statement: Statement) -> QuerySet[AccountDay]:
    period = (statement.from_on, statement.to_on)
    days = AccountDay.objects.filter(qca=statement.party_id, on__range=period)
    return days.defer(*AccountDay.BLOCK_FIELDS)


def _stated(entry: StatementEntry) -> Figures:
    return _figures(_own_days(entry.statement).filter(part=entry.part_id))


def _carry_on(unchanged: Days, new: Days) -> None:
    """A day whose figures stand is still billed on the statement that first gave them."""
    stated_in: dict[int | None, list[int]] = defaultdict(list)
    for key, day in unchanged.items():
        stated_in[day.stated_in_id].append(new[key].pk)
    for statement_id, day_ids in stated_in.items():
        AccountDay.objects.filter(pk__in=day_ids).update(stated_in=statement_id)


def _follow_with_depooling(
    entries: Iterable[StatementEntry], old: Days, new: Days, part: RunPart
) -> None:
    """Each statement whose account stands in this part takes the part's new shares of it."""
    reshared_on = {
        day.on
        for key, day in new.items()
        if key in old and old[key].depooling_digest != day.depooling_digest
    }
    unshared_on = {
        day.on
        for key, day in new.items()
        if key in old and old[key].depooling_digest and not day.depooling_digest
    }
    for entry in entries:
        from_on, to_on = entry.statement.from_on, entry.statement.to_on
        days = [day for day in new.values() if from_on <= day.on <= to_on]
        if (
            any(day.on in reshared_on for day in days)
            and not any(day.on in unshared_on for day in days)
            and _figures(days) == _stated(entry)
        ):
            entry.depooling_part, entry.depooling_version = part, entry.depooling_version + 1
            entry.save(update_fields=["depooling_part", "depooling_version"])


def _issue(
    run: Run, qca_id: int, previous: Statement | None, draft: _Draft, by: Actor, now: datetime
) -> Statement:
    entries = list(_entries(draft.parts, previous))
    days = AccountDay.objects.filter(qca=qca_id)
    stated = days.filter(part__in=[entry.part_id for entry in entries])
    sums = totals(stated)
    statement = issue_statement(
        run=run,
        party=Organisation.objects.get(pk=qca_id),
        entries=entries,
        payable_paise=sums["payable_paise"],
        receivable_paise=sums["receivable_paise"],
        waived_paise=sums["waived_paise"] or 0,
        payable_change_paise=draft.payable_change_paise,
        receivable_change_paise=draft.receivable_change_paise,
        previous=previous,
        amends=draft.amended,
        held_codes=[part.code for part in draft.held],
        repeated=_repeated(stated, previous),
        citations=rules_standing(run.state, run.from_on, run.to_on).citations,
        by=by,
        now=now,
    )
    if run.purpose != Purpose.SUMMARY:
        days.filter(part__in=draft.parts, stated_in=None).update(stated_in=statement)
    if previous:
        previous.stated_days.filter(is_current=True).update(stated_in=statement)
        _keep_amendments(previous, statement)
    return statement


def _repeated(days: QuerySet[AccountDay], previous: Statement | None) -> list[dict[str, object]]:
    elsewhere = days.exclude(stated_in=None)
    if previous:
        elsewhere = elsewhere.exclude(stated_in__number=previous.number)
    counts = dict(elsewhere.values_list("stated_in__number").annotate(Count("on", distinct=True)))
    amounts = ("payable_paise", "receivable_paise")
    return [
        {"statement": (number := row.pop("stated_in__number")), "day_count": counts[number], **row}
        for row in sums_by(elsewhere, amounts, "stated_in__number")
    ]


def _keep_amendments(previous: Statement, statement: Statement) -> None:
    """A station that was not run again is still amended by whatever amended it before."""
    amending = previous.amended_by.order_by("pk")
    if not amending.exists():
        return
    current = _own_days(statement).filter(is_current=True)
    station_ids = [
        entry.part.station_id
        for entry in statement.entries.exclude(part__run=statement.run).select_related("part")
        if _stated(entry) != _figures(current.filter(station=entry.part.station_id or 0))
    ]
    for later in amending.filter(entries__part__station__in=station_ids).distinct():
        statement.amended_by.add(later)
        if later.pdf:
            supersede(statement.pdf, later.pdf)


def _entries(parts: list[RunPart], previous: Statement | None) -> Iterable[StatementEntry]:
    """A version gives every station of the one before, whether or not it was worked out again."""
    before = previous.entries.select_related("part") if previous else []
    kept = {entry.part.station_id: entry for entry in before}
    for part in parts:
        replaced = kept.pop(part.station_id, None)
        version = replaced.depooling_version if replaced else 0
        version += part.is_depooled and not (replaced and replaced.depooling_part_id == part.pk)
        yield StatementEntry(part=part, depooling_part=part, depooling_version=version)
    for entry in kept.values():
        yield StatementEntry(
            part_id=entry.part_id,
            depooling_part_id=entry.depooling_part_id,
            depooling_version=entry.depooling_version,
        )

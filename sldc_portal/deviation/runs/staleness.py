"""Results whose inputs have changed since they were worked out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.engine.blocks import within
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wording import listed
from sldc_portal.registry.models import InputChange
from sldc_portal.settlement.models import (
    AccountDay,
    Purpose,
    Run,
    RunPart,
    Statement,
    StatementEntry,
)

#: A station, sale and day, its QCA, and the digest of its figures.
FIGURES = ("station", "sale", "on", "qca", "digest")


class UnseenChange(NamedTuple):
    part_id: int
    #: The station whose input changed: the part's own, or another of its group.
    code: str
    from_on: date
    to_on: date | None
    what: str
    change_id: int

    def reaches(self, day: date) -> bool:
        return within(day, self.from_on, self.to_on)


class Day(NamedTuple):
    station_id: int
    on: date
    stated_in_id: int


def obstacles(run: Run) -> list[str]:
    stations: dict[str, set[str]] = defaultdict(set)
    for change in _unseen_by(run.parts.filter(status=RunPart.Status.SETTLED)):
        stations[change.what].add(change.code)
    return [
        f"Since it began: {what} ({listed(sorted(codes))}). Run the period again."
        for what, codes in stations.items()
    ]


def causes_by_statement(statements: Sequence[Statement]) -> dict[int, list[str]]:
    """By statement id, the changes to its days' inputs that no later run has taken in."""
    entries = StatementEntry.objects.filter(statement__in=statements)
    changes = _unseen_by(RunPart.objects.filter(pk__in=entries.values("part")))
    if not changes:
        return {}
    changes_of = _by_part(changes)
    stated = AccountDay.objects.filter(part__in=changes_of)
    figures_of: dict[tuple[int, int], list[tuple[Any, ...]]] = defaultdict(list)
    for part_id, qca_id, *figures in stated.values_list("part", "qca", *FIGURES):
        figures_of[part_id, qca_id].append(tuple(figures))
    alike = AccountDay.objects.filter(
        station__in=stated.values("station"),
        on__range=(min(it.from_on for it in statements), max(it.to_on for it in statements)),
    )
    settled = _parts_by_figures(alike.filter(is_current=True))
    summarised = _parts_by_figures(
        alike.filter(part__run__purpose=Purpose.SUMMARY, part__run__status=Run.Status.APPROVED)
    )
    later_ids = set().union(*settled.values(), *summarised.values())
    still_unseen = _by_part(_unseen_by(RunPart.objects.filter(pk__in=later_ids)))
    by_id = {statement.pk: statement for statement in statements}
    found: dict[int, dict[str, None]] = defaultdict(dict)
    for pk, part_id in entries.filter(part__in=changes_of).values_list("statement", "part"):
        is_summary = by_id[pk].purpose == Purpose.SUMMARY
        for figures in figures_of[part_id, by_id[pk].party_id]:
            day, alike_ids = (
                figures[2],
                settled[figures] | (summarised[figures] if is_summary else set()),
            )
            # Figures that are no longer current were revised elsewhere, and need no version.
            if not alike_ids and not is_summary:
                continue
            unseen = [
                {it.change_id for it in still_unseen[each] if it.reaches(day)} for each in alike_ids
            ]
            for change in changes_of[part_id]:
                if change.reaches(day) and all(change.change_id in each for each in unseen):
                    found[pk][f"{change.code}: {change.what}"] = None
    return {pk: list(causes) for pk, causes in found.items()}


def _by_part(changes: Iterable[UnseenChange]) -> dict[int, list[UnseenChange]]:
    found = defaultdict(list)
    for change in changes:
        found[change.part_id].append(change)
    return found


def _parts_by_figures(days: QuerySet[AccountDay]) -> dict[tuple[Any, ...], set[int]]:
    found = defaultdict(set)
    for row in days.values_list(*FIGURES, "part"):
        found[row[:-1]].add(row[-1])
    return found


def outdated_days(
    state: State, from_on: date, to_on: date, station_ids: Collection[int] | None = None
) -> dict[tuple[int, date], list[str]]:
    """By station and day, what has changed since its current result was worked out."""
    current = AccountDay.objects.filter(is_current=True, on__range=(from_on, to_on))
    parts = _parts_with(current, state).filter(run__from_on__lte=to_on, run__to_on__gte=from_on)
    if station_ids is not None:
        parts = parts.filter(station__in=station_ids)
    found: dict[tuple[int, date], dict[str, None]] = defaultdict(dict)
    for day, change in _stale(parts, current):
        found[day.station_id, day.on][change.what] = None
    return {day: list(causes) for day, causes in found.items()}


def stations_to_revise(state: State) -> dict[int, set[str]]:
    """By statement, the codes of its stations whose inputs have changed."""
    current = AccountDay.objects.filter(is_current=True)
    found: dict[int, set[str]] = defaultdict(set)
    for day, change in _stale(_parts_with(current, state), current):
        found[day.stated_in_id].add(change.code)
    return found


def _parts_with(days: QuerySet[AccountDay], state: State) -> QuerySet[RunPart]:
    return RunPart.objects.filter(Exists(days.filter(part=OuterRef("pk"))), run__state=state)


def _unseen_by(parts: QuerySet[RunPart]) -> list[UnseenChange]:
    """The changes to their own inputs, and to those of the stations that they were settled with."""
    found = own_changes(parts)
    if not (asked := dict(parts.exclude(together="").order_by().values_list("pk", "run"))):
        return found
    grouped = RunPart.objects.filter(run__in={*asked.values()}).exclude(together="")
    if not (in_groups := own_changes(grouped)):
        return found
    places: dict[int, list[tuple[int, str, OpenPeriod]]] = defaultdict(list)
    members: dict[tuple[int, str], list[tuple[int, OpenPeriod]]] = defaultdict(list)
    changed_runs = RunPart.objects.filter(pk__in={it.part_id for it in in_groups}).values("run")
    for pk, run_id, own in grouped.filter(run__in=changed_runs).values_list(
        "pk", "run", "memberships"
    ):
        for group, *ends in own:
            held = Period(*map(date.fromisoformat, ends))
            places[pk].append((run_id, group, held))
            members[run_id, group] += [(pk, held)] if pk in asked else []
    for change in in_groups:
        for run_id, group, days in places[change.part_id]:
            changed = days.shared_with(Period(change.from_on, change.to_on))
            for pk, own_days in members[run_id, group]:
                if pk != change.part_id and changed and (both := changed.shared_with(own_days)):
                    found.append(
                        change._replace(part_id=pk, from_on=both.from_on, to_on=both.to_on)
                    )
    return found


def own_changes(parts: QuerySet[RunPart]) -> list[UnseenChange]:
    part = "station__run_parts"
    changes = InputChange.objects.filter(
        Q(to_on=None) | Q(to_on__gte=F(f"{part}__run__from_on")),
        station__run_parts__in=parts,
        version__gt=F(f"{part}__input_version"),
        from_on__lte=F(f"{part}__run__to_on"),
    ).order_by("station__code", "pk")
    columns = changes.values_list(
        "station__run_parts", "station__code", "from_on", "to_on", "what", "pk"
    )
    return [UnseenChange._make(row) for row in columns]


def _stale(
    parts: QuerySet[RunPart], current: QuerySet[AccountDay]
) -> Iterator[tuple[Day, UnseenChange]]:
    """Each current day, with each change to its inputs that its run did not see."""
    changes = _unseen_by(parts)
    days: dict[int, list[Day]] = defaultdict(list)
    reached = current.filter(part__in={change.part_id for change in changes})
    for part_id, *day in reached.values_list("part", "station", "on", "stated_in"):
        days[part_id].append(Day._make(day))
    for change in changes:
        for each in days[change.part_id]:
            if change.reaches(each.on):
                yield each, change

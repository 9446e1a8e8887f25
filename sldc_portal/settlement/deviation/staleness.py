"""Results whose inputs have changed since they were worked out."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.engine.blocks import within
from sldc_portal.engine.wording import listed
from sldc_portal.registry.models import InputChange
from sldc_portal.settlement.models import AccountDay, Run, RunPart, Statement


class Change(NamedTuple):
    part_id: int
    code: str
    from_on: date
    to_on: date | None
    what: str


def obstacles(run: Run) -> list[str]:
    stations: dict[str, set[str]] = defaultdict(set)
    for change in _unseen_by(run.parts.filter(status=RunPart.Status.SETTLED)):
        stations[change.what].add(change.code)
    return [
        f"Since it began: {what} ({listed(sorted(codes))}). Run the period again."
        for what, codes in stations.items()
    ]


def revision_causes(statement: Statement) -> list[str]:
    current = statement.stated_days.filter(is_current=True)
    stale = _stale(RunPart.objects.filter(pk__in=current.values("part")), current)
    return list(dict.fromkeys(f"{change.code}: {change.what}" for _, change in stale))


def stations_to_revise(state: State) -> dict[int, set[str]]:
    """By statement, the codes of its stations whose inputs have changed."""
    current = AccountDay.objects.filter(is_current=True)
    parts = RunPart.objects.filter(Exists(current.filter(part=OuterRef("pk"))), run__state=state)
    found: dict[int, set[str]] = defaultdict(set)
    for statement_id, change in _stale(parts, current):
        found[statement_id].add(change.code)
    return found


def _unseen_by(parts: QuerySet[RunPart]) -> list[Change]:
    part = "station__run_parts"
    changes = InputChange.objects.filter(
        Q(to_on=None) | Q(to_on__gte=F(f"{part}__run__from_on")),
        station__run_parts__in=parts,
        version__gt=F(f"{part}__input_version"),
        from_on__lte=F(f"{part}__run__to_on"),
    ).order_by("station__code", "pk")
    columns = changes.values_list("station__run_parts", "station__code", "from_on", "to_on", "what")
    return [Change(*row) for row in columns]


def _stale(parts: QuerySet[RunPart], current: QuerySet[AccountDay]) -> Iterator[tuple[int, Change]]:
    """Each change that reaches a day which still stands, with the statement that gives the day."""
    changes = _unseen_by(parts)
    days: dict[int, list[tuple[date, int]]] = defaultdict(list)
    reached = current.filter(part__in={change.part_id for change in changes})
    for part_id, on, statement_id in reached.values_list("part", "on", "stated_in"):
        days[part_id].append((on, statement_id))
    for change in changes:
        stated = days[change.part_id]
        for statement_id in {it for on, it in stated if within(on, change.from_on, change.to_on)}:
            yield statement_id, change

from collections import defaultdict
from collections.abc import Collection
from dataclasses import astuple
from datetime import datetime

from django.db.models import Q

from sldc_portal.engine.groups import joined, linked_stations
from sldc_portal.engine.periods import Period
from sldc_portal.registry.facts.due import days_due
from sldc_portal.registry.facts.groups import memberships
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.registry.models import Station
from sldc_portal.scheduling.operations.defaults import apply_missing_schedule_rule
from sldc_portal.settlement.models import AccountDay, Run, RunPart
from sldc_portal.settlement.queries.objections import upheld_within


def plan(run: Run, codes: Collection[str], now: datetime) -> list[RunPart]:
    apply_missing_schedule_rule(run.state, now)
    due = days_due(run.state, Period(run.from_on, run.to_on))
    # A station whose contracts were ended afterwards still has results to take back.
    settled = AccountDay.objects.filter(is_current=True, on__range=(run.from_on, run.to_on))
    objected = upheld_within(run).values("part__station")
    stations = Station.objects.filter(
        Q(pk__in=due) | Q(pk__in=settled.values("station")) | Q(pk__in=objected),
        state=run.state,
    )
    parts = {
        it.pk: RunPart(
            run=run, station=it, code=it.code, name=it.name, input_version=it.input_version
        )
        for it in stations
    }
    # Read after the input versions, so that a change between the two shows as a change.
    grouped = memberships(run.state_id, run.from_on, run.to_on, Rulebook.of(run.state), parts)
    for station_id, own in grouped.items():
        parts[station_id].memberships = [astuple(each) for each in own]
    linked = linked_stations(grouped)
    for station_ids in linked:
        first = min(parts[pk].code for pk in station_ids)
        for pk in station_ids:
            parts[pk].together = first
    if not codes:
        return list(parts.values())
    # A station is run with its group, and with any group that gave its current results.
    earlier: dict[tuple[int, str], set[int]] = defaultdict(set)
    before = settled.filter(station__in=parts).exclude(part__together="")
    for run_id, first, pk in before.values_list(
        "part__run", "part__together", "station"
    ).distinct():
        earlier[run_id, first].add(pk)
    asked = {pk for pk, part in parts.items() if part.code in codes}
    asked = asked.union(*(each for each in joined([*linked, *earlier.values()]) if each & asked))
    return [part for pk, part in parts.items() if pk in asked]

from collections.abc import Collection
from datetime import datetime

from django.db.models import Q

from sldc_portal.engine.periods import Period
from sldc_portal.registry.facts.due import days_due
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
    return [
        RunPart(
            run=run,
            station=station,
            code=station.code,
            name=station.name,
            input_version=station.input_version,
        )
        for station in (stations.filter(code__in=codes) if codes else stations)
    ]

"""Whether the reports' sums still follow from the frozen inputs."""

from collections.abc import Iterator, Mapping

from django.db.models import QuerySet

from sldc_portal.forecasting.methods.day_sums import TalliedDays
from sldc_portal.forecasting.models import PartSums
from sldc_portal.forecasting.queries.sums import kept_sums, worked_out_sums
from sldc_portal.settlement.models import Run


def runs_with_sums() -> QuerySet[Run]:
    return Run.objects.filter(pk__in=PartSums.objects.values("part__run"))


def sum_faults(run: Run) -> Iterator[str]:
    """A run's parts go together, so that its rules and forecasts are read once."""
    kept = kept_sums(PartSums.objects.filter(part__run=run))
    worked = dict(worked_out_sums(kept.keys()))
    for pk, code in run.parts.order_by("pk").values_list("pk", "code"):
        if pk in kept and _plain(kept[pk]) != _plain(worked[pk]):
            yield f"{run}, {code}: the sums of the accuracy report differ from its inputs."


def _plain(by_source: Mapping[str, TalliedDays]) -> dict[str, object]:
    return {name: (each.by_day.tolist(), each.by_hour.tolist()) for name, each in by_source.items()}

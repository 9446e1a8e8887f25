"""Whether the reports' sums still follow from the frozen inputs."""

from collections.abc import Iterator, Mapping

from django.db.models import QuerySet

from sldc_portal.forecasting.methods.day_sums import TalliedDays
from sldc_portal.forecasting.models import PartSums
from sldc_portal.forecasting.queries.sums import kept_sums, worked_out_sums
from sldc_portal.settlement.models import RunPart


def parts_with_sums() -> QuerySet[RunPart]:
    return RunPart.objects.filter(pk__in=PartSums.objects.values("part")).select_related("run")


def sum_faults(part: RunPart) -> Iterator[str]:
    kept = kept_sums(PartSums.objects.filter(part=part))[part.pk]
    if _plain(kept) != _plain(dict(worked_out_sums([part.pk]))[part.pk]):
        yield f"{part.run}, {part.code}: the sums of the accuracy report differ from its inputs."


def _plain(by_source: Mapping[str, TalliedDays]) -> dict[str, object]:
    return {name: (each.by_day.tolist(), each.by_hour.tolist()) for name, each in by_source.items()}

"""Keeping the reports' sums, so that a report need not price every block again."""

from sldc_portal.forecasting.models import PartSums
from sldc_portal.forecasting.queries.sums import parts_without_sums, worked_out_sums

#: Some seconds of work, for which the other periodic tasks wait.
PARTS_AT_A_TIME = 300


def keep_sums(most_parts: int | None = PARTS_AT_A_TIME) -> None:
    """Safe to repeat. It is no step of an approval, which holds its stations' locks."""
    part_ids = list(parts_without_sums().values_list("pk", flat=True)[:most_parts])
    for part_id, by_source in worked_out_sums(part_ids):
        rows = (
            PartSums(part_id=part_id, source=source, by_day=sums.by_day, by_hour=sums.by_hour)
            for source, sums in by_source.items()
        )
        PartSums.objects.bulk_create(rows, ignore_conflicts=True)

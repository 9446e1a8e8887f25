"""What a group's results come to: alone, the saving, and in the group."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet

from sldc_portal.settlement.queries.sums import sums_by

#: The figures of a plant's share, and of an account.
WITH_SAVING = ("deviation_wh", "payable_paise", "receivable_paise", "saving_paise")


def alone_paise(row: Any) -> int | None:
    """Payable less receivable, had it been settled alone. None in no group."""
    figures = row if isinstance(row, Mapping) else vars(row)
    if figures["saving_paise"] is None:
        return None
    net_paise = (figures["payable_paise"] or 0) - (figures["receivable_paise"] or 0)
    return int(net_paise + figures["saving_paise"])


def group_totals(rows: QuerySet[Any], *groups: str) -> list[dict[str, Any]]:
    """Sums of the days that were in a group, each with `alone_paise` and `in_group_paise`."""
    sums = sums_by(rows.exclude(saving_paise=None), WITH_SAVING, *groups)
    return [with_group_figures(row) for row in sums]


def with_group_figures(row: Mapping[str, Any]) -> dict[str, Any]:
    alone = alone_paise(row) or 0
    return {**row, "alone_paise": alone, "in_group_paise": alone - row["saving_paise"]}

"""Sums of rows by group, as whole numbers."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet, Sum


def plainly_named(row: Any) -> dict[str, Any]:
    # PostgreSQL sums big integers as decimals.
    return {
        name.removeprefix("sum_"): int(value) if name[:4] == "sum_" and value is not None else value
        for name, value in row.items()
    }


def sums_by(rows: QuerySet[Any], columns: Iterable[str], *groups: str) -> list[dict[str, Any]]:
    summed = rows.values(*groups).annotate(**{f"sum_{name}": Sum(name) for name in columns})
    return [plainly_named(row) for row in summed.order_by(*groups)]

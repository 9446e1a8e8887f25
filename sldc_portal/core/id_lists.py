"""Hundreds of ids in a query."""

from collections.abc import Iterable
from operator import index
from typing import Any

from django.db.models.expressions import RawSQL


def id_list(ids: Iterable[int]) -> Any:
    """For an `__in` lookup. Binding each id apart can take longer than the query itself."""
    written = ",".join([str(index(each)) for each in ids])
    return RawSQL(written, ()) if written else []

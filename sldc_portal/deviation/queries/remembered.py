"""Sums of the results that stand, remembered by each process until the next approval."""

from collections.abc import Callable
from hashlib import sha256
from typing import TypeVar

from django.core.cache import caches
from django.db.models import Count, Max

from sldc_portal.accounts.models import State
from sldc_portal.settlement.models import Run

Sums = TypeVar("Sums")


def remembered(state: State, name: tuple[object, ...], add_up: Callable[[], Sums]) -> Sums:
    """`add_up` may read only current results, which nothing but a run's approval changes.

    `name` must hold all else that it depends on, such as whose rows it reads.
    """
    approved = state.runs.filter(status=Run.Status.APPROVED)
    version = approved.aggregate(Count("pk"), Max("decided_at"))
    key = sha256(repr((state.pk, name, version)).encode()).hexdigest()
    if (kept := caches["sums"].get(key)) is None:
        kept = (add_up(),)
        caches["sums"].set(key, kept, timeout=None)
    sums: Sums = kept[0]
    return sums

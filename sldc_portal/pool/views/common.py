from collections.abc import Iterable
from datetime import date
from typing import Any, TypeVar

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import OpenPeriodForm
from sldc_portal.core.pages import Link
from sldc_portal.pool.permissions import KEEP_POOL

Monthly = TypeVar("Monthly")


def for_officers(actor: Actor, *links: Link) -> list[Link]:
    return list(links) if actor.can(KEEP_POOL) else []


def in_period(rows: Iterable[Monthly], form: OpenPeriodForm) -> list[Monthly]:
    """The rows whose `month` has a day in the form's period."""
    if not form.is_valid():
        return []
    first = (form.cleaned_data["from_on"] or date.min).replace(day=1)
    last = form.cleaned_data["to_on"] or date.max
    monthly: Iterable[Any] = rows
    return [row for row in monthly if first <= row.month <= last]


def month_labels(rows: Iterable[Any]) -> list[str]:
    return [f"{row.month:%b %Y}" for row in rows]

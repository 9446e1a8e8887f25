"""The results of deviation runs by account and day, and their totals."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db.models import Count, Max, Min, Q, QuerySet, Sum

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.periods import Period, spans_of
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.models.dated import during
from sldc_portal.settlement.models import AccountDay, MemberDay, Run, Statement
from sldc_portal.settlement.queries.sums import plainly_named

SUMMED = (
    "schedule_wh",
    "actual_wh",
    "deviation_wh",
    "import_wh",
    "payable_paise",
    "receivable_paise",
    "waived_paise",
    "saving_paise",
    "curtailed_blocks",
    "zero_avc_blocks",
    "substituted_blocks",
)


def result_ids(state: State, period: Period) -> tuple[int, int]:
    """The span of a period's results. Given it, the database reads their rows in one sweep.

    Trials are in it, so that it still holds if one is approved meanwhile.
    """
    runs = Run.objects.filter(during(*period), state=state)
    span = AccountDay.objects.filter(part__run__in=runs).aggregate(
        first=Min("pk", default=0), last=Max("pk", default=0)
    )
    return span["first"], span["last"]


def days_of(statement: Statement) -> QuerySet[AccountDay]:
    """The results that a deviation statement gives: its party's own days alone."""
    parts = statement.entries.values("part")
    return AccountDay.objects.filter(part__in=parts, qca=statement.party_id)


def members_of(statement: Statement) -> QuerySet[MemberDay]:
    """Their latest de-pooling."""
    parts = statement.entries.values("depooling_part")
    return MemberDay.objects.filter(
        account_day__part__in=parts,
        account_day__qca=statement.party_id,
        account_day__on__range=(statement.from_on, statement.to_on),
    )


def days_not_depooled(statement: Statement) -> dict[str, tuple[Period, ...]]:
    """By station's code, the runs of its days that wait for plant readings."""
    held = AccountDay.objects.filter(
        part__in=statement.entries.values("depooling_part"),
        qca=statement.party_id,
        on__range=(statement.from_on, statement.to_on),
        depooling_digest="",
    )
    rows = held.order_by("part__code").values_list("part__code", "on")
    return {code: spans_of(on for _, on in own) for code, own in groupby(rows, itemgetter(0))}


def current_days(station_ids: Iterable[int], from_on: date, to_on: date) -> list[tuple[int, date]]:
    """Each station and day that has an approved result."""
    days = AccountDay.objects.filter(is_current=True, on__range=(from_on, to_on))
    return list(days.filter(station__in=list(station_ids)).values_list("station", "on"))


def settled_periods(changes: Sequence[InputChange]) -> set[tuple[date, date]]:
    """The periods of the approved runs whose results these changes reach."""
    days, periods = AccountDay.objects.filter(is_current=True), set()
    for change in (each for each in changes if each.station_id):
        span = (change.from_on, change.to_on or date.max)
        reached = days.filter(station=change.station_id, on__range=span)
        periods |= set(reached.values_list("part__run__from_on", "part__run__to_on").distinct())
    return periods


def _sums() -> dict[str, Any]:
    unpriced = Count("pk", filter=Q(payable_paise=None))
    # An annotation cannot take a column's own name.
    return {f"sum_{name}": Sum(name) for name in SUMMED} | {"unpriced_days": unpriced}


def totals_by(days: QuerySet[AccountDay], *groups: str) -> list[dict[str, Any]]:
    """An amount is None where every day in the group is unpriced."""
    rows = days.values(*groups).annotate(**_sums()).order_by(*groups)
    return [plainly_named(row) for row in rows]


def totals(days: QuerySet[AccountDay]) -> dict[str, Any]:
    return plainly_named(days.aggregate(**_sums()))


def account_totals(statement: Statement) -> list[dict[str, Any]]:
    return totals_by(days_of(statement), "part__code", "part__name", "part", "sale")


def account_days(actor: Actor) -> QuerySet[AccountDay]:
    """The SLDC sees trials too; a QCA, its own days once they are approved."""
    rows = AccountDay.objects.select_related("part__run")
    if actor.is_sldc:
        return rows.filter(station__state=actor.state)
    return rows.filter(qca=actor.organisation, part__run__status=Run.Status.APPROVED)


def days_in_part(actor: Actor, part_id: int, sale: str, qca_code: str) -> QuerySet[AccountDay]:
    """A station's days in one run, narrowed to a sale or a QCA where one is given."""
    given = {"part": part_id, "sale": sale, "qca__code": qca_code}
    return account_days(actor).filter(**{name: it for name, it in given.items() if it != ""})

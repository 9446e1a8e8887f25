"""A day is billed on the statement of its current result. Any other statement repeats it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from sldc_portal.deviation.queries.results import days_of
from sldc_portal.engine.periods import Period, spans_of
from sldc_portal.settlement.models import AccountDay, Purpose, Statement


class Given(NamedTuple):
    #: None where no statement now gives these days to the party.
    statement: Statement | None
    periods: tuple[Period, ...]
    codes: list[str]


def _current_result() -> QuerySet[AccountDay]:
    same = {name: OuterRef(name) for name in ("station", "sale", "on", "qca")}
    return AccountDay.objects.filter(is_current=True, **same)


def with_giver(days: QuerySet[AccountDay]) -> QuerySet[Any]:
    return days.annotate(given_in=Subquery(_current_result().values("stated_in")))


def repeating_ids(statements: Sequence[Statement]) -> list[int]:
    """The statements that show a day billed on another. No two of the rest can share a day."""
    overlapping = Statement.objects.filter(
        party=OuterRef("party"),
        kind=OuterRef("kind"),
        from_on__lte=OuterRef("to_on"),
        to_on__gte=OuterRef("from_on"),
    ).exclude(Q(number=OuterRef("number")) | Q(purpose=Purpose.SUMMARY))
    not_given = AccountDay.objects.filter(
        ~Exists(_current_result().filter(stated_in=OuterRef(OuterRef("pk")))),
        part__entries__statement=OuterRef("pk"),
        qca=OuterRef("party"),
    )
    # Most statements overlap none, and their days need not be read.
    asked = Statement.objects.filter(Exists(overlapping), pk__in=[it.pk for it in statements])
    found = asked.filter(Exists(not_given), pk__in=list(asked.values_list("pk", flat=True)))
    summaries = [it.pk for it in statements if it.purpose == Purpose.SUMMARY]
    return [*summaries, *found.values_list("pk", flat=True)]


def givers_of(statement: Statement) -> list[Given]:
    """Its days, grouped by the statement that bills them. Like stations share a row."""
    days_by_giver: dict[tuple[int | None, str], set[date]] = defaultdict(set)
    days = with_giver(days_of(statement)).order_by("on", "part__code")
    for giver_id, code, on in days.values_list("given_in", "part__code", "on"):
        days_by_giver[giver_id, code].add(on)
    codes = defaultdict(list)
    for (giver_id, code), own in days_by_giver.items():
        codes[giver_id, spans_of(own)].append(code)
    givers = Statement.objects.in_bulk({giver_id for giver_id, _ in codes})
    return [Given(givers.get(pk), periods, each) for (pk, periods), each in codes.items()]

"""The days of its period that a document does not state, so that it never passes for whole."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from sldc_portal.billing.models.issued import Covering
from sldc_portal.core import display
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period, spans_of
from sldc_portal.engine.wording import listed
from sldc_portal.registry.models import Contract
from sldc_portal.registry.models.dated import during


class UnstatedDays(NamedTuple):
    from_on: date
    to_on: date
    #: The codes of the plants or contracts that lack these days.
    codes: list[str]


def days_under(contracts: QuerySet[Contract], period: Period) -> Iterator[tuple[Contract, date]]:
    """Each day of the period on which one of these holds and its plant is in service."""
    for contract in contracts.filter(during(*period)).select_related("plant"):
        spans = (contract.period, contract.plant.period)
        from_on = max(period.from_on, *(each.from_on for each in spans))
        to_on = min(period.to_on, *(each.last_on for each in spans))
        yield from ((contract, on) for on in days_between(from_on, to_on))


def gaps_from(lacking: Iterable[tuple[int, str, date]]) -> list[UnstatedDays]:
    """`lacking` has a plant's id, the code to print and a day. Codes repeat between plants."""
    days: dict[tuple[str, int], list[date]] = defaultdict(list)
    for plant_id, code, on in lacking:
        days[code, plant_id].append(on)
    codes: dict[Period, list[str]] = defaultdict(list)
    for (code, _), own in sorted(days.items()):
        for span in spans_of(own):
            codes[span].append(code)
    return [UnstatedDays(*span, codes[span]) for span in sorted(codes)]


def gaps_of(document: Covering) -> list[UnstatedDays]:
    return [
        UnstatedDays(date.fromisoformat(str(from_on)), date.fromisoformat(str(to_on)), codes)
        for from_on, to_on, codes in document.gaps
    ]


def gaps_in_words(document: Covering) -> str:
    """Empty where it lacks nothing."""
    if not document.gaps:
        return ""
    each = [
        f"{listed(gap.codes)} ({display.period(gap.from_on, gap.to_on)})"
        for gap in gaps_of(document)
    ]
    return (
        f"It covers only part of its period: {_whole_days(document)} days in full. "
        f"Left out, and to follow {document.gaps_follow}: {listed(each, '; ')}."
    )


def gaps_as_facts(document: Covering) -> dict[str, str]:
    """For the public check, which names no plant."""
    return {"Days stated in full": _whole_days(document)} if document.gaps else {}


def _whole_days(document: Covering) -> str:
    lacking = {on for gap in gaps_of(document) for on in days_between(gap.from_on, gap.to_on)}
    days = (document.to_on - document.from_on).days + 1
    return f"{days - len(lacking)} of {days}"

"""What an act would do, found by doing it and rolling it back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils.text import capfirst

from sldc_portal.accounts.models import State
from sldc_portal.approvals.steps import Fact
from sldc_portal.core.seen import version_of
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.dated.timeline import Rewrite, differing, term_fields
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import merged

#: Each regime adds a function that gives its settled periods which these changes reach.
SETTLED_PERIODS: list[Callable[[Sequence[InputChange]], Iterable[tuple[date, date]]]] = []

REOPENED = "Settled periods reopened"

_noted: ContextVar[list[tuple[Any, Rewrite]]] = ContextVar("noted")


class Stretch(NamedTuple):
    days: OpenPeriod
    terms: str


class TimelineChange(NamedTuple):
    """One subject's timeline."""

    title: str
    before: list[Stretch]
    after: list[Stretch]


@dataclass(frozen=True)
class ChangeEffect:
    histories: list[TimelineChange]
    #: The days whose inputs change.
    days: list[OpenPeriod]
    #: None where it is not told.
    reopened: list[OpenPeriod] | None

    @property
    def moves_money(self) -> bool:
        """If so, it needs a second officer."""
        return bool(self.reopened)

    @property
    def needs_a_look(self) -> bool:
        """A new record that displaces nothing and reopens nothing is just what its form says."""
        alters = (set(each.before) - set(each.after) for each in self.histories)
        return self.moves_money or any(alters)

    @property
    def version(self) -> str:
        return version_of([self.histories, self.days, self.reopened])

    def facts(self) -> list[Fact]:
        """For the page of a proposal."""

        def lines(stretches: list[Stretch]) -> str:
            return (
                "\n".join(f"{capfirst(str(days))} ({terms})." for days, terms in stretches)
                or "Nothing"
            )

        periods = {"Days that it changes": self.days, REOPENED: self.reopened}
        return [
            *(Fact(it.title, lines(it.after), lines(it.before)) for it in self.histories),
            *(Fact(label, "; ".join(map(str, each))) for label, each in periods.items() if each),
        ]


def note(series: Any, rewrite: Rewrite) -> None:
    """`Series.save` calls this. So does any other code that saves a rewrite."""
    _noted.get([]).append((series, rewrite))


@transaction.atomic
def try_out(
    act: Callable[[], object],
    state: State,
    now: datetime,
    within: Sequence[OpenPeriod] = (Period(date.min, None),),
) -> ChangeEffect:
    """Call `act`, which works at `now`, and undo it. Timelines show only the days `within`."""
    lock_registry(state)
    latest = InputChange.objects.aggregate(latest=Max("pk"))["latest"] or 0
    noted: list[tuple[Any, Rewrite]] = []
    token = _noted.set(noted)
    try:
        act()
    finally:
        _noted.reset(token)
    changes = list(InputChange.objects.filter(pk__gt=latest, at=now))
    settled = {Period(*each) for find in SETTLED_PERIODS for each in find(changes)}
    histories = (_history(series, rewrite, within) for series, rewrite in _by_subject(noted))
    effect = ChangeEffect(
        [each for each in histories if each.before != each.after],
        merged(Period(each.from_on, each.to_on) for each in changes),
        sorted(settled),
    )
    transaction.set_rollback(True)
    return effect


def _by_subject(noted: list[tuple[Any, Rewrite]]) -> Iterable[tuple[Any, Rewrite]]:
    """A subject that was revised several times, as it first was and as it ends."""
    found: dict[Any, tuple[Any, Rewrite]] = {}
    for series, rewrite in noted:
        row = rewrite.row
        whose = (getattr(row, lookup.partition("__")[0]) for lookup in series.identity)
        key = (type(row), *whose) if series.identity else (type(row), row.pk)
        _, first = found.get(key, (series, rewrite))
        found[key] = series, rewrite._replace(before=first.before)
    return found.values()


def _history(series: Any, rewrite: Rewrite, within: Sequence[OpenPeriod]) -> TimelineChange:
    row, fields = rewrite.row, term_fields(rewrite.row)
    rows = (each for _, each in (*rewrite.before, *rewrite.after))
    names = set(series.shown).union(*(differing(row, each, fields) for each in rows))

    def stretches(dated: list[tuple[OpenPeriod, Any]]) -> Iterator[Stretch]:
        for period, each in dated:
            filled = (it.name for it in fields if getattr(each, it.attname) not in (None, ""))
            terms = "; ".join(series.words(each, name) for name in filled if name in names)
            shared = filter(None, map(period.shared_with, within))
            yield from (Stretch(days, terms) for days in shared)

    return TimelineChange(
        series.title(row), *(list(stretches(it)) for it in (rewrite.before, rewrite.after))
    )

"""The reports that a job works out where they are large."""

from dataclasses import asdict, dataclass, field
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.forecasting.methods.accuracy import Accuracy
from sldc_portal.forecasting.queries.accuracy import accuracy
from sldc_portal.forecasting.queries.patterns import Pattern, patterns
from sldc_portal.forecasting.queries.what_if import Comparison, WhatIf
from sldc_portal.jobs.reports import Report


@dataclass(frozen=True)
class SettledDays:
    from_on: date
    to_on: date
    station: str


@dataclass(frozen=True)
class GroupedDays(SettledDays):
    by: str


@dataclass(frozen=True)
class OtherTerms(GroupedDays):
    rules: str
    depooling: str
    new_from_on: date | None

    @property
    def has_any(self) -> bool:
        return bool(self.rules or self.depooling or self.new_from_on)


@dataclass(frozen=True)
class Comparisons:
    rows: list[Comparison] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _accuracy(actor: Actor, asked: GroupedDays, at_once: bool) -> list[Accuracy]:
    return accuracy(actor, **asdict(asked), at_once=at_once)


def _patterns(actor: Actor, asked: SettledDays, at_once: bool) -> list[Pattern]:
    return patterns(actor, **asdict(asked), at_once=at_once)


def _what_if(actor: Actor, asked: OtherTerms, at_once: bool) -> Comparisons:
    found = WhatIf(actor, **asdict(asked), at_once=at_once)
    if asked.has_any:
        found.price(found.rows)
    return Comparisons(found.rows, found.notes)


ACCURACY = Report("forecasting.accuracy", "Accuracy", GroupedDays, list[Accuracy], _accuracy)
PATTERNS = Report(
    "forecasting.patterns", "Patterns that may be gaming", SettledDays, list[Pattern], _patterns
)
WHAT_IF = Report("forecasting.what_if", "What if", OtherTerms, Comparisons, _what_if)

"""The reports that a job works out where they are large."""

from dataclasses import asdict, dataclass, field
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.forecasting.methods.accuracy import Accuracy
from sldc_portal.forecasting.queries.accuracy import accuracy
from sldc_portal.forecasting.queries.patterns import Pattern, patterns
from sldc_portal.forecasting.queries.what_if import WhatIf, WhatIfRow
from sldc_portal.jobs.reports import Report


@dataclass(frozen=True)
class ReportPeriod:
    from_on: date
    to_on: date
    station: str


@dataclass(frozen=True)
class GroupedPeriod(ReportPeriod):
    by: str


@dataclass(frozen=True)
class OtherTerms(GroupedPeriod):
    rules: str
    depooling: str
    new_from_on: date | None
    grouping: str = ""
    groups: list[list[str]] = field(default_factory=list)

    @property
    def has_any(self) -> bool:
        return any((self.rules, self.depooling, self.new_from_on, self.grouping, self.groups))


@dataclass(frozen=True)
class WhatIfResult:
    rows: list[WhatIfRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _accuracy(actor: Actor, asked: GroupedPeriod, at_once: bool) -> list[Accuracy]:
    return accuracy(actor, **asdict(asked), at_once=at_once)


def _patterns(actor: Actor, asked: ReportPeriod, at_once: bool) -> list[Pattern]:
    return patterns(actor, **asdict(asked), at_once=at_once)


def _what_if(actor: Actor, asked: OtherTerms, at_once: bool) -> WhatIfResult:
    found = WhatIf(actor, **asdict(asked), at_once=at_once)
    if asked.has_any:
        found.price(found.rows)
    return WhatIfResult(found.rows, found.notes)


ACCURACY = Report("forecasting.accuracy", "Accuracy", GroupedPeriod, list[Accuracy], _accuracy)
PATTERNS = Report(
    "forecasting.patterns", "Patterns that may be gaming", ReportPeriod, list[Pattern], _patterns
)
WHAT_IF = Report("forecasting.what_if", "What if", OtherTerms, WhatIfResult, _what_if)

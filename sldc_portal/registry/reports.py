"""What the last settled month would have cost under rules that wait for a second officer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.exact import known_difference
from sldc_portal.engine.rules import RuleSet, parse_rule_set
from sldc_portal.jobs.reports import Report
from sldc_portal.registry.models import StateRules
from sldc_portal.registry.state_settings import RegulationSettings


@dataclass(frozen=True)
class ProposedRules:
    text: str
    from_on: date
    notified_on: date | None

    @classmethod
    def of(cls, version: StateRules) -> "ProposedRules":
        notified_on = version.read(RegulationSettings).notified_on
        return cls(version.rule_set_text, version.from_on, notified_on)

    @property
    def rule_set(self) -> RuleSet:
        """It begins with the proposal, so earlier days are priced by its first day's tables."""
        rules = parse_rule_set(self.text)
        return replace(rules, from_on=max(self.from_on, rules.from_on or date.min))


@dataclass(frozen=True)
class QcaCost:
    """Payable less receivable. None where no day has a price, or a station would be held."""

    qca: str
    name: str
    settled_paise: int | None
    proposed_paise: int | None

    @property
    def difference_paise(self) -> int | None:
        return known_difference(self.proposed_paise, self.settled_paise)


@dataclass(frozen=True)
class MonthsCost:
    #: None if nothing has been settled.
    from_on: date | None = None
    to_on: date | None = None
    qcas: list[QcaCost] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


Costing = Callable[[Actor, ProposedRules, bool], MonthsCost]
_costing: list[Costing] = []


def register_costing(costing: Costing) -> None:
    """For the app that can price settled days again."""
    _costing[:] = [costing]


def _months_cost(actor: Actor, proposed: ProposedRules, at_once: bool) -> MonthsCost:
    return _costing[0](actor, proposed, at_once)


MONTHS_COST = Report(
    "registry.months_cost",
    "What last month would have cost",
    ProposedRules,
    MonthsCost,
    _months_cost,
)

"""Whether bills may go out under a State's rules, and what its documents then cite."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.rules import Status
from sldc_portal.registry.models import RuleSetAdoption, StateRules
from sldc_portal.registry.periods import DAY, merged, until_the_next
from sldc_portal.registry.queries.rules import last_day

_STATUS_DOUBTS = {
    Status.DRAFT: "follows a draft regulation",
    Status.UNVERIFIED: "has not been checked against the regulation's text",
}


@dataclass(frozen=True)
class Doubt:
    """What keeps a rule set from being plainly the law on some days."""

    rule_set_id: str
    title: str
    status: Status
    has_lapsed: bool

    def __str__(self) -> str:
        words = [_STATUS_DOUBTS.get(self.status), "has lapsed" if self.has_lapsed else None]
        return " and ".join(filter(None, words))


@dataclass(frozen=True)
class Gap:
    """Days under a doubtful rule set that no adoption covers."""

    doubt: Doubt
    days: OpenPeriod

    def __str__(self) -> str:
        return (
            f"The rule set “{self.doubt.title}” {self.doubt}, and two SLDC officers have not "
            f"adopted it for billing ({self.days})."
        )


@dataclass(frozen=True)
class RulesStanding:
    #: A sentence for each adoption that the period rests on. Rules in force need none.
    citations: list[str]
    gaps: list[Gap]

    @property
    def obstacles(self) -> list[str]:
        """Why no bill may go out for the period. It is empty when bills may."""
        return [str(gap) for gap in self.gaps]

    @property
    def mend_url(self) -> str:
        return reverse("registry:adopt_for_billing")


def adoptions(actor: Actor) -> QuerySet[RuleSetAdoption]:
    return RuleSetAdoption.objects.filter(state=actor.state)


def rules_standing(state: State, from_on: date, to_on: date | None) -> RulesStanding:
    if state.is_qca_kept:
        # Its bills rest on the SLDC's, and the rule set gives only an estimate.
        return RulesStanding([], [])
    latest_first = list(state.rule_set_adoptions.order_by("-pk"))
    cited: dict[RuleSetAdoption, Doubt] = {}
    gaps = []
    for doubt, periods in doubtful_days(state, Period(from_on, to_on)).items():
        for adoption in latest_first:
            if _answers(adoption, doubt) and any(map(adoption.period.shared_with, periods)):
                cited[adoption] = doubt
                periods = [rest for each in periods for rest in each.without(adoption.period)]
        gaps += [Gap(doubt, days) for days in periods]
    return RulesStanding(
        [_citation(*each) for each in sorted(cited.items(), key=lambda each: each[0].pk)],
        sorted(gaps, key=lambda gap: gap.days.from_on),
    )


def doubtful_days(state: State, within: OpenPeriod) -> dict[Doubt, list[OpenPeriod]]:
    standing = list({each.from_on: each for each in state.rules.all()}.values())
    found = defaultdict(list)
    for doubt, days in _doubts(standing):
        if shared := days.shared_with(within):
            found[doubt].append(shared)
    return {doubt: merged(periods) for doubt, periods in found.items()}


def _doubts(versions: Sequence[StateRules]) -> Iterator[tuple[Doubt, OpenPeriod]]:
    periods = until_the_next([each.from_on for each in versions])
    for version, days in zip(versions, periods, strict=False):
        rule_set = version.rule_set
        lapses_on = last_day(version) if rule_set.lapses_on else None
        named = (rule_set.id, rule_set.title, rule_set.status)
        before_lapse = days.shared_with(Period(date.min, lapses_on))
        if before_lapse and rule_set.status is not Status.IN_FORCE:
            yield Doubt(*named, has_lapsed=False), before_lapse
        if lapses_on and (lapsed := days.shared_with(Period(lapses_on + DAY, None))):
            yield Doubt(*named, has_lapsed=True), lapsed


def _answers(adoption: RuleSetAdoption, doubt: Doubt) -> bool:
    is_same = adoption.rule_set_id == doubt.rule_set_id
    return is_same and (adoption.despite_lapse or not doubt.has_lapsed)


def _citation(adoption: RuleSetAdoption, doubt: Doubt) -> str:
    return (
        f"The rule set “{doubt.title}” {doubt}. Two officers of the SLDC adopted it for billing "
        f"({adoption.period}) on {display.day(day_of(adoption.adopted_at))}, under the "
        f"reference: {adoption.reference.rstrip('.')}."
    )

"""Two officers' act that lets bills go out under a draft, lapsed or unverified rule set."""

from dataclasses import asdict, dataclass
from datetime import date, datetime

from django.db import transaction

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import propose
from sldc_portal.approvals.steps import Fact, Step, all_but, facts_now
from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.registry.models import RuleSetAdoption
from sldc_portal.registry.operations.writing import add, begin
from sldc_portal.registry.permissions import ADOPT_FOR_BILLING
from sldc_portal.registry.queries.adoptions import Doubt, doubtful_days


@dataclass(frozen=True)
class AdoptionTerms:
    rule_set_id: str
    reference: str
    from_on: date
    to_on: date | None = None
    despite_lapse: bool = False


@transaction.atomic
def propose_adoption(*, terms: AdoptionTerms, reason: str, by: Actor, now: datetime) -> Proposal:
    by.require(ADOPT_FOR_BILLING)
    covered = _covered(by.state, terms)
    return propose(
        STEP,
        title=f"Bill under the rule set “{next(iter(covered)).title}”",
        payload={"terms": asdict(terms), "facts": list(map(asdict, _facts(terms, covered)))},
        reason=reason,
        by=by,
        now=now,
    )


@transaction.atomic
def record_adoption(*, terms: AdoptionTerms, by: Actor, now: datetime) -> RuleSetAdoption:
    """What the second officer's approval does. It changes no input, so nothing turns stale."""
    begin(by)
    _covered(by.state, terms)
    return add(RuleSetAdoption(state=by.state, adopted_at=now, **asdict(terms)), by, now)


def _covered(state: State, terms: AdoptionTerms) -> dict[Doubt, list[OpenPeriod]]:
    if not terms.reference.strip():
        raise Refused("Give the order or decision that documents will cite.", field="reference")
    if terms.to_on and terms.to_on < terms.from_on:
        raise Refused("It cannot end before it begins.", field="to_on")
    doubts = doubtful_days(state, Period(terms.from_on, terms.to_on))
    own = {each: days for each, days in doubts.items() if each.rule_set_id == terms.rule_set_id}
    if not own:
        raise Refused(
            "On none of those days is the State under that rule set as a draft, lapsed or "
            "unverified one, so there is nothing to adopt."
        )
    covered = {
        doubt: days for doubt, days in own.items() if terms.despite_lapse or not doubt.has_lapsed
    }
    if not covered:
        raise Refused("The regulation has lapsed on all of those days.", field="despite_lapse")
    return covered


def _facts(terms: AdoptionTerms, covered: dict[Doubt, list[OpenPeriod]]) -> list[Fact]:
    return [
        Fact("Rule set", next(iter(covered)).title),
        Fact("Days", str(Period(terms.from_on, terms.to_on))),
        Fact("Reference that documents will cite", terms.reference),
        *(
            Fact(f"Bills will go out although it {doubt}", "; ".join(map(str, periods)))
            for doubt, periods in covered.items()
        ),
        Fact("Effect", "No figure changes. An adoption cannot be taken back."),
    ]


def _terms_of(proposal: Proposal) -> AdoptionTerms:
    stored = proposal.payload["terms"]
    days = {name: date.fromisoformat(stored[name]) for name in OpenPeriod._fields if stored[name]}
    return AdoptionTerms(**stored | days)


def _describe(proposal: Proposal) -> list[Fact]:
    terms, state = _terms_of(proposal), proposal.organisation.state
    return facts_now(proposal, lambda: _facts(terms, _covered(state, terms)))


def _apply(proposal: Proposal, by: Actor, now: datetime) -> None:
    proposal.payload["facts"] = list(map(asdict, _describe(proposal)))
    record_adoption(terms=_terms_of(proposal), by=by, now=now)
    proposal.save(update_fields=["payload"])


STEP = Step(
    "registry.adoption",
    "Adopting a rule set for billing",
    _describe,
    _apply,
    terms=all_but("facts"),
)

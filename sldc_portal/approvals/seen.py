"""A proposal as its reader saw it."""

from collections import Counter
from collections.abc import Sequence

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.steps import Fact, facts_for
from sldc_portal.core.seen import Seen, fingerprint

LONGEST_FACT_CARRIED = 300


def seen_proposal(proposal: Proposal, shown: Sequence[Fact], reader: Actor) -> Seen[Proposal]:
    """`shown` are the facts on its page. A decision asks its step for them again."""

    def describe(row: Proposal) -> dict[str, str]:
        facts = shown if row is proposal else facts_for(row, reader)
        described, uses = {"Status of the proposal": row.get_status_display()}, Counter[str]()
        for fact in facts:
            uses[fact.label] += 1
            label = f"{fact.label} ({uses[fact.label]})" if uses[fact.label] > 1 else fact.label
            text = f"{fact.before} → {fact.value}" if fact.before else str(fact.value)
            described[label] = fingerprint(text) if len(text) > LONGEST_FACT_CARRIED else text
        return described

    return Seen(proposal, describe)

"""The kinds of proposal. A higher app registers its own in `AppConfig.ready()`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sldc_portal.accounts.models import Duty
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.errors import Refused

#: Whose work a step is, by the app that its kind begins with.
DUTY_OF_APP = {
    "deviation": Duty.ACCOUNTS,
    "scheduling": Duty.CONTROL_ROOM,
    "billing": Duty.ACCOUNTS,
    "banking": Duty.ACCOUNTS,
    "pool": Duty.ACCOUNTS,
}


@dataclass(frozen=True)
class Fact:
    """One line of what the approver is shown."""

    label: str
    value: str
    before: str = ""
    url: str = ""


def facts_now(proposal: Proposal, work_out: Callable[[], list[Fact]]) -> list[Fact]:
    """What approval would do now, while it waits. After that, the `facts` of its payload."""
    as_proposed = [Fact(**fact) for fact in proposal.payload["facts"]]
    if proposal.status != Proposal.Status.WAITING:
        return as_proposed
    try:
        return work_out()
    except Refused as refusal:
        return [*as_proposed, Fact("It can no longer be approved", str(refusal))]


@dataclass(frozen=True)
class Step:
    kind: str
    label: str
    describe: Callable[[Proposal], Sequence[Fact]]
    #: Makes the change, inside the approval's transaction. It checks again and may refuse.
    apply: Callable[[Proposal, Actor, datetime], object]
    #: Undoes what waited for the proposal, inside the transaction that rejects or withdraws it.
    drop: Callable[[Proposal, Actor, datetime], object] | None = None
    #: What a payload asks for, without the ids of rows made for it. Equal terms are one change.
    #: Empty terms, as in a payload that does not hold them, equal no others.
    terms: Callable[[Mapping[str, Any]], object] = dict
    #: Whether equal terms are one change even when different organisations propose them.
    is_same_from_anyone: bool = False
    #: A template and its values, shown below the facts while the proposal waits.
    panel: Callable[[Proposal, Actor], tuple[str, dict[str, Any]] | None] = lambda *_: None
    #: Decided within the organisation that proposes it, and seen by no other: not even the SLDC.
    is_internal: bool = False
    #: The labels of facts that only the State's keeper is shown.
    keepers_facts: Collection[str] = ()

    @property
    def duty(self) -> Duty:
        return DUTY_OF_APP.get(self.kind.partition(".")[0], Duty.ALL)


def all_but(*incidental: str) -> Callable[[Mapping[str, Any]], object]:
    """`Step.terms` for a payload of which these keys are no part of what is asked."""
    return lambda payload: {key: value for key, value in payload.items() if key not in incidental}


STEPS: dict[str, Step] = {}


def facts_for(proposal: Proposal, reader: Actor) -> list[Fact]:
    step = STEPS[proposal.kind]
    withheld = () if reader.keeps_records else step.keepers_facts
    return [fact for fact in step.describe(proposal) if fact.label not in withheld]


def register(*steps: Step) -> None:
    STEPS.update({step.kind: step for step in steps})

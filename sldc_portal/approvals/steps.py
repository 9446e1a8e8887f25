"""The kinds of proposal. A higher app registers its own in `AppConfig.ready()`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.models import Proposal


@dataclass(frozen=True)
class Fact:
    """One line of what the approver is shown."""

    label: str
    value: str
    before: str = ""
    url: str = ""


@dataclass(frozen=True)
class Step:
    kind: str
    label: str
    describe: Callable[[Proposal], Sequence[Fact]]
    #: Makes the change, inside the approval's transaction. It checks again and may refuse.
    apply: Callable[[Proposal, Actor, datetime], object]


STEPS: dict[str, Step] = {}


def register(*steps: Step) -> None:
    STEPS.update({step.kind: step for step in steps})

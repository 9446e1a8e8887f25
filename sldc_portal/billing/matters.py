"""What an app that issues bills tells billing about them. It registers in `AppConfig.ready()`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill
from sldc_portal.settlement.kinds import Panel


@dataclass(frozen=True)
class MatterRules:
    #: Given bills of one matter and issuer, gives the ids of those that are outdated.
    outdated_ids: Callable[[Sequence[Bill]], Iterable[int]]
    #: A sentence on what a bill's period lacks, where it lacks something.
    left_out: Callable[[Bill], str] = lambda _: ""
    #: The regulations that its PDF cites.
    regulations: Callable[[Bill], Sequence[str]] = lambda _: ()


#: By the matter's code. The bills of any other matter are never outdated.
MATTERS: dict[str, MatterRules] = {}
#: Each gives a card for the top of the list of invoices.
list_panels: list[Callable[[Actor], Panel | None]] = []


def rules_of(matter: str) -> MatterRules:
    return MATTERS.get(matter) or MatterRules(lambda _: ())

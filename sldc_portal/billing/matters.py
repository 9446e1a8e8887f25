"""What an app that issues bills tells billing about them. It registers in `AppConfig.ready()`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill
from sldc_portal.settlement.kinds import Panel
from sldc_portal.settlement.standing import standings_of_statements


@dataclass(frozen=True)
class MatterRules:
    #: Given bills of one matter and issuer, gives the ids of those that are outdated.
    outdated_ids: Callable[[Sequence[Bill]], Iterable[int]]
    #: A sentence on what a bill's period lacks, where it lacks something.
    left_out: Callable[[Bill], str] = lambda _: ""
    #: A sentence on how its amount came about.
    remark: Callable[[Bill], str] = lambda _: ""
    #: The regulations that its PDF cites.
    regulations: Callable[[Bill], Sequence[str]] = lambda _: ()


#: By the matter's code. Any other bill stands as the statement that it follows does.
MATTERS: dict[str, MatterRules] = {}
#: Each gives a card for the top of the list of invoices.
list_panels: list[Callable[[Actor], Panel | None]] = []


def rules_of(matter: str) -> MatterRules:
    return MATTERS.get(matter) or MatterRules(_outdated_by_statement)


def _outdated_by_statement(bills: Sequence[Bill]) -> Iterable[int]:
    """By its latest version, which would have brought a note if the amount had changed."""
    rows = Bill.objects.filter(pk__in=[it.pk for it in bills])
    numbers = dict(rows.values_list("pk", "statement__number"))
    latest = bills[0].issuer.state.statements.filter(number__in=numbers.values(), next_version=None)
    standings = standings_of_statements(latest)
    outdated = {statement.number for statement in latest if standings[statement.pk].causes}
    return (pk for pk, number in numbers.items() if number in outdated)

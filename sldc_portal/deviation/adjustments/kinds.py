"""A kind of adjustment: the yearly cap, or the pool's deficit. Each is registered in `ready()`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.tables import Table
from sldc_portal.engine.periods import Period


@dataclass(frozen=True)
class QcaPart:
    """What falls to one QCA for one station, or one group, in a period."""

    qca: Organisation
    #: Stored on its bills, so it must never change.
    code: str
    name: str
    #: Above zero where the QCA pays. None while it cannot be worked out.
    due_paise: int | None
    #: How the sum is reached, as the bill says it.
    working: str
    #: Why it cannot be billed yet.
    hindrance: str
    #: By station id, the days that it covers.
    days: Mapping[int, list[Period]]
    #: For its kind's table.
    figures: Mapping[str, object]


@dataclass(frozen=True)
class AdjustmentKind:
    #: Also the ledger head.
    matter: str
    label: str
    lead: str
    period_of: Callable[[date], Period]
    applies: Callable[[State, Period], bool]
    #: Of one QCA, or of all.
    parts: Callable[[State, Period, Organisation | None], list[QcaPart]]
    #: The column of `MemberDay` by whose size a part is shared, and the sales that count.
    weight: str
    sales: tuple[str, ...]
    #: Whether a generator's plants are added up before the sharing, or share one by one.
    is_by_generator: bool
    #: Completes "Your part of ₹…, by …".
    shared_by: str
    table: type[Table]

    def title(self, day: date) -> str:
        return f"{self.label}, {display.period(*self.period_of(day))}"


ADJUSTMENTS: dict[str, AdjustmentKind] = {}

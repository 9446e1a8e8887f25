"""The frozen inputs behind the approved results that a party may see."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.forms import period_fault
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.periods import Period
from sldc_portal.formats.frozen import thaw
from sldc_portal.settlement.inputs import StationInputs
from sldc_portal.settlement.models import AccountDay, FrozenInputs
from sldc_portal.settlement.queries.statements import account_days

#: Days of accounts in one report: added up from their sums, and priced block by block.
MOST_SUMMED_DAYS, MOST_PRICED_DAYS = 250_000, 20_000


def current_days(actor: Actor, from_on: date, to_on: date, station: str) -> QuerySet[AccountDay]:
    """`station` is a code, or empty for all."""
    if fault := period_fault(Period(from_on, to_on), None):
        raise Refused(fault, field="to_on")
    rows = account_days(actor).filter(is_current=True, on__range=(from_on, to_on))
    return rows.filter(station__code__iexact=station) if station else rows


def require_few(count: int, most: int) -> None:
    if count > most:
        too_many = f"That is over {display.grouped(most)} days of accounts."
        raise Refused(f"{too_many} Choose a station, or fewer days.")


def last_settled_on(actor: Actor) -> date | None:
    # Read backwards along the index, which Max over a join is not.
    days = account_days(actor).filter(is_current=True).order_by("-on")
    return days.values_list("on", flat=True).first()


def bases(part_ids: Collection[int]) -> Iterator[tuple[int, StationBasis]]:
    frozen = FrozenInputs.objects.filter(part__in=part_ids).order_by("part")
    for part_id, content in frozen.values_list("part", "content").iterator(chunk_size=20):
        yield part_id, thaw(StationInputs, bytes(content)).basis


def settled_bases(days: QuerySet[AccountDay]) -> Iterator[StationBasis]:
    """One for each part, of these days alone."""
    rows = days.order_by().values_list("part", "on")[: MOST_PRICED_DAYS + 1]
    require_few(len(rows), MOST_PRICED_DAYS)
    wanted: dict[int, set[date]] = defaultdict(set)
    for part_id, on in rows:
        wanted[part_id].add(on)
    for part_id, basis in bases(list(wanted)):
        yield basis if wanted[part_id] >= {*basis.days} else restricted(basis, wanted[part_id])

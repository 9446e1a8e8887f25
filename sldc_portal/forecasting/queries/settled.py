"""The frozen inputs behind the approved results that a party may see."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sized
from dataclasses import replace
from datetime import date

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.core.forms import period_fault
from sldc_portal.deviation.inputs import StationInputs
from sldc_portal.deviation.queries.results import account_days
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.periods import Period
from sldc_portal.formats.frozen import thaw
from sldc_portal.settlement.inputs import require_engine
from sldc_portal.settlement.models import AccountDay, FrozenInputs, RunPart

#: Days of accounts in one report: added up from their sums, and priced block by block.
MOST_SUMMED_DAYS, MOST_PRICED_DAYS = 250_000, 20_000
#: What a page does itself: a month of 300 stations added up, or of 15 priced.
MOST_SUMMED_AT_ONCE, MOST_PRICED_AT_ONCE = 10_000, 700
#: Opening a part's frozen inputs costs about as much as pricing this many of its days.
DAYS_IN_A_PARTS_COST = 15


def current_days(actor: Actor, from_on: date, to_on: date, station: str) -> QuerySet[AccountDay]:
    """`station` is a code, or empty for all."""
    if fault := period_fault(Period(from_on, to_on), None):
        raise Refused(fault, field="to_on")
    rows = account_days(actor).filter(is_current=True, on__range=(from_on, to_on))
    return rows.filter(station__code__iexact=station) if station else rows


def _require_few(count: int, most: int) -> None:
    if count > most:
        too_many = f"That is over {display.grouped(most)} days of accounts."
        raise Refused(f"{too_many} Choose a station, or fewer days.")


def require_few_summed(days: QuerySet[AccountDay], most: int, *, at_once: bool) -> None:
    count = days.order_by()[: most + 1].count()
    _require_few(count, most)
    if at_once and count > MOST_SUMMED_AT_ONCE:
        raise TooLong


def require_few_priced(days_by_part: Iterable[Sized], *, at_once: bool) -> None:
    counts = [len(each) for each in days_by_part]
    _require_few(sum(counts), MOST_PRICED_DAYS)
    if at_once and sum(counts) + DAYS_IN_A_PARTS_COST * len(counts) > MOST_PRICED_AT_ONCE:
        raise TooLong


def last_settled_on(actor: Actor) -> date | None:
    # Read backwards along the index, which Max over a join is not.
    days = account_days(actor).filter(is_current=True).order_by("-on")
    return days.values_list("on", flat=True).first()


def bases(part_ids: Collection[int]) -> Iterator[tuple[int, StationBasis]]:
    frozen = FrozenInputs.objects.filter(part__in=part_ids).order_by("part")
    rows = frozen.values_list("part", "content", "part__run__engine_version")
    for part_id, content, version in rows.iterator(chunk_size=20):
        require_engine(version)
        yield part_id, replace(thaw(StationInputs, bytes(content)).basis, engine_version=version)


def settled_bases(days: QuerySet[AccountDay], *, at_once: bool) -> Iterator[StationBasis]:
    """One for each part, of these days alone."""
    rows = days.order_by().values_list("part", "on")[: MOST_PRICED_DAYS + 1]
    wanted: dict[int, set[date]] = defaultdict(set)
    for part_id, on in rows:
        wanted[part_id].add(on)
    _require_few(len(rows), MOST_PRICED_DAYS)
    require_few_priced(wanted.values(), at_once=at_once)
    # A station's code may have been corrected since the run.
    codes = dict(RunPart.objects.filter(pk__in=list(wanted)).values_list("pk", "station__code"))
    for part_id, frozen in bases(list(wanted)):
        basis = replace(frozen, code=codes[part_id])
        yield basis if wanted[part_id] >= {*basis.days} else restricted(basis, wanted[part_id])

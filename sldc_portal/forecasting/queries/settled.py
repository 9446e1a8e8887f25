"""The frozen inputs behind the approved results that a party may see."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.formats.frozen import thaw
from sldc_portal.settlement.inputs import StationInputs
from sldc_portal.settlement.models import AccountDay, FrozenInputs
from sldc_portal.settlement.queries.statements import account_days

MOST_ACCOUNT_DAYS = 20_000


@dataclass(frozen=True)
class SettledPart:
    station_id: int
    #: Of those days alone.
    basis: StationBasis
    qca_by_day: dict[date, str]


def current_days(actor: Actor, from_on: date, to_on: date, station: str) -> QuerySet[AccountDay]:
    """`station` is a code, or empty for all."""
    if from_on > to_on:
        raise Refused("The last day is before the first.", field="to_on")
    rows = account_days(actor).filter(is_current=True, on__range=(from_on, to_on))
    rows = rows.filter(station__code__iexact=station) if station else rows
    if rows.count() > MOST_ACCOUNT_DAYS:
        most = display.grouped(MOST_ACCOUNT_DAYS)
        raise Refused(f"That is over {most} days of accounts. Choose a station, or fewer days.")
    return rows


def last_settled_on(actor: Actor) -> date | None:
    # Read backwards along the index, which Max over a join is not.
    days = account_days(actor).filter(is_current=True).order_by("-on")
    return days.values_list("on", flat=True).first()


def settled_parts(days: QuerySet[AccountDay]) -> Iterator[SettledPart]:
    qcas: dict[int, dict[date, str]] = defaultdict(dict)
    for part_id, on, qca in days.values_list("part", "on", "qca__code"):
        qcas[part_id][on] = qca
    frozen = FrozenInputs.objects.filter(part__in=days.values("part")).order_by("part")
    for part_id, station_id, content in frozen.values_list(
        "part", "part__station", "content"
    ).iterator(chunk_size=20):
        # A run approved between the two queries is left for the next look.
        if own := qcas.get(part_id):
            basis = thaw(StationInputs, bytes(content)).basis
            yield SettledPart(station_id, restricted(basis, own), own)

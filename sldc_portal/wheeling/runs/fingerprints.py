"""How a month's inputs stand, but those that log a `Change`: a text that changes as each does."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cache
from typing import Any

from django.db.models import Case, Count, Max, QuerySet, When

from sldc_portal.approvals.models import Proposal
from sldc_portal.engine.blocks import block_start
from sldc_portal.metering.models import Reading, SubstitutedDay
from sldc_portal.registry.models import Meter
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import Account, OpeningBalance, Party
from sldc_portal.wheeling.state_settings import settings_on

EARLIER_BANK = "An earlier month's bank changed"


def digest_of(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


class Fingerprints:
    """Read at one go for the parties of any number of groups.

    Append-only rows are counted, so that no order of commits can hide one.
    """

    def __init__(self, run: Run, parties: QuerySet[Party]) -> None:
        days = (run.from_on, run.to_on)
        self._point_ids = dict(parties.values_list("pk", "point").order_by())
        meters = Meter.objects.filter(point__in=parties.values("point"))
        readings = Reading.objects.filter(meter__in=meters, day__range=days)
        # By meter, which the index gives in order: by point, the database would sort every row.
        by_meter, self._readings = _counted(readings, "meter"), Counter[int]()
        self._meters = defaultdict(list)
        for meter_id, point_id, particulars in _described(meters, run):
            self._readings[point_id] += by_meter[meter_id]
            if particulars:
                self._meters[point_id].append((meter_id, *particulars))
        substitutes = SubstitutedDay.objects.filter(
            substitution__point__in=parties.values("point"),
            substitution__proposal__status=Proposal.Status.APPROVED,
            day__range=days,
        )
        self._substitutes = _counted(substitutes, "substitution__point")
        self._apportion = str(settings_on(run.state, run.from_on).apportion)
        banked = Account.objects.filter(
            party__in=parties.exclude(source=""), from_on__lt=run.from_on, is_current=True
        )
        by_party = banked.values_list("party").annotate(Count("pk"), Max("pk")).order_by()
        self._banked = {party_id: (count, last) for party_id, count, last in by_party}
        openings = OpeningBalance.objects.filter(generator__in=parties, on__lt=run.from_on)
        self._openings = defaultdict(list)
        for party_id, *lot in openings.values_list("generator", "on", "discom", "measured", "wh"):
            self._openings[party_id].append(lot)

    def of(self, party_ids: Collection[int]) -> dict[str, str]:
        """By the cause that a difference would be put down to."""
        points = [self._point_ids[each] for each in party_ids]
        banked = [self._banked[each] for each in party_ids if each in self._banked]
        found = {
            "Meter readings changed": sum(self._readings[each] for each in points),
            "Readings substituted": sum(self._substitutes[each] for each in points),
            "A meter's particulars changed": sorted(m for p in points for m in self._meters[p]),
            "The apportioning changed": self._apportion,
            EARLIER_BANK: (
                sum(count for count, _ in banked),
                max((last for _, last in banked), default=None),
                [
                    (each, sorted(self._openings[each]))
                    for each in party_ids
                    if each in self._openings
                ],
            ),
        }
        return {cause: digest_of(value) for cause, value in found.items()}


def _counted(rows: QuerySet[Any], by: str) -> Counter[int]:
    return Counter(dict(rows.values_list(by).annotate(count=Count("*")).order_by()))


def _described(meters: QuerySet[Meter], run: Run) -> Iterator[tuple[int, int, tuple[Any, ...]]]:
    """Each meter's id and point, and its particulars if it is in service in the month."""
    start_at, end_at = block_start(run.from_on, 1), block_start(run.to_on + DAY, 1)

    @cache
    def times(from_at: datetime | None, to_at: datetime | None) -> str:
        from_at, to_at = from_at or start_at, min(to_at or end_at, end_at)
        return f"{from_at.timestamp()} {to_at.timestamp()}" if from_at < to_at else ""

    # Instants are slow to fetch, and one before the month is as good as none.
    late_from_at = Case(When(from_at__gt=start_at, then="from_at"))
    for pk, point_id, *names, ct_ratio, pt_ratio, sign, from_at, to_at in meters.values_list(
        "pk", "point", "serial", "role", "ct_ratio", "pt_ratio", "sign", late_from_at, "to_at"
    ).order_by():
        served = times(from_at, to_at)
        yield pk, point_id, (*names, ct_ratio * pt_ratio * sign, served) if served else ()

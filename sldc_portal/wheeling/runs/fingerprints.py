"""How the inputs of a month stand: for each, a text that changes whenever that input does."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from django.db.models import Count, Max, Q, QuerySet

from sldc_portal.approvals.models import Proposal
from sldc_portal.engine.blocks import block_start
from sldc_portal.metering.models import Reading, SubstitutedDay
from sldc_portal.registry.models import Meter
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import Account, Change, Party
from sldc_portal.wheeling.state_settings import settings_on

EARLIER_BANK = "An earlier month's bank changed"


def digest_of(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


class Fingerprints:
    """Read at one go for the parties of any number of groups.

    Append-only rows are counted, so that no order of commits can hide one.
    """

    def __init__(self, run: Run, party_ids: Collection[int]) -> None:
        days, parties = (run.from_on, run.to_on), Party.objects.filter(pk__in=party_ids)
        self._point_ids = dict(parties.values_list("pk", "point").order_by())
        meters = Meter.objects.filter(point__in=parties.values("point"))
        self._meters = _described(meters, run)
        readings = Reading.objects.filter(meter__in=meters, day__range=days)
        # By meter, which the index gives in order: by point, the database would sort every row.
        by_meter, self._readings = _counted(readings, "meter"), Counter[int]()
        for meter_id, point_id in meters.values_list("pk", "point").order_by():
            self._readings[point_id] += by_meter[meter_id]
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
        changes = Change.objects.filter(
            Q(party__in=parties) | Q(party=None), during(*days), state=run.state
        )
        self._changes: dict[int | None, Counter[str]] = defaultdict(Counter)
        for party_id, what, count in changes.values_list("party", "what").annotate(Count("pk")):
            self._changes[party_id][what] = count

    def of(self, party_ids: Collection[int]) -> dict[str, str]:
        """By the cause that a difference would be put down to."""
        points = [self._point_ids[each] for each in party_ids]
        banked = [self._banked[each] for each in party_ids if each in self._banked]
        changes = (self._changes[each] for each in (None, *party_ids) if each in self._changes)
        found = {
            "Meter readings changed": sum(self._readings[each] for each in points),
            "Readings substituted": sum(self._substitutes[each] for each in points),
            "A meter's particulars changed": sorted(m for p in points for m in self._meters[p]),
            "The apportioning changed": self._apportion,
            EARLIER_BANK: {
                "pk__count": sum(count for count, _ in banked),
                "pk__max": max((last for _, last in banked), default=None),
            },
            **sum(changes, Counter[str]()),
        }
        return {cause: digest_of(value) for cause, value in found.items()}


def _counted(rows: QuerySet[Any], by: str) -> Counter[int]:
    return Counter(dict(rows.values_list(by).annotate(count=Count("*")).order_by()))


def _described(meters: QuerySet[Meter], run: Run) -> dict[int, list[tuple[Any, ...]]]:
    """By point: those in service, with their times cut to the month."""
    start_at, end_at = block_start(run.from_on, 1), block_start(run.to_on + DAY, 1)
    in_service = meters.filter(Q(to_at=None) | Q(to_at__gt=start_at), from_at__lt=end_at)
    found = defaultdict(list)
    for point_id, *names, ct_ratio, pt_ratio, sign, from_at, to_at in in_service.values_list(
        "point", "pk", "serial", "role", "ct_ratio", "pt_ratio", "sign", "from_at", "to_at"
    ).order_by():
        times = f"{max(from_at, start_at).timestamp()} {min(to_at or end_at, end_at).timestamp()}"
        found[point_id].append((*names, ct_ratio * pt_ratio * sign, times))
    return found

"""How a month's inputs stood, to detect a stale run. Those that log a `Change` are left out."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cache
from typing import Any

from django.db.models import Case, Count, QuerySet, When

from sldc_portal.approvals.models import Proposal
from sldc_portal.engine.blocks import block_start
from sldc_portal.metering.models import Reading, SubstitutedDay
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models import Meter
from sldc_portal.registry.periods import DAY
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import BankEntry, Party
from sldc_portal.wheeling.state_settings import OpenAccessSettings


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
        self._apportion = str(settings_on(run.state, OpenAccessSettings, run.from_on).apportion)
        entries = BankEntry.objects.filter(generator__in=parties, on__lte=run.to_on)
        self._bank_entries = _counted(entries.exclude(run__from_on=run.from_on), "generator")

    def of(self, party_ids: Collection[int]) -> dict[str, int | str]:
        """By the cause that a difference would be put down to."""
        points = [self._point_ids[each] for each in party_ids]
        meters = json.dumps(sorted(meter for each in points for meter in self._meters[each]))
        return {
            Cause.READINGS: sum(self._readings[each] for each in points),
            Cause.SUBSTITUTES: sum(self._substitutes[each] for each in points),
            Cause.METERS: hashlib.sha256(meters.encode()).hexdigest()[:32],
            Cause.APPORTION: self._apportion,
            Cause.EARLIER_BANK: sum(self._bank_entries[each] for each in party_ids),
        }


def _counted(rows: QuerySet[Any], by: str) -> Counter[int]:
    return Counter(dict(rows.values_list(by).annotate(count=Count("*")).order_by()))


def _described(meters: QuerySet[Meter], run: Run) -> Iterator[tuple[int, int, tuple[str, ...]]]:
    """Each meter's id and point, and its particulars if it is in service in the month."""
    start_at, end_at = block_start(run.from_on, 1), block_start(run.to_on + DAY, 1)

    @cache
    def times(from_at: datetime | None, to_at: datetime | None) -> str:
        from_at, to_at = from_at or start_at, min(to_at or end_at, end_at)
        return f"{from_at.timestamp():.0f} {to_at.timestamp():.0f}" if from_at < to_at else ""

    # Instants are slow to fetch, and one before the month is as good as none.
    late_from_at = Case(When(from_at__gt=start_at, then="from_at"))
    for pk, point_id, *names, ct_ratio, pt_ratio, sign, from_at, to_at in meters.values_list(
        "pk", "point", "serial", "role", "ct_ratio", "pt_ratio", "sign", late_from_at, "to_at"
    ).order_by():
        served = times(from_at, to_at)
        yield pk, point_id, (*names, f"{ct_ratio * pt_ratio * sign:.12f}", served) if served else ()

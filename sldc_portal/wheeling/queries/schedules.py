"""The schedule that binds: the generator's latest, with the SLDC's and DISCOMs' changes."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from django.db.models import F, Q, Window
from django.db.models.functions import RowNumber

from sldc_portal.accounts.models import State
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, within
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.wheeling.flows import Marks
from sldc_portal.registry.models.dated import during
from sldc_portal.wheeling.models import ConsumerOrder, Party, Schedule, ScheduleLine
from sldc_portal.wheeling.queries.network import Network

Kind = Schedule.Kind
_NOTHING = np.broadcast_to(np.int64(0), BLOCKS_PER_DAY)


@dataclass
class FinalLine:
    consumer: Party
    entry_w: Series
    generator_rank: int | None
    consumer_rank: int | None
    by_generator: ScheduleLine | None
    by_consumer: ScheduleLine | None
    changes: list[ScheduleLine] = field(default_factory=list)

    @property
    def disputed(self) -> Marks:
        """The blocks in which the two filings differ, and no change has settled it."""
        if self.by_consumer is None:
            return np.zeros(BLOCKS_PER_DAY, dtype=bool)
        differs: Marks = self.by_consumer.entry_w != self.entry_w
        for change in self.changes:
            differs &= change.entry_w == MISSING
        return differs


@dataclass(frozen=True)
class FinalDay:
    generator: Party
    day: date
    #: The generator's filing for this day, or its latest before.
    standing: Schedule | None
    lines: list[FinalLine]

    @property
    def total_w(self) -> Series:
        return sum((line.entry_w for line in self.lines), _NOTHING)


class Schedules(Network):
    def __init__(
        self, state: State, generators: Collection[Party], from_on: date, to_on: date
    ) -> None:
        super().__init__(state, generators, from_on, to_on)
        filings = Schedule.objects.filter(generator__in=generators)
        earlier = filings.filter(day__lt=from_on, kind=Kind.GENERATOR).annotate(
            age=Window(RowNumber(), partition_by=F("generator"), order_by=["-day", "-pk"])
        )
        consumers_earlier = ScheduleLine.objects.filter(
            schedule__in=filings.filter(day__lt=from_on, kind=Kind.CONSUMER)
        ).annotate(
            age=Window(
                RowNumber(),
                partition_by=[F("schedule__generator"), F("consumer")],
                order_by=["-schedule__day", "-pk"],
            )
        )
        standing_ids = [
            *earlier.filter(age=1).values_list("pk", flat=True),
            *consumers_earlier.filter(age=1).values_list("schedule", flat=True),
        ]
        filings = filings.filter(Q(day__range=(from_on, to_on)) | Q(pk__in=standing_ids))
        by_id = {each.pk: each for each in filings.select_related("organisation")}
        self._lines: dict[tuple[int, int], ScheduleLine] = {}
        for line in ScheduleLine.objects.filter(schedule__in=filings):
            if line.schedule_id in by_id:
                line.schedule = by_id[line.schedule_id]
                self._lines[line.schedule_id, line.consumer_id] = line
        #: By generator and kind, the latest first.
        self._filings: dict[tuple[int, str], list[Schedule]] = defaultdict(list)
        for each in by_id.values():
            self._filings[each.generator_id, each.kind].append(each)
        self._orders = defaultdict(list)
        orders = ConsumerOrder.objects.filter(during(from_on, to_on), generator__in=generators)
        for row in orders.values_list("generator", "consumer", "rank", "from_on", "to_on"):
            self._orders[row[:2]].append(row[2:])

    def standing_rank(self, generator: Party, consumer: Party, day: date) -> int | None:
        orders = self._orders.get((generator.pk, consumer.pk), ())
        return next((rank for rank, *period in orders if within(day, *period)), None)

    def first_standing_on(self, generator: Party) -> date | None:
        return min((each.day for each in self._filings[generator.pk, Kind.GENERATOR]), default=None)

    def final(self, generator: Party, day: date) -> FinalDay:
        own = self._filings[generator.pk, Kind.GENERATOR]
        standing = next((each for each in own if each.day <= day), None)
        consumers = [each for each in self._filings[generator.pk, Kind.CONSUMER] if each.day <= day]
        changes = [each for each in self._filings[generator.pk, Kind.CHANGE] if each.day == day]
        lines = []
        for consumer in self.in_force(generator, day):
            filed = self._latest(generator, consumer, day, [standing] if standing else [])
            copy = self._latest(generator, consumer, day, consumers)
            ranks = (copy and copy.consumer_rank, filed and filed.consumer_rank)
            line = FinalLine(
                consumer,
                filed.entry_w if filed else _NOTHING,
                filed.generator_rank if filed else None,
                ranks[0] or ranks[1] or self.standing_rank(generator, consumer, day),
                filed,
                copy,
            )
            for change in reversed(changes):
                if changed := self._lines.get((change.pk, consumer.pk)):
                    is_kept = changed.entry_w == MISSING
                    line.entry_w = np.where(is_kept, line.entry_w, changed.entry_w)
                    line.changes.append(changed)
            lines.append(line)
        return FinalDay(generator, day, standing, lines)

    def _latest(
        self, generator: Party, consumer: Party, day: date, filings: list[Schedule]
    ) -> ScheduleLine | None:
        """A line stands until its agreement ends (4.3)."""
        for filing in filings:
            if line := self._lines.get((filing.pk, consumer.pk)):
                return line if self.is_unbroken(generator, consumer, filing.day, day) else None
        return None

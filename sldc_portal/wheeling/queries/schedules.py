"""The schedule that binds: the generator's latest, with the SLDC's and DISCOMs' changes."""

from bisect import insort_left
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from sldc_portal.accounts.models import State
from sldc_portal.engine import exact
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, within
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.series import MISSING, Marks, Series
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.wheeling.models import Agreement, ConsumerOrder, Party, Schedule, ScheduleLine
from sldc_portal.wheeling.queries.network import Network

Kind = Schedule.Kind
_NOTHING = np.broadcast_to(np.int64(0), BLOCKS_PER_DAY)
_LINE_COLUMNS = ("entry_w", "generator_rank", "consumer_rank", "correction")


class AllocatedLine(NamedTuple):
    """A `ScheduleLine` with its filing's day. A State's day has thousands, so it is no model."""

    day: date
    entry_w: Series
    generator_rank: int | None
    consumer_rank: int | None
    correction: str


class ChangedLine(NamedTuple):
    schedule: Schedule
    entry_w: Series


@dataclass(slots=True)
class FinalLine:
    consumer: Party
    #: Of the day's agreement.
    capacity_w: int
    entry_w: Series
    generator_rank: int | None
    consumer_rank: int | None
    by_generator: AllocatedLine | None
    by_consumer: AllocatedLine | None
    changes: list[ChangedLine] = field(default_factory=list)
    #: What was filed and changed, where the capacity on record allows less.
    asked_w: Series | None = None

    @property
    def filed_w(self) -> Series:
        return self.by_generator.entry_w if self.by_generator else _NOTHING

    @property
    def disputed(self) -> Marks:
        """The blocks in which the two filings differ, and no change has settled it."""
        if self.by_consumer is None:
            return np.zeros(BLOCKS_PER_DAY, dtype=bool)
        differs: Marks = self.by_consumer.entry_w != self.filed_w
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

    @property
    def asked_w(self) -> Series:
        return sum((e.entry_w if e.asked_w is None else e.asked_w for e in self.lines), _NOTHING)


class ScheduleBook(Network):
    def __init__(
        self, state: State, generators: Collection[Party], from_on: date, to_on: date
    ) -> None:
        super().__init__(state, generators, from_on, to_on)
        #: By generator and kind, the latest first.
        self._filings: dict[tuple[int, str], list[Schedule]] = defaultdict(list)
        day_of = {}
        for each in self._generators_filings_and_changes().select_related("organisation"):
            self._filings[each.generator_id, each.kind].append(each)
            day_of[each.pk] = each.day
        lines = ScheduleLine.objects.filter(schedule__in=day_of)
        self._lines = {
            (filing_id, consumer_id): AllocatedLine(day_of[filing_id], *line)
            for filing_id, consumer_id, *line in lines.values_list(
                "schedule", "consumer", *_LINE_COLUMNS
            )
        }
        #: By generator, consumer and the organisation that filed, the latest first.
        self._copies: dict[tuple[int, ...], list[AllocatedLine]] = defaultdict(list)
        for filings in self._consumers_filings():
            copies = ScheduleLine.objects.filter(schedule__in=filings)
            for row in copies.order_by("-schedule__day", "-schedule_id").values_list(
                *("schedule__generator", "consumer", "schedule__organisation"),
                *("schedule__day", *_LINE_COLUMNS),
            ):
                self._copies[row[:3]].append(AllocatedLine._make(row[3:]))

    def _generators_filings_and_changes(self) -> QuerySet[Schedule]:
        generators = Party.objects.filter(pk__in=self._generators).order_by()
        standing = self._standing(generators, Q(generator=OuterRef("pk"), kind=Kind.GENERATOR))
        in_period = Schedule.objects.filter(
            generator__in=self._generators,
            kind__in=[Kind.GENERATOR, Kind.CHANGE],
            day__range=(self.from_on, self.to_on),
        ).exclude(kind=Kind.GENERATOR, day=self.from_on)
        ids = [*standing, *in_period.order_by().values_list("pk", flat=True)]
        return Schedule.objects.filter(pk__in=ids)

    def _consumers_filings(self) -> Iterable[QuerySet[Any]]:
        """Those after the first day, and then those that stand on it."""
        if self.from_on < self.to_on:
            yield Schedule.objects.filter(
                generator__in=self._generators,
                kind=Kind.CONSUMER,
                day__range=(self.from_on + DAY, self.to_on),
            )
        agreements = Agreement.objects.filter(
            during(self.from_on, self.from_on), generator__in=self._generators
        )
        line = ScheduleLine.objects.filter(
            schedule=OuterRef("pk"), consumer=OuterRef(OuterRef("consumer"))
        )
        own = Q(organisation=OuterRef("consumer__organisation"), generator=OuterRef("generator"))
        yield self._standing(agreements, Q(own, Exists(line), kind=Kind.CONSUMER))

    def _standing(self, rows: QuerySet[Any], own: Q) -> QuerySet[Any]:
        """For each row, the id of its latest filing by the first day.

        Each is found by index, so that years of earlier filings cost nothing.
        """
        latest = Schedule.objects.filter(own, day__lte=self.from_on).values("pk")[:1]
        return rows.annotate(latest=latest).values_list("latest", flat=True)

    @cached_property
    def _orders(self) -> dict[tuple[int, int], list[tuple[int, date, date | None]]]:
        found = defaultdict(list)
        orders = ConsumerOrder.objects.filter(
            during(self.from_on, self.to_on), generator__in=self._generators
        )
        for row in orders.values_list("generator", "consumer", "rank", "from_on", "to_on"):
            found[row[:2]].append(row[2:])
        return found

    def consumer_rank(
        self,
        generator: Party,
        consumer: Party,
        day: date,
        filed: AllocatedLine | None = None,
        copy: AllocatedLine | None = None,
    ) -> int | None:
        """The consumer's latest word; the generator's only where it is later than any order."""
        orders = self._orders.get((generator.pk, consumer.pk), ())
        rank, since = next(
            ((rank, first) for rank, first, last in orders if within(day, first, last)),
            (None, date.min),
        )
        if copy and copy.consumer_rank:
            return copy.consumer_rank if copy.day >= since else rank
        return filed.consumer_rank if filed and filed.consumer_rank and filed.day > since else rank

    def add(self, filing: Schedule, lines: Iterable[ScheduleLine]) -> None:
        """One that is numbered and not yet saved, as the latest of its day."""
        own = self._filings[filing.generator_id, filing.kind]
        insort_left(own, filing, key=_latest_first)
        for line in lines:
            filed = AllocatedLine(filing.day, *(getattr(line, name) for name in _LINE_COLUMNS))
            self._lines[filing.pk, line.consumer_id] = filed
            if filing.kind == Kind.CONSUMER:
                copies = self._copies[filing.generator_id, line.consumer_id, filing.organisation_id]
                insort_left(copies, filed, key=_latest_first)

    def forget_lines(self, generator: Party) -> None:
        """Once its final days have been read: a large group's month of lines takes tens of MB."""
        filings = (each for kind in Kind for each in self._filings[generator.pk, kind])
        consumers = self.agreements[generator.pk]
        for key in product([each.pk for each in filings], [each.pk for each in consumers]):
            self._lines.pop(key, None)
        for each in consumers:
            self._copies.pop((generator.pk, each.pk, each.organisation_id), None)

    def first_standing_on(self, generator: Party) -> date | None:
        return min((each.day for each in self._filings[generator.pk, Kind.GENERATOR]), default=None)

    def final(self, generator: Party, day: date) -> FinalDay:
        own = self._filings[generator.pk, Kind.GENERATOR]
        standing = next((each for each in own if each.day <= day), None)
        changes = [each for each in self._filings[generator.pk, Kind.CHANGE] if each.day == day]
        lines = []
        for consumer, agreement in self.in_force(generator, day).items():
            filed = self._lines.get((standing.pk, consumer.pk)) if standing else None
            filed = self._unless_lapsed(filed, agreement, day)
            copies = self._copies.get((generator.pk, consumer.pk, consumer.organisation_id), ())
            copy = next((each for each in copies if each.day <= day), None)
            copy = self._unless_lapsed(copy, agreement, day)
            line = FinalLine(
                consumer,
                agreement.capacity_w,
                filed.entry_w if filed else _NOTHING,
                filed.generator_rank if filed else None,
                self.consumer_rank(generator, consumer, day, filed, copy),
                filed,
                copy,
            )
            for change in reversed(changes):
                if changed := self._lines.get((change.pk, consumer.pk)):
                    set_w = changed.entry_w
                    if standing and standing.pk > change.pk:
                        # A constraint limits a later filing, and cannot add to it.
                        set_w = np.minimum(set_w, line.filed_w)
                    line.entry_w = np.where(changed.entry_w == MISSING, line.entry_w, set_w)
                    line.changes.append(ChangedLine(change, changed.entry_w))
            lines.append(line)
        _hold_to_capacity(lines, self.limit_w(generator, day))
        return FinalDay(generator, day, standing, lines)

    def _unless_lapsed(
        self, line: AllocatedLine | None, agreement: Agreement, day: date
    ) -> AllocatedLine | None:
        """A line stands until its agreement ends (4.3)."""
        if line is None or agreement.from_on <= line.day:
            return line
        ends = agreement.generator, agreement.consumer
        return line if self.is_unbroken(*ends, line.day, day) else None


def _latest_first(filing: Schedule | AllocatedLine) -> int:
    return -filing.day.toordinal()


def _hold_to_capacity(lines: list[FinalLine], limit_w: int) -> None:
    """A filing stands for days on which an agreement, or the plant, may have become smaller."""
    if not lines:
        return
    entry_w = np.array([line.entry_w for line in lines])
    within_w = np.minimum(entry_w, np.array([[line.capacity_w] for line in lines]))
    # A plant that is not on record has no limit to share out. Its month is held for that.
    if limit_w and (total_w := within_w.sum(axis=0)).max() > limit_w:
        within_w = exact.share(np.minimum(total_w, limit_w), within_w)
    for place in np.flatnonzero((within_w < entry_w).any(axis=1)).tolist():
        lines[place].asked_w, lines[place].entry_w = entry_w[place], within_w[place]


def with_days_standing(agreement: Agreement, days: OpenPeriod) -> OpenPeriod:
    """These days of an agreement, and the later ones on which a filing made by then stands.

    A gap in the agreement ends such a line for good, and closing the gap brings it back.
    """
    if days.to_on is None:
        return days
    filings = Schedule.objects.filter(generator=agreement.generator_id)
    last_days = [days.to_on]
    for own in (
        filings.filter(kind=Kind.GENERATOR),
        filings.filter(kind=Kind.CONSUMER, lines__consumer=agreement.consumer_id),
    ):
        if own.filter(day__lte=days.to_on).exists():
            if (following := own.filter(day__gt=days.to_on).last()) is None:
                return Period(days.from_on, None)
            last_days.append(following.day - DAY)
    return Period(days.from_on, max(last_days))

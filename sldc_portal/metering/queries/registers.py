"""Register readings, beside the sum of the blocks of the same days."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

from django.db.models import Exists, OuterRef, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine import exact, units
from sldc_portal.engine.meter_checks import totals_apart
from sldc_portal.engine.periods import Period
from sldc_portal.metering.check_settings import CheckSettings
from sldc_portal.metering.models import Channel, RegisterReading
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.points import (
    PointReadings,
    Unsaved,
    in_batches,
    read_points,
    signed_factor,
)
from sldc_portal.registry.facts.rules import settings_on


@dataclass(frozen=True)
class RegisterCheck:
    entry: RegisterReading
    register_wh: int
    #: None while the meter has a gap in those days.
    blocks_wh: int | None
    is_apart: bool

    @property
    def difference_wh(self) -> int | None:
        return None if self.blocks_wh is None else self.blocks_wh - self.register_wh

    @property
    def verdict(self) -> str:
        if self.blocks_wh is None:
            return "Blocks missing"
        return "Differs" if self.is_apart else "Agrees"

    @property
    def tone(self) -> str:
        return "secondary" if self.blocks_wh is None else "red" if self.is_apart else "green"


@dataclass(frozen=True)
class ListedEntry:
    """A row of the list. Its blocks are added up only when its page is shown."""

    entry: RegisterReading
    _batch: Callable[[], list[RegisterCheck]]
    _place: int

    @property
    def compared(self) -> RegisterCheck:
        return self._batch()[self._place]

    @property
    def tone(self) -> str:
        return self.compared.tone


def listed_entries(entries: Sequence[RegisterReading], at_once: int) -> Iterator[ListedEntry]:
    for start in range(0, len(entries), at_once):
        near = entries[start : start + at_once]
        batch = cache(partial(compare_registers, near))
        yield from (ListedEntry(entry, batch, place) for place, entry in enumerate(near))


def current_registers(actor: Actor) -> QuerySet[RegisterReading]:
    later = RegisterReading.objects.filter(
        meter=OuterRef("meter"),
        from_on=OuterRef("from_on"),
        to_on=OuterRef("to_on"),
        pk__gt=OuterRef("pk"),
    )
    return visible.register_readings(actor).exclude(Exists(later))


def compare_registers(
    entries: Iterable[RegisterReading], unsaved: Unsaved | None = None
) -> list[RegisterCheck]:
    """The entries are of one State, and keep their order."""
    entries = list(entries)
    by_period: dict[Period, dict[int, list[RegisterReading]]] = defaultdict(dict)
    for entry in entries:
        at_points = by_period[Period(entry.from_on, entry.to_on)]
        at_points.setdefault(entry.meter.point_id, []).append(entry)
    found = {}
    for period, at_points in by_period.items():
        limits = settings_on(entries[0].meter.point.state, CheckSettings, period.to_on)
        for batch in in_batches([each[0].meter.point for each in at_points.values()], period):
            for readings in read_points(batch, period, unsaved=unsaved):
                for entry in at_points[readings.point.pk]:
                    found[id(entry)] = _compare(entry, readings, limits)
    return [found[id(entry)] for entry in entries]


def _compare(
    entry: RegisterReading, readings: PointReadings, limits: CheckSettings
) -> RegisterCheck:
    factor = signed_factor(entry.meter, Channel.NET, readings.is_consumers)
    register_wh = units.wh_from_kwh(Fraction(entry.net_advance_kwh) * factor)
    if readings.is_consumers:
        # Consumption is on the import dial of one meter, and on the only dial of another.
        register_wh = abs(register_wh)
    marked, in_service = readings.by_meter.get(entry.meter), readings.in_service(entry.meter)
    if marked is None or not marked.present[in_service].all():
        return RegisterCheck(entry, register_wh, None, is_apart=False)
    blocks_wh = exact.total(marked.wh[in_service])
    if readings.is_consumers and blocks_wh < 0:
        register_wh = -register_wh
    is_apart = totals_apart(register_wh, blocks_wh, limits.register_tolerance_pct)
    return RegisterCheck(entry, register_wh, blocks_wh, is_apart)

"""Stations' output at this moment, each against the schedule of the block that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import (
    BLOCK_MINUTES,
    BLOCKS_PER_DAY,
    BLOCKS_PER_HOUR,
    block_of,
    block_start,
    day_of,
)
from sldc_portal.engine.exact import known_difference, known_sum
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.engine.series import MISSING, Series, known, missing_day
from sldc_portal.engine.terms import Technology
from sldc_portal.engine.units import percent
from sldc_portal.forecasting.queries.live import LiveStation, live_stations
from sldc_portal.metering.queries.telemetry import STALE_AFTER
from sldc_portal.registry.models import Station

BLOCK = timedelta(minutes=BLOCK_MINUTES)
#: The oldest block that can be fresh, and the hour before it.
_BLOCKS_BACK = STALE_AFTER // BLOCK + 1 + BLOCKS_PER_HOUR
_NOTHING = missing_day()


@dataclass(frozen=True)
class StationNow:
    """With no fresh output, it has none of the figures that go with one."""

    live: LiveStation
    #: The schedule after curtailment, from the block that is running.
    ahead_wh: Series
    #: The start of the block that the figures below are for.
    block_at: datetime | None = None
    output_wh: int | None = None
    schedule_wh: int | None = None
    low_wh: int | None = None
    high_wh: int | None = None
    hour_before_wh: int | None = None

    @property
    def station(self) -> Station:
        return self.live.day.station

    @cached_property
    def technology(self) -> Technology:
        """Telemetry is one figure for a station, so one with both kinds of plant is a hybrid."""
        kinds = {each.technology for each in self.live.day.sold}
        return Technology(kinds.pop()) if len(kinds) == 1 else Technology.HYBRID

    @property
    def phone(self) -> str:
        return qca.phone if (qca := self.live.day.qca) else ""

    @property
    def deviation_wh(self) -> int | None:
        return known_difference(self.output_wh, self.schedule_wh)

    @property
    def is_outside(self) -> bool:
        if self.output_wh is None or self.low_wh is None or self.high_wh is None:
            return False
        return not self.low_wh <= self.output_wh <= self.high_wh


def stations_now(
    actor: Actor, now: datetime, blocks_ahead: int = 0, **station_lookup: Any
) -> list[StationNow]:
    """Near midnight, this reaches into yesterday or tomorrow."""
    today, block = day_of(now), block_of(now)

    def of_day(offset: int, is_needed: bool) -> dict[int, LiveStation]:
        on = today + offset * ONE_DAY
        found = live_stations(actor, now, on, **station_lookup) if is_needed else []
        return {each.day.station.pk: each for each in found}

    before, own = of_day(-1, block <= _BLOCKS_BACK), of_day(0, True)
    after = of_day(1, block + blocks_ahead > BLOCKS_PER_DAY)
    found = []
    for pk, live in own.items():
        later_wh = after[pk].blocks.schedule_wh if pk in after else _NOTHING
        ahead_wh = np.concatenate([live.blocks.schedule_wh, later_wh])[block - 1 :]
        found.append(_seen(live, before.get(pk), ahead_wh[: blocks_ahead + 1], now))
    return sorted(found, key=lambda each: each.station.code)


def latest_fresh(two_days_wh: Series, now: datetime) -> tuple[int, datetime] | None:
    """Of yesterday's and today's blocks, the place and start of the last with a fresh figure."""
    read = np.flatnonzero(two_days_wh[: BLOCKS_PER_DAY + block_of(now)] != MISSING)
    if not len(read):
        return None
    starts_at = block_start(day_of(now) - ONE_DAY, 1) + int(read[-1]) * BLOCK
    return (int(read[-1]), starts_at) if now - (starts_at + BLOCK) <= STALE_AFTER else None


def _seen(
    live: LiveStation, before: LiveStation | None, ahead_wh: Series, now: datetime
) -> StationNow:
    seen_wh = np.concatenate([before.seen_wh if before else _NOTHING, live.seen_wh])
    if (latest := latest_fresh(seen_wh, now)) is None:
        return StationNow(live, ahead_wh)
    place, block_at = latest
    blocks = (before if before and place < BLOCKS_PER_DAY else live).blocks
    column = place % BLOCKS_PER_DAY
    return StationNow(
        live,
        ahead_wh,
        block_at,
        known(seen_wh[place]),
        known(blocks.schedule_wh[column]),
        known(blocks.low_wh[column]),
        known(blocks.high_wh[column]),
        known(seen_wh[place - BLOCKS_PER_HOUR]),
    )


@dataclass(frozen=True)
class PowerNow:
    """Sums over some stations. Each is None where no station has the figure."""

    name: str
    stations: Sequence[StationNow]

    @cached_property
    def reporting(self) -> list[StationNow]:
        return [each for each in self.stations if each.output_wh is not None]

    @property
    def output_wh(self) -> int | None:
        return known_sum(each.output_wh for each in self.stations)

    @property
    def schedule_wh(self) -> int | None:
        """Of the stations that are reporting."""
        return known_sum(each.schedule_wh for each in self.stations)

    @property
    def deviation_wh(self) -> int | None:
        """Of the stations that have both an output and a schedule."""
        return known_sum(each.deviation_wh for each in self.stations)

    @property
    def deviation_pct(self) -> Decimal | None:
        deviation_wh, schedule_wh = self.deviation_wh, self.schedule_wh
        return (
            percent(deviation_wh, schedule_wh) if deviation_wh is not None and schedule_wh else None
        )

    @property
    def unscheduled_wh(self) -> int | None:
        """The output that has no schedule to be compared with."""
        return known_sum(each.output_wh for each in self.stations if each.schedule_wh is None)

    @property
    def unseen_schedule_wh(self) -> int | None:
        """What the stations that are not reporting should be giving."""
        return known_sum(known(it.ahead_wh[0]) for it in self.stations if it.output_wh is None)

    @property
    def hours_change_wh(self) -> int | None:
        """Of the stations that were also reporting an hour ago."""
        return known_sum(
            each.output_wh - each.hour_before_wh
            for each in self.stations
            if each.output_wh is not None and each.hour_before_wh is not None
        )

    @property
    def outside(self) -> int:
        return sum(each.is_outside for each in self.stations)

    def ramp_wh(self, from_place: int, to_place: int) -> int | None:
        """The change in schedule between two blocks ahead, of the stations that have both."""
        first_wh, last_wh = self._ahead_wh[:, from_place], self._ahead_wh[:, to_place]
        has_both = (first_wh != MISSING) & (last_wh != MISSING)
        return int((last_wh[has_both] - first_wh[has_both]).sum()) if has_both.any() else None

    @cached_property
    def _ahead_wh(self) -> Series:
        return np.array([each.ahead_wh for each in self.stations] or [_NOTHING])

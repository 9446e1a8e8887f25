"""Today in each group of stations, from telemetry. Its amounts are estimates, and bill nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.basis import Membership
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.exact import known_difference
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.series import MISSING, Series, total_of_known
from sldc_portal.forecasting.queries.days import one_row, open_days
from sldc_portal.forecasting.queries.live import (
    STATUS_TONES,
    LiveBlocks,
    LiveStation,
    live_stations,
    status_of,
    together,
)
from sldc_portal.registry.facts.groups import memberships
from sldc_portal.registry.facts.rules import Rulebook
from sldc_portal.scheduling.lines import added


@dataclass(frozen=True)
class GroupAmounts:
    """Payable less receivable so far, in the blocks for which every station is known."""

    alone_paise: int | None = None
    saving_paise: int | None = None
    #: Why they are empty, where a station would be held.
    unpriced_reason: str = ""

    @property
    def in_group_paise(self) -> int | None:
        return known_difference(self.alone_paise, self.saving_paise)


@dataclass(frozen=True)
class LiveGroup:
    code: str
    stations: Sequence[LiveStation]
    now: datetime

    @property
    def station_codes(self) -> list[str]:
        return [each.day.station.code for each in self.stations]

    @cached_property
    def blocks(self) -> LiveBlocks:
        """The stations' sums, with no output in a block for which one of them has none."""
        sums = together(self.stations)
        own = [(each.blocks.output_wh, each.blocks.schedule_wh) for each in self.stations]
        has_output, has_schedule = (np.array(own) != MISSING).all(axis=0)
        low_wh, high_wh = (
            added(getattr(each.blocks, edge) for each in self.stations)
            for edge in ("low_wh", "high_wh")
        )
        low_wh, high_wh = np.where(has_output, (sums.low_wh, sums.high_wh), (low_wh, high_wh))
        scheduled = np.where(has_schedule, (sums.schedule_wh, low_wh, high_wh), MISSING)
        paise = (sums.payable_paise, sums.receivable_paise)
        amounts = np.where(has_output & has_schedule, paise, MISSING)
        return LiveBlocks(*(*scheduled, np.where(has_output, sums.output_wh, MISSING), *amounts))

    @property
    def status(self) -> str:
        return status_of(self.blocks, day_of(self.now), self.now)

    @property
    def tone(self) -> str:
        return STATUS_TONES[self.status]

    @cached_property
    def amounts(self) -> GroupAmounts:
        """Far slower than the rest, since the engine prices the whole group."""
        days = open_days([each.day for each in self.stations])
        member = (Membership(self.code),)
        bases = [
            replace(day.basis, metered_wh=one_row(live.blocks.output_wh), memberships=member)
            for day, live in zip(days, self.stations, strict=True)
        ]
        savings: list[Series] = []
        for found in with_savings(bases).values():
            if isinstance(found, StationHeld):
                held = (each for each in self.stations if each.unpriced_reason)
                why = " ".join(f"{it.day.station.code}: {it.unpriced_reason}" for it in held)
                return GroupAmounts(unpriced_reason=why or found.holds[0].message)
            savings += [each[0] for each in found.saving_paise.values()]
        blocks = self.blocks
        net_paise = blocks.payable_paise - blocks.receivable_paise
        alone, saving = np.where(
            blocks.payable_paise == MISSING, MISSING, (net_paise, added(savings))
        )
        return GroupAmounts(total_of_known(alone), total_of_known(saving))


def group_codes(actor: Actor, now: datetime) -> dict[int, str]:
    """Today's, by station id. Not scoped: look up only stations that the actor may see."""
    today = day_of(now)
    found = memberships(actor.state.pk, today, today, Rulebook.of(actor.state))
    return {station_id: own[0].group for station_id, own in found.items()}


def groups_among(actor: Actor, stations: Sequence[LiveStation], now: datetime) -> list[LiveGroup]:
    """`stations` must hold every station of each group that it has any of."""
    codes, members = group_codes(actor, now), defaultdict(list)
    for each in stations:
        if code := codes.get(each.day.station.pk):
            members[code].append(each)
    return [LiveGroup(code, members[code], now) for code in sorted(members)]


def group_of(actor: Actor, station_id: int, now: datetime) -> LiveGroup | None:
    """None unless the station is in a group of the actor's today."""
    codes = group_codes(actor, now)
    ids = [pk for pk, code in codes.items() if code == codes.get(station_id)]
    stations = live_stations(actor, now, pk__in=ids) if ids else []
    return LiveGroup(codes[station_id], stations, now) if stations else None

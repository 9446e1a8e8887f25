"""Today at each station, from telemetry. Its amounts are estimates, and bill nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.urls import reverse

from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.core import display
from sldc_portal.engine.accounts import caps_wh, curtailed, ledgers
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label, block_start, day_of
from sldc_portal.engine.explain import tolerance_in
from sldc_portal.engine.holds import station_holds
from sldc_portal.engine.series import MISSING, Series, missing_day
from sldc_portal.engine.spans import Gap, Span, cut
from sldc_portal.forecasting.methods.costs import amounts_paise
from sldc_portal.forecasting.models import BandAlert
from sldc_portal.forecasting.permissions import SEE_LIVE
from sldc_portal.forecasting.queries.days import Marks, OpenDay, one_row, open_days
from sldc_portal.metering.queries.points import Period
from sldc_portal.metering.queries.telemetry import STALE_AFTER
from sldc_portal.scheduling.lines import BLOCK_NUMBERS, added
from sldc_portal.scheduling.queries.station_days import StationDay
from sldc_portal.scheduling.queries.visible import own_days

RECENT_ALERTS = timedelta(hours=1)
STATUS_TONES = {
    "below band": "red",
    "above band": "red",
    "in band": "green",
    "stale feed": "orange",
    "no schedule": "yellow",
    "no band": "secondary",
    "no telemetry": "secondary",
}


@dataclass(frozen=True)
class LiveBlocks:
    """A day, MISSING where unknown. The schedule is after curtailment."""

    schedule_wh: Series
    low_wh: Series
    high_wh: Series
    #: Of the blocks that have ended.
    output_wh: Series
    payable_paise: Series
    receivable_paise: Series

    @property
    def is_outside(self) -> Marks:
        judged = (self.output_wh != MISSING) & (self.high_wh != MISSING)
        outside: Marks = judged & ((self.output_wh < self.low_wh) | (self.output_wh > self.high_wh))
        return outside

    def row(self, block: int) -> dict[str, Any]:
        figures = {name: _known(series[block - 1]) for name, series in vars(self).items()}
        return {"block": block, "time": block_label(block), **figures}

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [self.row(block) for block in range(1, BLOCKS_PER_DAY + 1)]

    @property
    def latest(self) -> dict[str, Any]:
        """The last block with an output; empty where there is none."""
        read = BLOCK_NUMBERS[self.output_wh != MISSING]
        return self.row(int(read[-1])) if len(read) else {}

    @property
    def payable_so_far_paise(self) -> int | None:
        return _known_total(self.payable_paise)

    @property
    def receivable_so_far_paise(self) -> int | None:
        return _known_total(self.receivable_paise)


@dataclass(frozen=True)
class LiveStation:
    day: StationDay
    blocks: LiveBlocks
    status: str
    #: Ended blocks that the amounts leave out, for want of an output or a schedule.
    unknown_blocks: int
    #: Why some or all of the amounts are empty.
    unpriced_reason: str

    @property
    def tone(self) -> str:
        return STATUS_TONES[self.status]

    @property
    def is_outside(self) -> bool:
        return self.status in ("below band", "above band")

    @property
    def outside_blocks(self) -> int:
        return int(self.blocks.is_outside.sum())


def live_stations(
    actor: Actor, now: datetime, on: date | None = None, **station_lookup: Any
) -> list[LiveStation]:
    days = own_days(actor, [on or day_of(now)], **station_lookup)
    return [_live(each, now) for each in open_days(days)]


def together(stations: Sequence[LiveStation]) -> LiveBlocks:
    """Each figure adds up the stations that have it."""
    names = LiveBlocks.__dataclass_fields__
    return LiveBlocks(*(added(vars(each.blocks)[name] for each in stations) for name in names))


def reporting_schedule_wh(stations: Sequence[LiveStation]) -> Series:
    """The schedule of the stations whose output is known, which is what their sum should meet."""
    return added(
        np.where(each.blocks.output_wh == MISSING, MISSING, each.blocks.schedule_wh)
        for each in stations
    )


def _live(opened: OpenDay, now: datetime) -> LiveStation:
    day = opened.day
    has_ended = Period(day.on, day.on).ended_by(now)[0]
    output_wh = np.where(has_ended, opened.output_wh, MISSING)
    if not opened.basis.terms[0].rules.keeps_negative_readings:
        output_wh = np.where(output_wh == MISSING, MISSING, output_wh.clip(0))
    is_known = opened.is_scheduled & (output_wh != MISSING)
    spans, gaps = cut(opened.basis)
    payable, receivable, reason = _amounts(opened, spans, gaps, output_wh)
    schedule_wh, low_wh, high_wh = np.where(
        opened.is_scheduled, _schedule_and_band(opened, spans), MISSING
    )
    blocks = LiveBlocks(
        schedule_wh,
        low_wh,
        high_wh,
        output_wh,
        np.where(is_known, payable, MISSING),
        np.where(is_known, receivable, MISSING),
    )
    status = _status(blocks, day.on, now)
    return LiveStation(day, blocks, status, int((has_ended & ~is_known).sum()), reason)


def _schedule_and_band(opened: OpenDay, spans: Sequence[Span]) -> tuple[Series, Series, Series]:
    """A station's band is the sum of its accounts' first bands."""
    basis = opened.basis
    filed_wh = np.stack(list(basis.schedule_wh.values()))
    for span in spans:
        filed_wh = curtailed(filed_wh, caps_wh(basis, span))
    schedule_wh = filed_wh.sum(axis=0)[0]
    widths = np.array([tolerance_in(basis, spans, sale) for sale in basis.schedule_wh])
    has_band = (widths != MISSING).all(axis=(0, 1))
    below, above = (widths * has_band).sum(axis=0)
    low_wh = schedule_wh - below
    if not basis.terms[0].rules.keeps_negative_readings:
        low_wh = low_wh.clip(0)
    edges = np.where(has_band, [low_wh, schedule_wh + above], MISSING)
    return schedule_wh, edges[0], edges[1]


def _amounts(
    opened: OpenDay, spans: Sequence[Span], gaps: Sequence[Gap], output_wh: Series
) -> tuple[Series, Series, str]:
    basis = replace(opened.basis, metered_wh=one_row(output_wh))
    if holds := station_holds(basis, spans, gaps):
        return missing_day(), missing_day(), " ".join(hold.message for hold in holds)
    accounts = [each for span in spans for each in ledgers(basis, span)]
    amounts = [amounts_paise(each) for each in accounts if each.account.groups]
    reasons = dict.fromkeys(each.account.unpriced_reason for each in accounts)
    return (
        added(payable[0] for payable, _ in amounts),
        added(receivable[0] for _, receivable in amounts),
        " ".join(filter(None, reasons)),
    )


def _status(blocks: LiveBlocks, on: date, now: datetime) -> str:
    latest = blocks.latest
    if not latest:
        return "no telemetry"
    if now - block_start(on, latest["block"] + 1) > STALE_AFTER:
        return "stale feed"
    if latest["schedule_wh"] is None:
        return "no schedule"
    if latest["high_wh"] is None:
        return "no band"
    if latest["output_wh"] < latest["low_wh"]:
        return "below band"
    return "above band" if latest["output_wh"] > latest["high_wh"] else "in band"


def _known(figure: int) -> int | None:
    return None if figure == MISSING else int(figure)


def _known_total(series: Series) -> int | None:
    known = series[series != MISSING].tolist()
    return sum(known) if known else None


def alerts(actor: Actor) -> QuerySet[BandAlert]:
    rows = BandAlert.objects.filter(station__state=actor.state).select_related("station", "qca")
    return rows if actor.is_sldc else rows.filter(qca=actor.organisation)


def alert_to_dos(actor: Actor, now: datetime) -> Iterator[ToDo]:
    if not actor.can(SEE_LIVE):
        return
    recent = alerts(actor).filter(raised_at__gt=now - RECENT_ALERTS)
    if count := recent.values("station").order_by().distinct().count():
        text = f"{display.count_of(count, 'station')} left the tolerance band in the last hour."
        yield ToDo(Urgency.WRONG, text, "See them live", reverse("forecasting:live"))

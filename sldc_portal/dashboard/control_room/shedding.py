"""Sharing an order to shed power among the stations, and carrying that plan to its confirmation."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np
from django.core import signing

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.seen import Moved
from sldc_portal.dashboard.present import StationNow, stations_now
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR, block_of, day_of
from sldc_portal.engine.exact import share
from sldc_portal.engine.series import known
from sldc_portal.engine.units import wh_from_w
from sldc_portal.scheduling.checks import check_blocks, mw_words
from sldc_portal.scheduling.lines import hours_words
from sldc_portal.scheduling.models import Shedding
from sldc_portal.scheduling.operations.shedding import (
    SheddingTerms,
    StationCut,
    order_shedding,
    orders_version,
)
from sldc_portal.scheduling.permissions import SHED
from sldc_portal.scheduling.queries.shares import caps_wh

#: Shares are whole kW, so that they add up as they are shown.
KW_WH = wh_from_w(1000)
#: Output now says little of a later hour, or once the preview is this old.
MOST_BLOCKS_AHEAD, PREVIEW_MINUTES = BLOCKS_PER_HOUR, 5
OUTPUT, SCHEDULE, CAP = "output now", "schedule: no fresh feed", "cap in force"


@dataclass(frozen=True)
class PlannedCut:
    seen: StationNow
    #: What the station is taken to be giving, and which figure that is.
    base_wh: int
    basis: str
    share_wh: int = 0

    @property
    def cap_wh(self) -> int:
        return self.base_wh - self.share_wh


@dataclass(frozen=True)
class SheddingPlan:
    hours: str
    cuts: list[PlannedCut]
    #: The codes of the stations with neither a fresh output nor a schedule.
    left_out: list[str]
    #: The caps, signed, for `confirm_shedding`.
    offer: str

    @property
    def base_wh(self) -> int:
        return sum(cut.base_wh for cut in self.cuts)

    @property
    def shed_wh(self) -> int:
        return sum(cut.share_wh for cut in self.cuts)

    @property
    def cap_wh(self) -> int:
        return self.base_wh - self.shed_wh

    @property
    def unseen_wh(self) -> int:
        """The part that falls on stations whose output is not known."""
        return sum(cut.share_wh for cut in self.cuts if cut.seen.output_wh is None)


def plan_shedding(
    *, shed_wh: int, technology: str, from_block: int, to_block: int, by: Actor, now: datetime
) -> SheddingPlan:
    """Pro rata to what each station is giving. `shed_wh` is whole kW."""
    by.require(SHED)
    on, block = day_of(now), block_of(now)
    check_blocks(from_block, to_block)
    if not block <= from_block <= block + MOST_BLOCKS_AHEAD:
        raise Refused(
            f"The shares go by output now, so begin in this block ({block}) or within the hour. "
            "For another time, order a curtailment.",
            field="from_block",
        )
    orders_seen = orders_version(by.state, on)
    stations = [it for it in stations_now(by, now) if technology in ("", it.technology)]
    caps = caps_wh([each.station.pk for each in stations], [on])
    bases = [
        _base(it, from_block, known(caps[it.station.pk, on][from_block - 1])) for it in stations
    ]
    giving = [each for each in bases if each and each.base_wh]
    if shed_wh > (most_wh := sum(each.base_wh for each in giving)):
        raise Refused(
            f"These stations have only {mw_words(most_wh)} to shed. What one gives above a cap "
            "that is in force does not count, since it is already ordered off.",
            field="shed_wh",
        )
    weights = np.array([[each.base_wh // KW_WH] for each in giving])
    shares_kw = share(np.array([shed_wh // KW_WH]), weights)[:, 0].tolist()
    cuts = [
        replace(each, share_wh=kw * KW_WH) for each, kw in zip(giving, shares_kw, strict=True) if kw
    ]
    figures = [(cut.seen.station.pk, cut.cap_wh, cut.share_wh) for cut in cuts]
    offer = signing.dumps(
        [on.isoformat(), from_block, to_block, figures, orders_seen], salt=_salt(by), compress=True
    )
    left_out = [it.station.code for it, base in zip(stations, bases, strict=True) if base is None]
    cuts.sort(key=lambda cut: -cut.share_wh)
    return SheddingPlan(hours_words(from_block, to_block), cuts, left_out, offer)


def _base(seen: StationNow, block: int, cap_wh: int | None) -> PlannedCut | None:
    """A silent station shares by its schedule, or cutting its feed would spare it.

    What a station gives above a cap is owed already, and is no part of a new order.
    """
    wh, basis = seen.output_wh, OUTPUT
    if wh is None:
        wh, basis = known(seen.live.blocks.schedule_wh[block - 1]), SCHEDULE
    if wh is None:
        return None
    if cap_wh is not None and cap_wh < wh:
        wh, basis = cap_wh, CAP
    return PlannedCut(seen, max(wh, 0) // KW_WH * KW_WH, basis)


def confirm_shedding(*, offer: str, reason: str, by: Actor, now: datetime) -> Shedding:
    """Order the very caps that were previewed, though the output has moved on since."""
    try:
        on, from_block, to_block, cuts, orders_seen = signing.loads(
            offer, salt=_salt(by), max_age=timedelta(minutes=PREVIEW_MINUTES)
        )
    except signing.SignatureExpired:
        raise Moved([f"The preview was over {PREVIEW_MINUTES} minutes old."]) from None
    except signing.BadSignature:
        raise Refused("This is not a preview that the portal made. Preview it again.") from None
    terms = SheddingTerms(
        date.fromisoformat(on), from_block, to_block, list(map(StationCut._make, cuts)), orders_seen
    )
    return order_shedding(terms=terms, reason=reason, by=by, now=now)


def _salt(by: Actor) -> str:
    return f"sldc_portal.shedding.{by.state.pk}"

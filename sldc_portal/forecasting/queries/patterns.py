"""Patterns that may be gaming (Jharkhand's draft, clause 2.1(j)).

Gaming is a matter of intent, and each pattern has innocent causes too. Nothing is levied.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.engine.accounts import Ledger, caps_wh
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.series import MISSING, rows_of
from sldc_portal.engine.spans import Span
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import runs
from sldc_portal.forecasting.methods.costs import priced
from sldc_portal.forecasting.queries.days import Marks
from sldc_portal.forecasting.queries.settled import current_days, settled_parts

#: Of contracted capacity: what a meter's tolerance can explain.
MARGIN_PCT = 2
LEAST_BLOCKS_ABOVE = BLOCKS_PER_HOUR
LEAST_OUTAGE_BLOCKS = 2 * BLOCKS_PER_HOUR
#: Of AvC: with this much scheduled, or generated next door, a zero is hardly the weather.
EXPECTED_PCT = 20
LEAST_DAYS, ONE_SIDED_DAYS_PCT, LEAST_BIAS_PCT = 7, 80, 3


@dataclass(frozen=True)
class Pattern:
    station: str
    qca: str
    sale: Sale
    name: str
    days: int
    first_on: date
    last_on: date
    evidence: str


@dataclass
class _Seen:
    """An account under one QCA, by day."""

    blocks_above: dict[date, int] = field(default_factory=dict)
    outage_blocks: dict[date, int] = field(default_factory=dict)
    deviation_wh: dict[date, int] = field(default_factory=dict)
    active_avc_wh: int = 0


def patterns(actor: Actor, *, from_on: date, to_on: date, station: str = "") -> list[Pattern]:
    accounts: dict[tuple[str, str, Sale], _Seen] = defaultdict(_Seen)
    for part in settled_parts(current_days(actor, from_on, to_on, station)):
        for span, ledger in priced(part.basis):
            margin_wh = units.wh_from_w(ledger.account.capacity_w) * MARGIN_PCT // 100
            is_above = ledger.actual_wh > ledger.avc_wh + margin_wh
            is_free = caps_wh(part.basis, span) == MISSING
            is_full = ledger.avc_wh + margin_wh >= units.wh_from_w(ledger.account.capacity_w)
            outages = [each & is_full & is_free for each in _outages(part.basis, span, ledger)]
            is_active = (ledger.schedule_wh > 0) | (ledger.actual_wh > 0)
            for row, day in enumerate(span.days):
                seen = accounts[part.basis.code, part.qca_by_day[day], ledger.account.sale]
                seen.blocks_above[day] = int(is_above[row].sum())
                seen.outage_blocks[day] = max(_in_long_runs(each[row]) for each in outages)
                seen.deviation_wh[day] = int(ledger.deviation_wh[row].sum())
                seen.active_avc_wh += int(ledger.avc_wh[row, is_active[row]].sum())
    return [
        Pattern(*key, name, len(days), min(days), max(days), evidence)
        for key, seen in sorted(accounts.items())
        for name, days, evidence in _found(seen)
    ]


def _outages(basis: StationBasis, span: Span, ledger: Ledger) -> Iterator[Marks]:
    """The whole account giving nothing against its schedule, then each plant beside the others."""
    expected_wh = ledger.avc_wh * EXPECTED_PCT // 100
    yield (ledger.actual_wh <= 0) & (ledger.schedule_wh > expected_wh)
    members = ledger.account.members
    # The sun sets on one plant while the wind drives another.
    if len({member.plant.technology for member in members}) == 1:
        for member in members:
            own_wh = rows_of(basis.plant_metered_wh, member.plant.code, span.rows)
            yield (own_wh != MISSING) & (own_wh <= 0) & (ledger.actual_wh > expected_wh)


def _in_long_runs(marks: Marks) -> int:
    if not marks.any():
        return 0
    lengths = (last - first + 1 for first, last in runs(np.flatnonzero(marks).tolist()))
    return sum(length for length in lengths if length >= LEAST_OUTAGE_BLOCKS)


def _found(seen: _Seen) -> Iterator[tuple[str, list[date], str]]:
    if (count := sum(seen.blocks_above.values())) >= LEAST_BLOCKS_ABOVE:
        evidence = f"Output was above the declared AvC in {display.count_of(count, 'block')}."
        yield "Output above AvC", [day for day, n in seen.blocks_above.items() if n], evidence
    if count := sum(seen.outage_blocks.values()):
        evidence = (
            f"The station or one of its plants gave nothing in {display.count_of(count, 'block')} "
            "with AvC at full capacity, and no order."
        )
        days = [day for day, n in seen.outage_blocks.items() if n]
        yield "Full AvC through an outage", days, evidence
    net_wh, count = sum(seen.deviation_wh.values()), len(seen.deviation_wh)
    days = [day for day, wh in seen.deviation_wh.items() if wh * net_wh > 0]
    if (
        count >= LEAST_DAYS
        and 100 * len(days) >= ONE_SIDED_DAYS_PCT * count
        and 100 * abs(net_wh) >= LEAST_BIAS_PCT * seen.active_avc_wh > 0
    ):
        evidence = (
            f"Output was {'above' if net_wh > 0 else 'below'} the schedule on {len(days)} of "
            f"{count} days, by {units.percent(abs(net_wh), seen.active_avc_wh)} % of AvC in all."
        )
        yield "Steady one-sided error", days, evidence

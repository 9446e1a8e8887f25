"""Patterns that may be gaming (Jharkhand's draft, clause 2.1(j)).

Gaming is a matter of intent, and each pattern has innocent causes too. Nothing is levied.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.engine.terms import Sale
from sldc_portal.forecasting.methods.day_sums import DAY, INDICATOR_COLUMNS, SALE, SALES
from sldc_portal.forecasting.queries.settled import current_days
from sldc_portal.forecasting.queries.sums import summed_parts

LEAST_BLOCKS_ABOVE = BLOCKS_PER_HOUR
LEAST_DAYS, ONE_SIDED_DAYS_PCT, LEAST_BIAS_PCT = 7, 80, 3


@dataclass(frozen=True)
class Pattern:
    station: str
    station_id: int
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


def patterns(
    actor: Actor, *, from_on: date, to_on: date, station: str = "", at_once: bool = False
) -> list[Pattern]:
    accounts: dict[tuple[str, int, str, Sale], _Seen] = defaultdict(_Seen)
    for part in summed_parts(current_days(actor, from_on, to_on, station), at_once=at_once):
        for row in part.rows().tolist():
            qca, sale = part.qca_by_day[row[DAY]], SALES[row[SALE]]
            seen = accounts[part.station, part.station_id, qca, sale]
            day = date.fromordinal(row[DAY])
            above, outage, deviation_wh, active_avc_wh = row[INDICATOR_COLUMNS]
            seen.blocks_above[day], seen.outage_blocks[day] = above, outage
            seen.deviation_wh[day] = deviation_wh
            seen.active_avc_wh += active_avc_wh
    return [
        Pattern(*key, name, len(days), min(days), max(days), evidence)
        for key, seen in sorted(accounts.items())
        for name, days, evidence in _found(seen)
    ]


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

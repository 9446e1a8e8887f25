"""What every kind's preview shows: the blocks that were sent, against those on record."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, Style, block_labels, in_mw
from sldc_portal.engine.series import MISSING, Series, total_of_known
from sldc_portal.engine.wording import blocks_words
from sldc_portal.imports.kinds import Effect, Listing, digest
from sldc_portal.scheduling.lines import Blocks, LineKey, added
from sldc_portal.scheduling.queries.station_days import StationDay

#: A longer period is charted day by day.
_DAYS_BY_BLOCK = 7


class SentLine(NamedTuple):
    day: StationDay
    key: LineKey
    sent: Blocks
    before: Blocks


def effect_of(lines: Sequence[SentLine], figure: str = "Schedule") -> Effect:
    if not lines:
        return Effect()
    effect = Effect(basis=[(e.day.station.pk, e.day.on, e.key) for e in lines])
    for first in range(0, len(lines), 1000):
        some = lines[first : first + 1000]
        sent, before = _stacked([e.sent for e in some]), _stacked([e.before for e in some])
        differs = sent.differs_from(before)
        effect.new += int((differs & ~before.given).sum())
        effect.changed += int((differs & before.given).sum())
        effect.same += int((sent.given & ~differs).sum())
        effect.basis += [digest([it.schedule_wh, it.avc_wh]) for it in (sent, before)]
    dates = sorted({each.day.on for each in lines})
    headings = ["Station and day", "Line", "Differs in", "On record, MWh", f"{figure}, MWh"]
    effect.period = dates[0], dates[-1]
    effect.listings = [Listing("Lines", headings, lines, _row)]
    effect.chart = _chart(lines, dates, figure)
    return effect


def _stacked(days: Sequence[Blocks]) -> Blocks:
    return Blocks(np.array([e.schedule_wh for e in days]), np.array([e.avc_wh for e in days]))


def _row(line: SentLine) -> list[str]:
    differs = line.sent.differs_from(line.before)
    energies = (total_of_known(e.schedule_wh) for e in (line.before, line.sent.over(line.before)))
    return [
        str(line.day),
        line.key.label or "the station",
        blocks_words(differs) if differs.any() else "no block",
        *map(display.mwh, energies),
    ]


def _chart(lines: Sequence[SentLine], dates: Sequence[date], figure: str) -> Chart:
    """All the stations together. Plants' parts are already in their accounts' totals."""
    by_date = defaultdict(list)
    for each in [each for each in lines if not each.key.plant] or lines:
        by_date[each.day.on].append(each)
    before = [_stacked([each.before for each in by_date[on]]) for on in dates]
    after = [
        _stacked([each.sent for each in by_date[on]]).over(was)
        for on, was in zip(dates, before, strict=True)
    ]
    drawn: list[tuple[str, list[Series], Style]] = [
        (f"{figure}, as sent", [added(day.schedule_wh) for day in after], "steps"),
        ("On record", [added(day.schedule_wh) for day in before], "line"),
        ("AvC", [added(day.avc_wh) for day in after], "dashed"),
    ]
    drawn = [each for each in drawn if (np.array(each[1]) != MISSING).any()]
    title, days = "What was sent, against what is on record", map(display.day_and_month, dates)
    if len(dates) > _DAYS_BY_BLOCK:
        daily = [Line(label, list(map(_mwh, wh)), style) for label, wh, style in drawn]
        return Chart(title, "MWh", list(days), daily)
    times = block_labels()
    labels = [f"{day} {time}" for day in days for time in times] if dates[1:] else times
    by_block = [Line(label, in_mw(np.concatenate(wh)), style) for label, wh, style in drawn]
    return Chart(title, "MW", labels, by_block)


def _mwh(day_wh: Series) -> Decimal | None:
    return None if (wh := total_of_known(day_wh)) is None else Decimal(wh).scaleb(-6)

"""Figures that are parts of one meter's energy: its zones of the day, or its two directions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sldc_portal.engine.series import MISSING
from sldc_portal.formats.intervals.body import Indexes
from sldc_portal.formats.intervals.tables import IntervalTable, Trace

_ZONE = re.compile(
    r"(?i)(?<![a-z])(?:(?P<sure>(?:(?:off|on|mid|non|super|morning|evening)[ _-]?)*peak"
    r"|(?:non[ _-]?)?solar(?=[ _]h(?:ou)?rs)|non[ _-]?solar|normal|standard|shoulder"
    r"|night|morning|evening"
    r"|(?:tod|tou|tz|tariff|rate)(?:[ _-]?(?:zone|slot))?[ _-]?(?:\d|[a-h])(?![a-z\d]))"
    r"|day|solar|(?:zone|slot|[tz])[ _-]?\d(?![a-z\d])|(?:zone|slot)[ _-][a-h](?![a-z]))"
    r"(?:[ _](?:h(?:ou)?rs|time|zone))?(?![a-z])"
)


def without_zone(text: str) -> str:
    return _ZONE.sub(" ", text)


def zones_of(table: IntervalTable, names: Mapping[Trace, str]) -> dict[Trace, str]:
    """The zones of the day that headings name. T1, or Rest beside Peak, must also take turns."""
    found = {trace: zone for trace in names if (zone := _ZONE.search(trace.heading.text))}
    zones = {trace: zone[0] for trace, zone in found.items()}
    is_sure = any(zone["sure"] for zone in found.values())
    widened = {trace: name for trace, name in names.items() if name and is_sure} | zones
    by_zone = [[t for t in widened if widened[t] == zone] for zone in set(widened.values())]
    if len(by_zone) > 1 and take_turns(table, by_zone):
        return widened
    return zones if is_sure and len(set(zones.values())) > 1 else {}


def take_turns(
    table: IntervalTable, parts: Sequence[Sequence[Trace]], *, zeros: bool = False
) -> bool:
    """Whether an interval with a figure in one part seldom has one in another."""
    instants = [
        np.unique(table.axis.minutes[np.concatenate([_filled(table, t, zeros) for t in part])])
        for part in parts
    ]
    sizes = [len(each) for each in instants if len(each)]
    shared = sum(sizes) - len(np.unique(np.concatenate(instants)))
    return len(sizes) > 1 and shared <= min(sizes) // 4


def completed(table: IntervalTable, trace: Trace, parts: Sequence[Sequence[Trace]]) -> Trace:
    """Where parts take turns, the trace with zeros, not gaps, during the others' turns."""
    if len(parts) < 2 or not take_turns(table, parts, zeros=True):
        return trace
    minutes = table.axis.minutes
    others = [
        other for part in parts if trace.heading not in (t.heading for t in part) for other in part
    ]
    rows = np.concatenate([_filled(table, other, True) for other in others])
    rows = rows[np.unique(minutes[rows], return_index=True)[1]]
    rows = rows[~np.isin(minutes[rows], minutes[_filled(table, trace, True)])]
    is_kept = ~np.isin(minutes[trace.indexes], minutes[rows])
    was_nil = np.zeros(len(is_kept), dtype=bool) if trace.is_nil is None else trace.is_nil
    return replace(
        trace,
        indexes=np.append(trace.indexes[is_kept], rows),
        is_nil=np.append(was_nil[is_kept], np.ones(len(rows), dtype=bool)),
    )


def _filled(table: IntervalTable, trace: Trace, zeros: bool) -> Indexes:
    """The rows with a figure, or with a cell that will be refused for being none."""
    read = table.figures_of(trace)
    is_filled = (read.counts != MISSING) & (zeros | (read.counts != 0))
    is_filled[read.unreadable] = True
    return trace.indexes[is_filled]

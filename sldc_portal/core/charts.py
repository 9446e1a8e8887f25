"""What `{% chart %}` draws. Values are sent as decimal text; only the drawing uses floats."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import cycle
from typing import Any, Literal

from django.utils import timezone

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label, block_of, day_of
from sldc_portal.engine.series import MISSING

Style = Literal["line", "steps", "dashed", "bars"]
Values = Sequence[Decimal | int | None]

#: Each has three shades, for a chart with several of one series, such as a schedule for each sale.
BLUE, ORANGE = ("#2572cc", "#6db3f8", "#14407a"), ("#e0760f", "#f2b061", "#8f4700")
GREEN, PURPLE = ("#27985a", "#7fcf9e", "#145c33"), ("#9160d2", "#c3a1ee", "#57308f")
RED, TEAL = ("#d24040", "#ee9595", "#861c1c"), ("#13a0ad", "#79d2da", "#0a5f67")
#: A series has one colour everywhere. It is known by a word in its label, and the first here wins.
COLOURS = {
    "curtailment": RED,
    "avc": GREEN,
    "available": GREEN,
    "forecast": PURPLE,
    "advised": TEAL,
    "schedule": BLUE,
    "in force": BLUE,
    "output": ORANGE,
    "actual": ORANGE,
    "energy": ORANGE,
    "injected": ORANGE,
    "consumed": ORANGE,
    "wheeled": TEAL,
    "payable": BLUE,
    "receivable": GREEN,
}


def colours_of(labels: Sequence[str]) -> list[str]:
    """A series that has no colour of its own takes one that the chart does not otherwise use."""
    own = [
        next((it for word, it in COLOURS.items() if word in each.lower()), None) for each in labels
    ]
    everything = (BLUE, ORANGE, GREEN, PURPLE, RED, TEAL)
    spare = cycle([it for it in everything if it not in own] or everything)
    shades = {it: cycle(it) for it in everything}
    return [next(shades[it or next(spare)]) for it in own]


@dataclass(frozen=True)
class Line:
    label: str
    values: Values
    style: Style = "line"


@dataclass(frozen=True)
class ShadedRange:
    label: str
    low: Values
    high: Values
    #: The label of the line that should keep within it. Where that does not, the chart is shaded.
    bounds: str = ""


@dataclass(frozen=True)
class Chart:
    #: A screen reader says this in place of the picture.
    title: str
    unit: str
    labels: Sequence[str]
    lines: Sequence[Line]
    band: ShadedRange | None = None
    #: Where a click on each point leads.
    links: Sequence[str] = field(default_factory=list)
    #: The place of the point that is running now, which gets a line.
    now: int | None = None

    @property
    def breaches(self) -> list[int]:
        if not (band := self.band):
            return []
        return [
            place
            for line in self.lines
            if line.label == band.bounds
            for place, (value, low, high) in enumerate(
                zip(line.values, band.low, band.high, strict=True)
            )
            if value is not None
            and ((low is not None and value < low) or (high is not None and value > high))
        ]

    @property
    def data(self) -> dict[str, Any]:
        # Not `asdict`, which copies every figure.
        colours = colours_of([line.label for line in self.lines])
        lines = [{**vars(line), "colour": colours[place]} for place, line in enumerate(self.lines)]
        band = self.band and vars(self.band)
        return {**vars(self), "lines": lines, "band": band, "breaches": self.breaches}


def place_of_now(days: Sequence[date]) -> int | None:
    """For a chart of these days, block by block."""
    now = timezone.now()
    if (today := day_of(now)) not in days:
        return None
    return days.index(today) * BLOCKS_PER_DAY + block_of(now) - 1


def block_labels() -> list[str]:
    return [block_label(block)[:5] for block in range(1, BLOCKS_PER_DAY + 1)]


def in_mw(series_wh: Iterable[int]) -> list[Decimal | None]:
    return [None if wh == MISSING else units.mw_from_wh(wh) for wh in series_wh]


def rupee_bars(label: str, amounts_paise: Iterable[int | None]) -> Line:
    rupees = [units.rupees_if_known(paise) for paise in amounts_paise]
    return Line(label, rupees, "bars")

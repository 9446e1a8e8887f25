"""What `{% chart %}` draws. Values are sent as decimal text; only the drawing uses floats."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label
from sldc_portal.engine.series import MISSING

Style = Literal["line", "steps", "dashed", "bars"]
Values = Sequence[Decimal | int | None]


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

    @property
    def data(self) -> dict[str, Any]:
        # Not `asdict`, which copies every figure.
        lines, band = [vars(line) for line in self.lines], self.band and vars(self.band)
        return {**vars(self), "lines": lines, "band": band}


def block_labels() -> list[str]:
    return [block_label(block)[:5] for block in range(1, BLOCKS_PER_DAY + 1)]


def in_mw(series_wh: Iterable[int]) -> list[Decimal | None]:
    return [None if wh == MISSING else units.mw_from_wh(wh) for wh in series_wh]


def rupee_bars(label: str, amounts_paise: Iterable[int | None]) -> Line:
    rupees = [None if paise is None else units.rupees_from_paise(paise) for paise in amounts_paise]
    return Line(label, rupees, "bars")

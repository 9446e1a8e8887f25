"""A day's figures block by block, for a page's table, its chart and its download."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line, Style, block_labels, in_mw, place_of_now
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, BLOCKS_PER_HOUR, block_label
from sldc_portal.engine.series import MISSING, Series, known
from sldc_portal.formats.columns import Columns, FixedPointColumn, choice_columns
from sldc_portal.formats.schedules import OWN_HEADINGS
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.scheduling.lines import (
    BLOCK_NUMBERS,
    Blocks,
    LineKey,
    Lines,
    added,
    where_differing,
)
from sldc_portal.scheduling.queries.shares import ContractSchedule

#: The cells that say whose day it is, and its series in Wh.
_NamedDay = tuple[Sequence[Cell], Sequence[Series]]


@dataclass(frozen=True)
class PowerColumn:
    heading: str
    wh: Series
    #: None keeps it off the chart.
    style: Style | None = "steps"
    #: What the chart shows, where that is less than the table does.
    drawn_wh: Series | None = None

    @property
    def line(self) -> Line:
        wh = self.wh if self.drawn_wh is None else self.drawn_wh
        return Line(self.heading, in_mw(wh), self.style or "line")


def curtailed_column(filed: Blocks, implemented_wh: Series, of: str = "") -> PowerColumn:
    drawn_wh = where_differing(implemented_wh, filed.schedule_wh)
    return PowerColumn(f"After curtailment{of}", implemented_wh, drawn_wh=drawn_wh)


@dataclass(frozen=True)
class VersionColumn:
    heading: str
    numbers: Series
    #: Each version's receipt.
    urls: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class BlockTable:
    title: str
    columns: Sequence[PowerColumn | VersionColumn]
    on: date | None = None

    @property
    def headings(self) -> list[str]:
        return [
            f"{c.heading}, MW" if isinstance(c, PowerColumn) else c.heading for c in self.columns
        ]

    @property
    def rows(self) -> Iterator[tuple[int, list[tuple[str, str]]]]:
        """Each block that has a figure, with the text and link of each cell."""
        figures = added(column.wh for column in self.columns if isinstance(column, PowerColumn))
        for place in np.flatnonzero(figures != MISSING).tolist():
            yield place + 1, [_shown(column, place) for column in self.columns]

    @property
    def chart(self) -> Chart:
        lines = [it.line for it in self.columns if isinstance(it, PowerColumn) and it.style]
        now = place_of_now([self.on]) if self.on else None
        return Chart(self.title, "MW", block_labels(), lines, now=now)

    @property
    def sheet(self) -> Sheet:
        columns: list[Sequence[Cell]] = [
            in_mw(c.wh) if isinstance(c, PowerColumn) else [n or None for n in c.numbers.tolist()]
            for c in self.columns
        ]
        rows = (
            [block, block_label(block), *cells]
            for block, cells in enumerate(zip(*columns, strict=True), 1)
        )
        return Sheet(self.title, ["Block", "Time", *self.headings], rows)


def _shown(column: PowerColumn | VersionColumn, place: int) -> tuple[str, str]:
    if isinstance(column, PowerColumn):
        return display.block_mw(known(column.wh[place])), ""
    number = int(column.numbers[place])
    return str(number or display.DASH), column.urls.get(number, "")


def schedule_and_avc(blocks: Blocks, label: str = "", charted: bool = True) -> list[PowerColumn]:
    of = f" ({label})" if label else ""
    return [
        PowerColumn(f"Schedule{of}", blocks.schedule_wh, "steps" if charted else None),
        PowerColumn(f"AvC{of}", blocks.avc_wh, "dashed" if charted else None),
    ]


def line_columns(lines: Lines) -> list[PowerColumn]:
    """The plants' lines are charted only where there is no total."""
    has_total = any(not key.plant for key in lines)
    return [
        column
        for key, blocks in lines.items()
        for column in schedule_and_avc(blocks, key.label, not (key.plant and has_total))
    ]


def uploadable(days: Sequence[tuple[str, date, Mapping[LineKey, Blocks]]]) -> Sheet:
    """Stations' days in the layout that an upload reads."""
    rows: list[_NamedDay] = [
        (
            [code, key.plant, key.sale, "yes" if key.collective else "", on],
            [blocks.schedule_wh, blocks.avc_wh],
        )
        for code, on, lines in days
        for key, blocks in lines.items()
    ]
    return Sheet("Schedules", OWN_HEADINGS, _by_block(rows))


def contract_blocks(schedules: Sequence[ContractSchedule]) -> Sheet:
    headings = ["plant", "contract", "sale", "date", "block"]
    rows: list[_NamedDay] = [
        (
            [each.sold.plant_code, each.sold.code, each.sold.sale, each.day.on],
            [each.filed.schedule_wh, each.filed.avc_wh, each.implemented_wh],
        )
        for each in schedules
    ]
    powers = ["schedule_mw", "avc_mw", "after_curtailment_mw"]
    return Sheet("Schedules", [*headings, *powers], _by_block(rows))


def _by_block(days: Sequence[_NamedDay]) -> Columns:
    """A row for each block of each day: the day's cells, the block, and its series in MW."""
    named = choice_columns((cells for cells, _ in days), BLOCKS_PER_DAY)
    series_wh = map(np.concatenate, zip(*(series for _, series in days), strict=True))
    series_w = (np.where(wh == MISSING, MISSING, wh * BLOCKS_PER_HOUR) for wh in series_wh)
    blocks = FixedPointColumn(np.tile(BLOCK_NUMBERS, len(days)))
    return Columns([*named, blocks, *(FixedPointColumn(w, places=6) for w in series_w)])

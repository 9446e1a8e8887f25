"""The schedules and actuals of the State pool's other entities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import PurePath

import numpy as np

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats.block_rows import BlockRows, energy_role, read_block_rows
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.grids import Content
from sldc_portal.formats.intervals.findings import Findings
from sldc_portal.formats.intervals.vocabulary import Label
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions

_ROLES = {"schedule": "Schedule", "actual": "Actual"}


@dataclass(frozen=True, eq=False)
class EntityBlocks:
    #: A code or a name; empty where the rows do not say.
    entity: str
    on: date
    #: The schedule and, below it, the actual. A block that is not given is MISSING in both.
    wh: Series
    #: Places a fault that the caller finds in this day.
    problem: Callable[[str], Problem] = Problem
    #: The names in the title, and of the sheet or file, which may be an entity's.
    hints: tuple[str, ...] = ()


def read_entity_blocks(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS
) -> list[EntityBlocks]:
    findings = Findings("entities", filename, options, _ROLES)
    with findings.asking():
        return [day for rows in read_block_rows(data, findings, energy_role) for day in _days(rows)]


def _days(rows: BlockRows) -> Iterator[EntityBlocks]:
    wh = {role: rows.energy_wh(role) for role in _ROLES}
    rows.doubt_unlike(wh, "actual", "schedule")
    ordinals, numbers = np.divmod(rows.blocks, BLOCKS_PER_DAY)
    days, firsts, places = np.unique(ordinals, return_index=True, return_inverse=True)
    by_day = np.full((len(days), len(wh), BLOCKS_PER_DAY), MISSING)
    by_day[places, :, numbers] = np.column_stack(list(wh.values()))
    entity = rows.first.label(Label.STATION, Label.PLANT, Label.OWNER, Label.METER)
    grid = rows.table.grid
    hints = (rows.table.title.name(), grid.sheet, PurePath(grid.file).stem)
    for ordinal, first, day in zip(days.tolist(), firsts.tolist(), by_day, strict=True):
        problem = partial(rows.problem, role="actual", place=first)
        yield EntityBlocks(entity, date.fromordinal(ordinal), day, problem, hints)

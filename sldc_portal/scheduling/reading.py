"""A user's file as days of blocks under the names that the file gives them. No database."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING
from sldc_portal.engine.terms import Sale
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import read_grids
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.records import Column, Record, heading_key, read_records
from sldc_portal.formats.schedules import read_schedules
from sldc_portal.scheduling.lines import Blocks

LARGEST_MB = 64

#: The portal's own layout: its downloads, its templates and the basis bundle.
_COLUMNS = [
    Column("station"),
    Column("plant", required=False),
    Column("sale", required=False),
    Column("collective", kind="yes_no", required=False),
    Column("date", kind="date"),
    Column("block", kind="integer"),
    Column("schedule_mw", kind="number", required=False),
    Column("avc_mw", kind="number", required=False),
]
OWN_HEADINGS = [column.key for column in _COLUMNS]
_SALES = {f"{sale}{ending}": sale.value for sale in Sale for ending in ("", "state")}


@dataclass(frozen=True)
class NamedDay:
    """Each text is empty where the file does not say."""

    name: str
    plant: str
    sale: str
    collective: bool
    on: date


@dataclass
class ScheduleContent:
    days: dict[NamedDay, Blocks] = field(default_factory=dict)
    #: Days that could not be read, with their problems.
    refused: dict[NamedDay, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Which columns were taken for what, and in which unit.
    understood: list[str] = field(default_factory=list)


def too_large(size_bytes: int) -> str:
    """The refusal of a file of this size, if it earns one."""
    is_over = size_bytes > LARGEST_MB * limits.MEGABYTE
    return f"The file is larger than {LARGEST_MB} MB. Split it." if is_over else ""


def read_file(data: bytes, filename: str, options: ReadOptions) -> ScheduleContent:
    """The portal's own layout may hold part of a day, or AvC alone. Any other holds whole days."""
    if options != NO_OPTIONS or not _is_own_layout(data, filename):
        return _read_any_layout(data, filename, options)
    try:
        return _read_own_layout(data, filename)
    except FileRefused:
        # The general reader can pin a bad cell on its station, and so save the others.
        with suppress(FileRefused):
            if (content := _read_any_layout(data, filename, options)).refused:
                return content
        raise


def _is_own_layout(data: bytes, filename: str) -> bool:
    first_rows = (next(grid.rows(), None) for grid in read_grids(data, filename, []))
    tables = [{heading_key(cell) for cell in row[1] if cell} for row in first_rows if row]
    own = {heading_key(heading) for heading in OWN_HEADINGS}
    return bool(tables) and all({"station", "date", "block"} < found <= own for found in tables)


def _read_any_layout(data: bytes, filename: str, options: ReadOptions) -> ScheduleContent:
    file = read_schedules(data, filename, options, partial=True, need_avc=False)
    days = {
        NamedDay(day.name, day.plant, day.sale or "", day.collective, day.on): Blocks(
            day.schedule_wh, day.avc_wh
        )
        for day in file.days
    }
    refused = {
        NamedDay(day.name, "", "", False, day.on): [str(problem) for problem in day.problems]
        for day in file.refused
    }
    return ScheduleContent(days, refused, file.warnings, file.understood)


def _read_own_layout(data: bytes, filename: str) -> ScheduleContent:
    table = read_records(data, filename, _COLUMNS)
    content = ScheduleContent(warnings=table.warnings)
    problems = [problem for record in table.records if (problem := _take(record, content))]
    if problems:
        raise FileRefused(problems[: limits.PROBLEMS])
    return content


def _take(record: Record, content: ScheduleContent) -> Problem | None:
    sale, block = _SALES.get(heading_key(record["sale"]), ""), record["block"]
    if record["sale"] and not sale:
        return record.problem("The sale must be intra or inter.", "sale")
    if not 1 <= block <= BLOCKS_PER_DAY:
        return record.problem(f"The block must be from 1 to {BLOCKS_PER_DAY}.", "block")
    named = NamedDay(
        record["station"], record["plant"], sale, bool(record["collective"]), record["date"]
    )
    if named not in content.days:
        content.days[named] = Blocks()
    blocks = content.days[named]
    for key, series in (("schedule_mw", blocks.schedule_wh), ("avc_mw", blocks.avc_wh)):
        if record[key] is None:
            continue
        if abs(record[key]) > units.MAX_MW:
            return record.problem("This is far too large for MW. Check the unit.", key)
        wh = units.wh_from_mw(record[key])
        if series[block - 1] not in (MISSING, wh):
            return record.problem(f"An earlier row gives block {block} another figure.", key)
        series[block - 1] = wh
    return None

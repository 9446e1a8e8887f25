"""What the Code's Appendix 1(a) has above its table: the generator, its day and its capacity."""

import re
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY
from sldc_portal.formats import dates
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.grids import Grid, cell_at, quoted, read_grids
from sldc_portal.formats.records import Record
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import find_dates

_GENERATOR = re.compile(r"name of (?:the )?generator\s*:?\s*(.*)", re.IGNORECASE)
#: A bare "Date" is not read: in the form, that is the day of signing.
_DAY = re.compile(r".*\bfor the day\b\s*:?\s*(.*)", re.IGNORECASE)
_AVAILABLE = re.compile(r"available capacity[\s,(]*(?:in )?(?:kw\)?)?\s*:?\s*(.*)", re.IGNORECASE)
_TIME_BLOCKS = re.compile(r"time ?blocks?", re.IGNORECASE)
_TO = r"\s*(?:to|-|–)\s*"
_BLOCKS = re.compile(rf"([0-9]{{1,4}})(?:{_TO}([0-9]{{1,4}}))?", re.IGNORECASE)
_CLOCK = r"([0-9]{1,2}):([0-5][0-9])"
_HOURS = re.compile(rf"{_CLOCK}{_TO}{_CLOCK}", re.IGNORECASE)


@dataclass(frozen=True)
class Declared:
    """An available capacity, as it is written."""

    blocks: str
    kw: str
    row: int


@dataclass
class Title:
    generator: str = ""
    day: date | None = None
    available: list[Declared] = field(default_factory=list)


def parse_blocks(text: str) -> tuple[int, int] | None:
    """The first and last block of "1 to 96", "7" or "18:00-22:00"."""
    if found := _BLOCKS.fullmatch(text):
        return int(found[1]), int(found[2] or found[1])
    if found := _HOURS.fullmatch(text):
        start, end = (60 * int(found[n]) + int(found[n + 1]) for n in (1, 3))
        if not (start % BLOCK_MINUTES or end % BLOCK_MINUTES):
            return start // BLOCK_MINUTES + 1, end // BLOCK_MINUTES or BLOCKS_PER_DAY
    return None


def read_titles(data: bytes, filename: str, records: list[Record]) -> dict[tuple[str, str], Title]:
    """By file and sheet, from the rows above the headings of these records."""
    first_rows = {(each.file, each.sheet): each.row for each in reversed(records)}
    return {
        (grid.file, grid.sheet): _title(grid, first_rows[grid.file, grid.sheet])
        for grid in read_grids(data, filename, [])
        if (grid.file, grid.sheet) in first_rows
    }


def _title(grid: Grid, first_row: int) -> Title:
    rows, title = list(takewhile(lambda row: row[0] < first_row, grid.rows()))[:-1], Title()
    for place, (number, cells) in enumerate(rows):
        for column, cell in enumerate(cells):
            beside = cell_at(cells, column + 1)
            if found := _GENERATOR.fullmatch(cell):
                title.generator = found[1] or ("" if _is_label(beside) else beside)
            elif (found := _DAY.fullmatch(cell)) and (spelt := find_dates(found[1] or beside)):
                if (day := dates.as_date(spelt[0])) is None:
                    message = f"{quoted(found[1] or beside)} is not a date such as 31-03-2026."
                    raise FileRefused(grid.problem(message, number, column))
                title.day = day
            elif found := _AVAILABLE.fullmatch(cell):
                kw = found[1] or ("" if _is_label(beside) else beside)
                whole_day = [Declared(f"1 to {BLOCKS_PER_DAY}", kw, number)]
                title.available += whole_day if kw else _declared_below(rows[place:], column)
    return title


def _is_label(cell: str) -> bool:
    return any(each.fullmatch(cell) for each in (_GENERATOR, _AVAILABLE, _TIME_BLOCKS))


def _declared_below(rows: list[NumberedRow], column: int) -> list[Declared]:
    headings = rows[0][1]
    timed = next((n for n, cell in enumerate(headings) if _TIME_BLOCKS.fullmatch(cell)), None)
    return [
        Declared(f"1 to {BLOCKS_PER_DAY}" if timed is None else cell_at(cells, timed), kw, number)
        for number, cells in rows[1:]
        if (kw := cell_at(cells, column))
    ]

"""What the Code's Appendix 1(a) has above its table: the generator, its day and its capacity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from sldc_portal.formats import dates, quantities, record_cells
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import cell_at, column_letters, quoted
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.records import Record
from sldc_portal.formats.sources.text import NumberedRow
from sldc_portal.formats.stamps import find_dates
from sldc_portal.formats.wheeling_rows import AVAILABLE, MOST_KW, Availability, parse_blocks, watts

_GENERATOR = re.compile(r"name of (?:the )?generator\s*:?\s*(.*)", re.IGNORECASE)
#: A bare "Date" is not read: in the form, that is the day of signing.
_DAY = re.compile(r".*\bfor the day\b\s*:?\s*(.*)", re.IGNORECASE)
_AVAILABLE = re.compile(r"available capacity([^:\d]*):?\s*(.*)", re.IGNORECASE)
_TIME_BLOCKS = re.compile(r"time ?blocks?", re.IGNORECASE)
_WHOLE_DAY = "1 to 96"


@dataclass
class Title:
    generator: str = ""
    day: date | None = None
    available: list[Availability] = field(default_factory=list)


def title_of(record: Record, notes: Notes) -> Title:
    rows, title = record.title, Title()
    for place, (number, cells) in enumerate(rows):
        for column, cell in enumerate(cells):
            beside = "" if _is_label(cell_at(cells, column + 1)) else cell_at(cells, column + 1)
            if found := _GENERATOR.fullmatch(cell):
                title.generator = found[1] or beside or title.generator
            elif (found := _DAY.fullmatch(cell)) and (spelt := find_dates(found[1] or beside)):
                order = dates.settle_order(spelt[:1], notes, record.view)
                if (day := dates.as_date(spelt[0], order)) is None:
                    message = f"{quoted(found[1] or beside)} is not a date such as 31-03-2026."
                    raise _refusal(message, record, number, column)
                title.day = day
                record.view.cover(day)
            elif found := _AVAILABLE.fullmatch(cell):
                figure, unit = found[2] or beside, found[1].strip(" ,()[]-")
                whole_day = [(number, _WHOLE_DAY, figure)]
                for row, blocks, text in whole_day if figure else _below(rows[place:], column):
                    if not (available := _availability(blocks, text, unit)):
                        message = "Give the available capacity as 20000 kW, for blocks as 1 to 96."
                        raise _refusal(message, record, row, column)
                    title.available.append(available)
    return title


def _refusal(message: str, record: Record, row: int, column: int) -> FileRefused:
    return FileRefused(Problem(message, record.file, record.sheet, row, column_letters(column)))


def _is_label(cell: str) -> bool:
    return any(each.fullmatch(cell) for each in (_GENERATOR, _DAY, _AVAILABLE, _TIME_BLOCKS))


def _below(rows: Sequence[NumberedRow], column: int) -> list[tuple[int, str, str]]:
    timed = next((n for n, cell in enumerate(rows[0][1]) if _TIME_BLOCKS.fullmatch(cell)), None)
    return [
        (number, _WHOLE_DAY if timed is None else cell_at(cells, timed), figure)
        for number, cells in rows[1:]
        if (figure := cell_at(cells, column))
    ]


def _availability(blocks: str, figure: str, unit: str) -> Availability | None:
    unit = quantities.unit_named(unit) if unit else AVAILABLE.unit
    ends, kw = (
        parse_blocks(blocks),
        record_cells.figures(AVAILABLE, [figure], unit, "point")[figure],
    )
    if ends and unit in AVAILABLE.factors and isinstance(kw, Decimal) and 0 <= kw <= MOST_KW:
        return Availability(*ends, watts(kw))
    return None

"""Wheeling schedules as a table, such as the Code's Appendix 1(a), and drawals from the bank."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from sldc_portal.formats import dates, quantities, record_cells
from sldc_portal.formats.cells import NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content, cell_at, column_letters, quoted
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.numbers import Notation
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.records import Record
from sldc_portal.formats.stamps import find_dates
from sldc_portal.formats.wheeling_rows import (
    AVAILABLE,
    BLOCKS,
    CONSUMER,
    EXIT,
    GENERATOR,
    MOST_KW,
    MOST_RANK,
    Availability,
    blocks_in,
    column,
    parse_blocks,
    read_rows,
    require_filled,
    watts,
    watts_in,
)

RANKS = ("generator_rank", "consumer_rank")
_DATE = column("date", "Date", "date", "day")
_ENTRY = column("entry_kw", "At entry", "number", "Allocated capacity at Entry point")
COLUMNS = (
    *(GENERATOR, _DATE, column("discom", "DISCOM"), CONSUMER),
    column("voltage_kv", "Voltage", "text", "Voltage level of Exit point"),
    *(*BLOCKS, _ENTRY, EXIT),
    column("generator_rank", "Generator's order", "integer"),
    column("consumer_rank", "Consumer's order", "integer"),
    AVAILABLE,
    column("changed_by", "Changed by"),
)
DRAWAL_COLUMNS = (
    *(GENERATOR, CONSUMER, _DATE),
    column("from_on", "From", "date", "from date", "from day"),
    column("to_on", "To", "date", "to date", "to day"),
    *(*BLOCKS, replace(EXIT, synonyms=(*EXIT.synonyms, "Drawal, kW"))),
)
_GENERATOR = re.compile(r"name of (?:the )?generator\s*:?\s*(.*)", re.IGNORECASE)
#: A bare "Date" is not read: in the form, that is the day of signing.
_DAY = re.compile(r".*\bfor the day\b\s*:?\s*(.*)", re.IGNORECASE)
_AVAILABLE = re.compile(r"available capacity([^:\d]*):?\s*(.*)", re.IGNORECASE)
_TIME_BLOCKS = re.compile(r"time ?blocks?", re.IGNORECASE)
_WHOLE_DAY = "1 to 96"


@dataclass(frozen=True)
class Allocation:
    """These blocks for one consumer, named by its code, service number or name."""

    consumer: str
    from_block: int
    to_block: int
    entry_w: int
    #: As the filing states it, to be checked against the losses.
    exit_w: int | None = None
    generator_rank: int | None = None
    consumer_rank: int | None = None
    #: Where it was written, for messages.
    place: Problem | None = None


@dataclass(frozen=True)
class Drawing:
    """These blocks, on each of these days."""

    consumer: str
    from_on: date
    to_on: date
    from_block: int
    to_block: int
    exit_w: int
    place: Problem | None = None


@dataclass(frozen=True)
class Filing:
    #: Empty, and None, where the file does not say.
    generator: str
    day: date | None
    #: Its first row.
    record: Record
    allocations: list[Allocation] = field(default_factory=list)
    available: list[Availability] = field(default_factory=list)


def read_wheeling_schedules(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS
) -> list[Filing]:
    """A filing for each generator and day in the file."""
    notes = options.notebook()
    filings: dict[tuple[str, date | None], Filing] = {}
    titles: dict[tuple[str, str], _FormHead] = {}

    def add(record: Record) -> None:
        if (sheet := (record.file, record.sheet)) not in titles:
            titles[sheet] = _head_of(record, notes)
        title = titles[sheet]
        require_filled(record, "generator", "date")
        key = (record["generator"] or title.generator, record["date"] or title.day)
        filing = filings.setdefault(key, Filing(*key, record))
        filing.allocations.append(_allocation(record))
        filing.available.extend(it for it in title.available if it not in filing.available)
        if record[AVAILABLE.key] is not None:
            filing.available.append(availability_in(record))

    read_rows(data, filename, replace(options, notes=notes), COLUMNS, [CONSUMER, _ENTRY], add)
    return list(filings.values())


def availability_in(record: Record) -> Availability:
    return Availability(*blocks_in(record), watts_in(record, AVAILABLE.key))


def _allocation(record: Record) -> Allocation:
    if record["changed_by"]:
        message = (
            f"This row has a change by {quoted(record['changed_by'])} for one day, which filing "
            "would make your own. Start from the day's “As filed” download."
        )
        raise FileRefused(record.problem(message, "changed_by"))
    for key in RANKS:
        if record[key] is not None and not 1 <= record[key] <= MOST_RANK:
            raise FileRefused(record.problem(f"A rank is from 1 to {MOST_RANK:,}.", key))
    return Allocation(
        record["consumer"],
        *blocks_in(record),
        watts_in(record, "entry_kw"),
        None if record["exit_kw"] is None else watts_in(record, "exit_kw"),
        record["generator_rank"],
        record["consumer_rank"],
        place=record.problem("", "consumer"),
    )


def read_drawals(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS
) -> list[tuple[str, Drawing]]:
    """Each row, after the generator that it names, if any."""
    return read_rows(data, filename, options, DRAWAL_COLUMNS, [CONSUMER, EXIT], _drawing)


def _drawing(record: Record) -> tuple[str, Drawing]:
    from_on, to_on = (record[key] or record["date"] for key in ("from_on", "to_on"))
    if not (from_on and to_on):
        raise FileRefused(record.problem("Give the days, under From and To, or under Date."))
    figures = (*blocks_in(record), watts_in(record, "exit_kw"))
    place = record.problem("", "consumer")
    return record["generator"], Drawing(record["consumer"], from_on, to_on, *figures, place)


@dataclass
class _FormHead:
    """What the Code's Appendix 1(a) has above its table."""

    generator: str = ""
    day: date | None = None
    available: list[Availability] = field(default_factory=list)


def _head_of(record: Record, notes: Notes) -> _FormHead:
    rows, title = record.title, _FormHead()
    for place, (number, cells) in enumerate(rows):
        for at, cell in enumerate(cells):
            beside = "" if _is_label(cell_at(cells, at + 1)) else cell_at(cells, at + 1)
            if found := _GENERATOR.fullmatch(cell):
                title.generator = found[1] or beside or title.generator
            elif (found := _DAY.fullmatch(cell)) and (spelt := find_dates(found[1] or beside)):
                order = dates.settle_order(spelt[:1], notes, record.view)
                if (day := dates.as_date(spelt[0], order)) is None:
                    message = f"{quoted(found[1] or beside)} is not a date such as 31-03-2026."
                    raise _refusal(message, record, number, at)
                title.day = day
                record.view.cover(day)
            elif found := _AVAILABLE.fullmatch(cell):
                figure, unit = found[2] or beside, found[1].strip(" ,()[]-")
                whole_day = [(number, _WHOLE_DAY, figure)]
                for row, blocks, text in whole_day if figure else _below(rows[place:], at):
                    if not (available := _availability(blocks, text, unit)):
                        message = "Give the available capacity as 20000 kW, for blocks as 1 to 96."
                        raise _refusal(message, record, row, at)
                    title.available.append(available)
    return title


def _refusal(message: str, record: Record, row: int, at: int) -> FileRefused:
    return FileRefused(Problem(message, record.file, record.sheet, row, column_letters(at)))


def _is_label(cell: str) -> bool:
    return any(each.fullmatch(cell) for each in (_GENERATOR, _DAY, _AVAILABLE, _TIME_BLOCKS))


def _below(rows: Sequence[NumberedRow], at: int) -> list[tuple[int, str, str]]:
    timed = next((n for n, cell in enumerate(rows[0][1]) if _TIME_BLOCKS.fullmatch(cell)), None)
    return [
        (number, _WHOLE_DAY if timed is None else cell_at(cells, timed), figure)
        for number, cells in rows[1:]
        if (figure := cell_at(cells, at))
    ]


def _availability(blocks: str, figure: str, unit: str) -> Availability | None:
    unit = quantities.unit_named(unit) if unit else AVAILABLE.unit
    ends, kw = parse_blocks(blocks), record_cells.figure(figure, AVAILABLE, unit, Notation())
    if ends and unit in AVAILABLE.factors and isinstance(kw, Decimal) and 0 <= kw <= MOST_KW:
        return Availability(*ends, watts(kw))
    return None

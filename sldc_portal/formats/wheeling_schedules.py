"""Wheeling schedules as a table, such as the Code's Appendix 1(a), and drawals from the bank."""

from dataclasses import dataclass, field, replace
from datetime import date

from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content, quoted
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.records import Record
from sldc_portal.formats.wheeling_rows import (
    AVAILABLE,
    BLOCKS,
    CONSUMER,
    EXIT,
    GENERATOR,
    MOST_RANK,
    Availability,
    blocks_in,
    column,
    read_rows,
    require_filled,
    watts_in,
)
from sldc_portal.formats.wheeling_titles import Title, title_of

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
    titles: dict[tuple[str, str], Title] = {}

    def add(record: Record) -> None:
        if (sheet := (record.file, record.sheet)) not in titles:
            titles[sheet] = title_of(record, notes)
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
        *(record["consumer"], *blocks_in(record), watts_in(record, "entry_kw")),
        None if record["exit_kw"] is None else watts_in(record, "exit_kw"),
        *(record[key] for key in RANKS),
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

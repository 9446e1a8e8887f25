"""A wheeling schedule as a table: the Code's Appendix 1(a), or the same with plain headings."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.wheeling_titles import Declared, parse_blocks, read_titles

MOST_ROWS = 50_000
MOST_KW = 10_000_000
MOST_RANK = 9_999

_ENTRY = "Allocated capacity at Entry point"
_EXIT = "Net capacity at Exit point"
COLUMNS = (
    Column("generator", ["Name of the Generator"], required=False),
    Column("date", ["day"], "date", required=False),
    Column("discom", required=False),
    Column("consumer", ["Name of the consumer", "service number"], required=False),
    Column("voltage_kv", ["Voltage level of Exit point"], required=False),
    Column("time_blocks", ["time block", "blocks", "block"], required=False),
    Column("from_block", (), "integer", required=False),
    Column("to_block", (), "integer", required=False),
    Column("entry_kw", [_ENTRY, f"{_ENTRY} kW"], "number", required=False),
    Column("exit_kw", [_EXIT, f"{_EXIT} kW"], "number", required=False),
    Column("generator_rank", (), "integer", required=False),
    Column("consumer_rank", (), "integer", required=False),
    Column("available_kw", ["Available capacity", "Available capacity kW"], "number", False),
    Column("changed_by", required=False),
)
_TOTAL = re.compile(r"(grand )?total( for\b.*)?", re.IGNORECASE)
#: What the form has below its table.
_FOOT = re.compile(r"(any other information|date|signature|note|n\.b)\b", re.IGNORECASE)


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
    place: str = ""


@dataclass(frozen=True)
class Availability:
    from_block: int
    to_block: int
    available_w: int


@dataclass(frozen=True)
class Filing:
    #: Empty, and None, where the file does not say.
    generator: str
    day: date | None
    allocations: list[Allocation]
    available: list[Availability]


def read_wheeling_schedules(data: bytes, filename: str) -> tuple[list[Filing], list[str]]:
    """A filing for each generator and day in the file, and warnings."""
    table = read_records(data, filename, COLUMNS)
    if not 0 < len(table.records) <= MOST_ROWS:
        raise FileRefused(Problem(f"A file holds from 1 to {MOST_ROWS:,} rows.", filename))
    titles = read_titles(data, filename, table.records)
    filings: dict[tuple[str, date | None], Filing] = {}
    problems: dict[Problem, None] = {}
    for record in filter(_is_allocation, table.records):
        title = titles[record.file, record.sheet]
        key = (record["generator"] or title.generator, record["date"] or title.day)
        filing = filings.setdefault(key, Filing(*key, [], []))
        try:
            _add(filing, record)
            declared = (_declared(each, record) for each in title.available)
            filing.available.extend(each for each in declared if each not in filing.available)
        except FileRefused as refusal:
            problems |= dict.fromkeys(refusal.problems)
    if problems or not filings:
        only_totals = Problem("It has only totals.", filename)
        raise FileRefused(list(problems)[: limits.PROBLEMS] or only_totals)
    return list(filings.values()), table.warnings


def _is_allocation(record: Record) -> bool:
    first = next(
        (value for value in record.values.values() if value and isinstance(value, str)), ""
    )
    return not (_TOTAL.fullmatch(first) or (record["entry_kw"] is None and _FOOT.match(first)))


def _declared(declared: Declared, record: Record) -> Availability:
    blocks = parse_blocks(declared.blocks)
    kw = parse_number(re.sub(r"\s*kw$", "", declared.kw, flags=re.IGNORECASE))
    if blocks is None or kw is None or not 0 <= kw <= MOST_KW:
        message = "Give the available capacity in kW, such as 20000, for blocks such as 1 to 96."
        raise FileRefused(Problem(message, record.file, record.sheet, declared.row))
    return Availability(*blocks, units.round_half_away(kw * 1000))


def _add(filing: Filing, record: Record) -> None:
    for key, heading in (("consumer", "Name of the consumer"), ("entry_kw", f"{_ENTRY}, kW")):
        if key not in record.column_letters:
            message = f'No column is headed {key} or "{heading}".'
            raise FileRefused(Problem(message, record.file, record.sheet))
    for key in ("consumer", "entry_kw", "generator", "date"):
        if key in record.column_letters and record[key] in ("", None):
            raise FileRefused(record.problem(f"{key} is empty. Fill it in.", key))
    if record["changed_by"]:
        message = (
            f"This row has a change by {quoted(record['changed_by'])} for one day, which filing "
            "would make your own. Start from the day's “As filed” download."
        )
        raise FileRefused(record.problem(message, "changed_by"))
    for key in ("generator_rank", "consumer_rank"):
        if record[key] is not None and not 1 <= record[key] <= MOST_RANK:
            raise FileRefused(record.problem(f"A rank is from 1 to {MOST_RANK:,}.", key))
    first, last = _blocks(record)
    filing.allocations.append(
        Allocation(
            *(record["consumer"], first, last),
            *(_watts(record, "entry_kw") or 0, _watts(record, "exit_kw")),
            *(record["generator_rank"], record["consumer_rank"]),
            place=record.problem("").place,
        )
    )
    if (available_w := _watts(record, "available_kw")) is not None:
        filing.available.append(Availability(first, last, available_w))


def _blocks(record: Record) -> tuple[int, int]:
    key, first, last = "from_block", record["from_block"], record["to_block"]
    if text := record["time_blocks"]:
        key, found = "time_blocks", parse_blocks(text)
        if not found:
            message = f"{quoted(text)} is not blocks, such as 1 to 96 or 18:00-22:00."
            raise FileRefused(record.problem(message, key))
        first, last = found
    if first is None or last is None:
        message = "Give from_block and to_block, or time_blocks such as 1 to 96."
        raise FileRefused(record.problem(message, key))
    if not 1 <= first <= last <= BLOCKS_PER_DAY:
        message = f"Blocks run from 1 to {BLOCKS_PER_DAY}, the first first."
        raise FileRefused(record.problem(message, key))
    return first, last


def _watts(record: Record, key: str) -> int | None:
    kw: Decimal | None = record[key]
    if kw is not None and not 0 <= kw <= MOST_KW:
        raise FileRefused(record.problem(f"{key} must be from 0 to {MOST_KW:,}.", key))
    return None if kw is None else units.round_half_away(kw * 1000)

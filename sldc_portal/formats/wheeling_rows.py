"""What the rows of wheeling and drawal schedules share: a consumer, some blocks, and kilowatts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, TypeVar

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY
from sldc_portal.formats.errors import FileRefused, Problem, past_limit
from sldc_portal.formats.grids import Content, quoted
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.record_cells import Unreadable
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import parse_stamp

Row = TypeVar("Row")

MOST_ROWS = 50_000
MOST_KW = 10_000_000
MOST_RANK = 9_999
_TO = re.compile(r"\s*(?:to|-|–)\s*", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub ?-?)?total( for\b.*)?", re.IGNORECASE)
#: What the Code's form has below its table.
_FOOT = re.compile(r"(any other information|date|signature|note|n\.b)\b", re.IGNORECASE)


def column(key: str, label: str, kind: Any = "text", *synonyms: str) -> Column:
    """None is required of every row, since the form has totals and a foot."""
    unit = "kW" if kind == "number" else ""
    return Column(key, synonyms, kind, required=False, label=label, unit=unit)


GENERATOR = column("generator", "Generator", "text", "Name of the Generator", "generator code")
CONSUMER = column(
    *("consumer", "Consumer", "text"),
    *("Name of the consumer", "consumer name", "consumer code", "service number"),
)
BLOCKS = (
    column("time_blocks", "Time blocks", "text", "time block", "blocks", "block"),
    column("from_block", "From block", "integer"),
    column("to_block", "To block", "integer"),
)
EXIT = column("exit_kw", "At exit", "number", "Net capacity at Exit point")
AVAILABLE = column("available_kw", "Available capacity", "number", "available")


@dataclass(frozen=True)
class Availability:
    from_block: int
    to_block: int
    available_w: int


def read_rows(
    data: Content,
    filename: str,
    options: ReadOptions,
    columns: Sequence[Column],
    needed: Sequence[Column],
    make: Callable[[Record], Row],
) -> list[Row]:
    """`make` raises FileRefused for a row. The last of `needed` is the figure."""
    notes = options.notebook()
    with notes.asking(filename):
        options = replace(options, notes=notes)
        table = read_records(data, filename, columns, options=options, daily=True, partial=True)
        if len(table.records) > MOST_ROWS:
            raise past_limit(MOST_ROWS, "rows", filename)
        asides = {(it.file, it.sheet, it.row) for it in table.faulty if _is_aside(it, needed[-1])}
        problems = [it for it in table.problems if (it.file, it.sheet, it.row) not in asides]
        rows = []
        for record in table.records:
            try:
                if not _is_aside(record, needed[-1]):
                    _require(record, needed)
                    rows.append(make(record))
            except FileRefused as refusal:
                problems += refusal.problems
        FileRefused.raise_any(sorted(problems, key=lambda it: (it.file, it.sheet, it.row or 0)))
        if not rows:
            raise FileRefused(Problem("It has no rows.", filename))
    return rows


def _is_aside(record: Record, figure: Column) -> bool:
    first = next((it for it in record.values.values() if it and isinstance(it, str)), "")
    has_figure = not (record[figure.key] is None or isinstance(record[figure.key], Unreadable))
    return bool(_TOTAL.fullmatch(first) or (not has_figure and _FOOT.match(first)))


def _require(record: Record, needed: Sequence[Column]) -> None:
    for each in needed:
        if not record.has(each.key):
            message = f"No column is headed {each.title}. Add it, or say which column holds it."
            raise FileRefused(Problem(message, record.file, record.sheet))
    require_filled(record, *(each.key for each in needed))


def require_filled(record: Record, *keys: str) -> None:
    for key in keys:
        if record.has(key) and record[key] in ("", None):
            raise FileRefused(record.problem(f"{key} is empty. Fill it in.", key))


def parse_blocks(text: str) -> tuple[int, int] | None:
    """The first and last block of "1 to 96", "7" or "18:00-22:00"."""
    ends = _TO.split(text)
    if len(ends) <= 2 and all(re.fullmatch("[0-9]{1,2}", each) for each in ends):
        return int(ends[0]), int(ends[-1])
    stamps = [parse_stamp(each) for each in ends]
    times = [it.seconds for it in stamps if it and it.seconds is not None and not it.date]
    if len(times) != 2 or len(ends) != 2 or any(each % (60 * BLOCK_MINUTES) for each in times):
        return None
    start, end = (each // (60 * BLOCK_MINUTES) for each in times)
    return start + 1, end or BLOCKS_PER_DAY


def blocks_in(record: Record) -> tuple[int, int]:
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


def watts(kw: Decimal) -> int:
    return units.round_half_away(kw * 1000)


def watts_in(record: Record, key: str) -> int:
    if not 0 <= record[key] <= MOST_KW:
        raise FileRefused(record.problem(f"{key} must be from 0 to {MOST_KW:,}.", key))
    return watts(record[key])

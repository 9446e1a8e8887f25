"""Files of the other entities' blocks: a row for each entity, day and block."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from sldc_portal.engine import units
from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY, BLOCKS_PER_HOUR
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import parse_stamp

LARGEST_FILE_MB = 50
WH_PER_UNIT = {
    "MWh": units.WH_PER_MWH,
    "kWh": units.WH_PER_KWH,
    "MW": units.WH_PER_MW_BLOCK,
    "kW": units.WH_PER_KWH // BLOCKS_PER_HOUR,
}
_BLOCK_SECONDS = BLOCK_MINUTES * 60
_OF = ("", "drawal", "drawl", "injection", "generation", "energy")
_QUANTITIES = {
    "schedule": [f"{word} {of}" for word in ("schedule", "scheduled", "sch") for of in _OF],
    "actual": [f"{word} {of}" for word in ("actual", "metered", "act") for of in _OF],
}
_COLUMNS = (
    Column("entity", ("entity code", "code", "constituent", "constituents"), required=False),
    Column("date", ("day of delivery", "delivery date"), "date"),
    Column("block", ("block no", "block number", "blk", "time block no"), required=False),
    Column("time block", ("time", "interval", "period"), required=False),
    *(
        Column(
            f"{quantity} {unit}".strip(),
            [f"{name} {joint} {unit}" for name in names for joint in ("", "in")],
            "number",
            required=False,
        )
        for quantity, names in _QUANTITIES.items()
        for unit in ("", *WH_PER_UNIT)
    ),
)


@dataclass(frozen=True)
class EntityBlock:
    #: A code or a name; empty where the file does not say.
    entity: str
    on: date
    block: int
    schedule_wh: int
    actual_wh: int
    #: Places a fault that the caller finds in this block.
    problem: Callable[[str], Problem] = Problem


def read_entity_blocks(
    data: bytes, filename: str, unit: str = ""
) -> tuple[list[EntityBlock], list[str]]:
    """The blocks and the warnings. `unit` is for headings that name none."""
    found = read_records(data, filename, _COLUMNS)
    if not found.records:
        raise FileRefused(Problem("The file has headings but no blocks.", filename))
    blocks: list[EntityBlock] = []
    problems: dict[Problem, None] = {}
    for record in found.records:
        try:
            schedule_wh, actual_wh = (_energy_wh(record, name, unit) for name in _QUANTITIES)
            place = (record["entity"], record["date"], _block(record))
            blocks.append(EntityBlock(*place, schedule_wh, actual_wh, record.problem))
        except FileRefused as refusal:
            problems |= dict.fromkeys(refusal.problems)
    if problems:
        raise FileRefused(list(problems)[: limits.PROBLEMS])
    return blocks, found.warnings


def _table_fault(record: Record, message: str) -> FileRefused:
    return FileRefused(Problem(message, record.file, record.sheet))


def _block(record: Record) -> int:
    key = next((it for it in ("block", "time block") if it in record.column_letters), None)
    if key is None:
        raise _table_fault(record, 'No column gives the block. Head one "block".')
    stamp = parse_stamp(record[key])
    if stamp and stamp.seconds is not None and stamp.span_seconds == _BLOCK_SECONDS:
        number = Fraction(stamp.seconds, _BLOCK_SECONDS) + 1
    else:
        number = Fraction(0 if stamp else parse_number(record[key]) or 0)
    if number.denominator != 1 or not 1 <= number <= BLOCKS_PER_DAY:
        message = (
            f"{quoted(record[key])} is not a block. Give its number, from 1 to {BLOCKS_PER_DAY}, "
            "or both its ends, as 10:00-10:15."
        )
        raise FileRefused(record.problem(message, key))
    return int(number)


def _energy_wh(record: Record, quantity: str, given_unit: str) -> int:
    # Energy comes before power: where a file has both, that is the figure that was metered.
    stated = next((it for it in WH_PER_UNIT if f"{quantity} {it}" in record.column_letters), "")
    key, unit = f"{quantity} {stated}".strip(), stated or given_unit
    if key not in record.column_letters:
        raise _table_fault(record, f'No column gives the {quantity}. Head one "{quantity} (MW)".')
    if not unit:
        message = f'The {quantity} has no unit. Choose one, or head it as "{quantity} (MW)".'
        raise _table_fault(record, message)
    if given_unit not in ("", unit):
        raise _table_fault(record, f"The {quantity} is headed {unit}, but {given_unit} was chosen.")
    if record[key] is None:
        message = f"The {quantity} is missing, and is never taken as zero. Fill it in."
        raise FileRefused(record.problem(message, key))
    return units.round_half_away(Fraction(record[key]) * WH_PER_UNIT[unit])

"""An import's rows as entries: one for each record, however many rows speak of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from sldc_portal.core.forms import EARLIEST_DAY, LATEST_DAY
from sldc_portal.engine.blocks import block_start, day_of
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.record_cells import Unreadable
from sldc_portal.formats.records import Record, read_records
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.importing.columns import COLUMNS, KEYS, ImportColumn
from sldc_portal.registry.periods import DAY

MOST_ROWS = 50_000
#: Each kind of record, and the field without which a row does not speak of one.
NAMED_BY = {
    "station": "code",
    "appointment": "qca",
    "plant": "code",
    "contract": "code",
    "meter": "serial",
}
_BLANKS = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nil", "none"}
_CODES = {"code", "qca", "generator", "buyer", "serial", "point", "read_by", "station", "plant"}


@dataclass
class SheetRecord:
    part: str
    record: Record
    values: dict[str, Any] = field(default_factory=dict)
    #: The row that gave each value.
    origins: dict[str, Record] = field(default_factory=dict)
    #: A cell of it could not be read, which has been reported.
    is_flawed: bool = False

    def problem(self, name: str, message: str) -> Problem:
        key = KEYS.get((self.part, name)) or KEYS.get((name, "code"), "")
        return self.origins.get(name, self.record).problem(message, key)


#: For each kind of record, by what makes two entries the same record.
Entries = dict[str, dict[tuple[Any, ...], SheetRecord]]


def read_entries(sent: Sent) -> Entries:
    """A row with a bad cell is read too, so that the cell hides no other fault and causes none."""
    wanted = [each.wanted for each in COLUMNS]
    entries: Entries = {part: {} for part in NAMED_BY}
    tables = sent.read(
        lambda data, name, options: read_records(data, name, wanted, options=options, partial=True)
    )
    records = []
    for _, table in tables:
        sent.refuse(*table.problems)
        records += sorted([*table.records, *table.faulty], key=lambda it: (it.sheet, it.row))
    if not records:
        raise FileRefused("There is no row below the headings.")
    if len(records) > MOST_ROWS:
        raise FileRefused(f"The upload is past the limit of {MOST_ROWS:,} rows.")
    for record in records:
        sent.refuse(*_read_row(record, entries))
    return entries


def _read_row(record: Record, entries: Entries) -> Iterator[Problem]:
    parts = {part: SheetRecord(part, record) for part in NAMED_BY}
    for column in COLUMNS:
        if not _is_blank(column, record[column.key]):
            yield from _read_cell(parts[column.part], column)
    station, plant = (parts[part].values.get("code") for part in ("station", "plant"))
    if station is None:
        return
    for part, entry in parts.items():
        if not entry.values:
            continue
        missing = [(part, NAMED_BY[part])] if NAMED_BY[part] not in entry.values else []
        if part == "contract" and plant is None:
            missing.append(("plant", "code"))
        for key in map(KEYS.__getitem__, missing):
            message = f"The row speaks of a {part}, so it needs {key}."
            yield record.problem(message, key)
        if not missing:
            entry.values |= {"station": station} if part != "station" else {}
            entry.values |= {"plant": plant} if part in ("contract", "meter") else {}
            known = entries[part].setdefault(_identity(entry), entry)
            if known is not entry:
                yield from _combine(known, entry)


def _read_cell(entry: SheetRecord, column: ImportColumn) -> Iterator[Problem]:
    record, cell = entry.record, entry.record[column.key]
    if isinstance(cell, Unreadable):
        entry.is_flawed = True
        return
    try:
        entry.values[column.field], entry.origins[column.field] = _value(column, cell), record
    except ValueError as error:
        entry.is_flawed = True
        yield record.problem(f"{column.key}: {quoted(str(cell))}. {error}", column.key)


def _value(column: ImportColumn, cell: Any) -> Any:
    if isinstance(cell, str):
        cell = " ".join(cell.split())
        if not cell.replace("\u200c", "").replace("\u200d", "").isprintable():
            raise ValueError("It holds a character that is not text. Type it again.")
    elif isinstance(cell, date):
        if not EARLIEST_DAY <= (day_of(cell) if isinstance(cell, datetime) else cell) <= LATEST_DAY:
            raise ValueError("Check the year.")
        if column.kind == "date_time" and not isinstance(cell, datetime):
            return block_start(cell + DAY if column.field == "to_at" else cell, 1)
    return column.convert(cell) if column.convert else cell


def _is_blank(column: ImportColumn, cell: Any) -> bool:
    """A cell that says it is empty must not become a meter with the serial NA."""
    if isinstance(cell, str) and column.key != "station_code":
        return cell.lower() in _BLANKS
    return cell in (None, "")


def _combine(known: SheetRecord, entry: SheetRecord) -> Iterator[Problem]:
    known.is_flawed |= entry.is_flawed
    for name, value in entry.values.items():
        if name not in known.values:
            known.values[name], known.origins[name] = value, entry.record
        elif _folded(name, known.values[name]) != _folded(name, value):
            row = known.origins.get(name, known.record).row
            key = KEYS.get((entry.part, name), f"{name}_code")
            yield entry.problem(name, f"Row {row} gives this {entry.part} another {key}. Keep one.")


def _identity(entry: SheetRecord) -> tuple[Any, ...]:
    names = {
        "appointment": ("station", "qca", "from_on"),
        "contract": ("plant", "code", "from_on"),
        "meter": ("serial", "from_at"),
    }.get(entry.part, ("code",))
    return tuple(_folded(name, entry.values.get(name)) for name in names)


def _folded(name: str, value: Any) -> Any:
    return value.lower() if name in _CODES and value else value

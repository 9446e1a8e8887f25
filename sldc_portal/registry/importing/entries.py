"""An import's rows as entries: one for each record, however many rows speak of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sldc_portal.core.forms import EARLIEST_DAY, LATEST_DAY
from sldc_portal.engine.blocks import block_start
from sldc_portal.formats import dates, numbers
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import IST_OFFSET_SECONDS, SECONDS_PER_DAY, parse_stamp
from sldc_portal.registry.importing.columns import COLUMNS, KEYS, ImportColumn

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
class Entry:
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


@dataclass
class Entries:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    by_part: dict[str, dict[tuple[Any, ...], Entry]] = field(
        default_factory=lambda: {part: {} for part in NAMED_BY}
    )

    def of(self, part: str) -> list[Entry]:
        return list(self.by_part[part].values())


def read_entries(content: bytes, name: str) -> Entries:
    entries = Entries()
    try:
        file = read_records(content, name, [_wanted(each, typed=True) for each in COLUMNS])
    except FileRefused as refusal:
        # Read again as text, so that bad cells do not hide the file's other faults.
        entries.problems += refusal.problems
        try:
            file = read_records(content, name, [_wanted(each, typed=False) for each in COLUMNS])
        except FileRefused:
            return entries
    if len(file.records) > MOST_ROWS:
        return Entries([Problem(f"The file is past the limit of {MOST_ROWS:,} rows.", name)])
    if not file.records and not entries.problems:
        entries.problems.append(Problem("There is no row below the headings.", name))
    entries.warnings = file.warnings
    reported = {(each.file, each.sheet, each.row, each.column) for each in entries.problems}
    reader = _RowReader(entries, reported)
    for record in file.records:
        reader.read(record)
    return entries


def _wanted(column: ImportColumn, *, typed: bool) -> Column:
    kind = column.kind if typed and column.kind != "instant" else "text"
    return Column(column.key, column.synonyms, kind, typed and column.key == "station_code")


@dataclass
class _RowReader:
    entries: Entries
    reported: set[tuple[Any, ...]]

    def read(self, record: Record) -> None:
        parts = {part: Entry(part, record) for part in NAMED_BY}
        for column in COLUMNS:
            if not _is_blank(column, record[column.key]):
                self._read_cell(parts[column.part], column)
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
                self.entries.problems.append(record.problem(message, key))
            if not missing:
                entry.values |= {"station": station} if part != "station" else {}
                entry.values |= {"plant": plant} if part in ("contract", "meter") else {}
                self._merge(entry)

    def _read_cell(self, entry: Entry, column: ImportColumn) -> None:
        record, cell = entry.record, entry.record[column.key]
        place = (record.file, record.sheet, record.row, record.column_letters[column.key])
        try:
            value = None if place in self.reported else self._value(column, cell, record.date_order)
        except ValueError as error:
            value = None
            message = f"{column.key}: {quoted(str(cell))}. {error}"
            self.entries.problems.append(record.problem(message, column.key))
        if value is None:
            entry.is_flawed = True
        else:
            entry.values[column.field], entry.origins[column.field] = value, record

    def _value(self, column: ImportColumn, cell: Any, order: dates.DateOrder) -> Any:
        value = cell
        if column.kind == "instant":
            value = _instant(cell, order, is_end=column.field == "to_at")
        elif column.kind == "text":
            value = " ".join(cell.split())
            if not value.replace("\u200c", "").replace("\u200d", "").isprintable():
                raise ValueError("It holds a character that is not text. Type it again.")
        elif isinstance(cell, str) and (value := _best_guess(column.kind, cell)) is None:
            return None
        if column.kind == "date" and not EARLIEST_DAY <= value <= LATEST_DAY:
            raise ValueError("Check the year.")
        return column.convert(value) if column.convert else value

    def _merge(self, entry: Entry) -> None:
        known = self.entries.by_part[entry.part].setdefault(_identity(entry), entry)
        if known is not entry:
            self.entries.problems += _combine(known, entry)


def _is_blank(column: ImportColumn, cell: Any) -> bool:
    """A cell that says it is empty must not become a meter with the serial NA."""
    if isinstance(cell, str) and column.key != "station_code":
        return cell.lower() in _BLANKS
    return cell in (None, "")


def _combine(known: Entry, entry: Entry) -> Iterator[Problem]:
    known.is_flawed |= entry.is_flawed
    for name, value in entry.values.items():
        if name not in known.values:
            known.values[name], known.origins[name] = value, entry.record
        elif _folded(name, known.values[name]) != _folded(name, value):
            row = known.origins.get(name, known.record).row
            key = KEYS.get((entry.part, name), f"{name}_code")
            yield entry.problem(name, f"Row {row} gives this {entry.part} another {key}. Keep one.")


def _identity(entry: Entry) -> tuple[Any, ...]:
    names = {
        "appointment": ("station", "qca", "from_on"),
        "contract": ("plant", "code", "from_on"),
        "meter": ("serial", "from_at"),
    }.get(entry.part, ("code",))
    return tuple(_folded(name, entry.values.get(name)) for name in names)


def _folded(name: str, value: Any) -> Any:
    return value.lower() if name in _CODES and value else value


def _instant(cell: str, order: dates.DateOrder, *, is_end: bool) -> datetime:
    stamp = parse_stamp(cell)
    day = dates.as_date(stamp.date, order) if stamp and stamp.date else None
    if stamp is None or day is None or not EARLIEST_DAY <= day <= LATEST_DAY:
        raise ValueError("Write it day first, as 31-03-2026 or 31-03-2026 10:45.")
    seconds = stamp.seconds
    if seconds is None:
        seconds = SECONDS_PER_DAY if is_end else 0
    if stamp.utc_offset_seconds is not None:
        seconds += IST_OFFSET_SECONDS - stamp.utc_offset_seconds
    return block_start(day, 1) + timedelta(seconds=seconds)


def _best_guess(kind: str, cell: str) -> Any:
    """A cell of a file that is already refused. It serves only to find further faults."""
    if kind == "date":
        return dates.parse_date(cell)
    if kind == "yes_no":
        return cell.lower().startswith(("y", "t", "1"))
    number = numbers.parse_number(cell)
    return int(number) if kind == "integer" and number is not None else number

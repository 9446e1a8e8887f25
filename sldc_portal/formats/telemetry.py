"""Points of telemetry: what they can measure, and a table with a row for each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from math import gcd
from typing import Any

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY, IST, block_start
from sldc_portal.formats import dates, limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content, quoted
from sldc_portal.formats.notes import SheetView
from sldc_portal.formats.options import NO_OPTIONS, STAMPS, ReadOptions
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import SECONDS_PER_DAY, Stamp, instant_of, parse_stamp

_BLOCK_SECONDS = BLOCK_MINUTES * 60


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    unit: str
    #: It is kept as a whole number, with this many decimals of its unit.
    places: int
    #: What a sound sensor can give. None for a power, which the station's capacity bounds.
    bounds: tuple[int, int] | None = None
    synonyms: tuple[str, ...] = ()

    def figure(self, whole: int) -> Decimal:
        return Decimal(int(whole)).scaleb(-self.places)

    @property
    def column(self) -> Column:
        """A power whose heading names no unit may be in kW."""
        about: dict[str, Any] = {"label": self.label, "unit": self.unit, "is_logged": True}
        return Column(self.key, self.synonyms, "number", False, asks_unit=not self.bounds, **about)


_OUTPUT_NAMES = ("actual", "generation", "active power", "power", "AC power", "export")
_TEMPERATURE_NAMES = ("temp", "ambient temperature", "ambient temp")
_IRRADIANCE_NAMES = ("GHI", "irradiation", "solar radiation")
OUTPUT = Quantity("output_mw", "Output", "MW", 6, None, _OUTPUT_NAMES)
AVC = Quantity("avc_mw", "AvC", "MW", 6, None, ("available capacity",))
WIND_DIRECTION = Quantity("wind_direction_deg", "Wind direction", "degrees", 1, (0, 360))
QUANTITIES = (
    OUTPUT,
    AVC,
    Quantity("wind_speed_m_s", "Wind speed", "m/s", 2, (0, 100)),
    WIND_DIRECTION,
    Quantity("irradiance_w_m2", "Irradiance", "W/m²", 1, (-50, 2000), _IRRADIANCE_NAMES),
    Quantity("temperature_c", "Temperature", "°C", 1, (-60, 100), _TEMPERATURE_NAMES),
)


@dataclass(frozen=True)
class Point:
    station: str
    at: datetime
    #: Only the quantities that were measured.
    figures: Mapping[Quantity, Decimal]
    #: Where it stood in its file or batch, for a message.
    place: str
    #: "start" for a block's number and "end" for 24:00, which leave no doubt of what they mark.
    marks: str = ""


_COLUMNS = (
    Column("station", ("station code", "pooling station"), required=False, label="Station"),
    Column("at", ("timestamp", "date time"), "stamp", required=False, label="Date and time"),
    Column("date", kind="stamp", required=False, label="Date"),
    Column("time", kind="stamp", required=False, label="Time"),
    Column("block", ("block no", "time block"), "integer", required=False, label="Block"),
    *(each.column for each in QUANTITIES),
)


def read_points(
    data: Content, filename: str, options: ReadOptions = NO_OPTIONS, station: str = ""
) -> list[Point]:
    """A row gives `at`, or a date with a time or a block. A time without a zone is IST.

    Each point comes stamped with the start of its interval. `station` is the code for a file that
    has no such column.
    """
    notes = options.notebook()
    options, points, problems = replace(options, notes=notes), list[Point](), list[Problem]()
    with notes.asking(filename):
        tables = defaultdict(list)
        for record in read_records(data, filename, _COLUMNS, options=options, daily=True).records:
            tables[id(record.view)].append(record)
        for records in tables.values():
            own = list(_points(records, station, problems))
            points += _from_starts_as_said(own, records[0].view, options)
        if not problems and not any(point.figures for point in points):
            keys = ", ".join(each.key for each in QUANTITIES)
            problems.append(Problem(f"There is no figure under any of {keys}.", filename))
        FileRefused.raise_any(problems)
    return points


def _points(records: list[Record], station: str, problems: list[Problem]) -> Iterator[Point]:
    stamps = list(map(_stamp, records))
    # Among dates with times, a spreadsheet may write the stamp of midnight as a bare date.
    midnight = 0 if 2 * sum(bool(it and it.seconds) for it in stamps) > len(stamps) else None
    for record, stamp in zip(records, stamps, strict=True):
        if stamp and stamp.seconds is None and record["at"]:
            stamp = replace(stamp, seconds=midnight)
        if problem := _station_problem(record, station):
            problems.append(problem)
        elif stamp and (when := _instant(stamp, record)):
            figures = {it: record[it.key] for it in QUANTITIES if record[it.key] is not None}
            place = record.problem("").place
            yield Point(record["station"] or station, when[0], figures, place, when[1])
        else:
            given = quoted(record["at"] or f"{record['date']} {record['time']}".strip())
            message = (
                f"{given} is not a date with a time, such as 31-03-2026 10:05, or with a block "
                f"from 1 to {BLOCKS_PER_DAY}."
            )
            problems.append(record.problem(message, "at" if record["at"] else "date"))


def _instant(stamp: Stamp, record: Record) -> tuple[datetime, str] | None:
    """The row's instant, and the edge of its interval that it surely marks, if any."""
    day, block = stamp.date and dates.as_date(stamp.date, record.date_order), record["block"]
    if not (day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR):
        return None
    if block is not None and not stamp.seconds:
        return (block_start(day, block), "start") if 1 <= block <= BLOCKS_PER_DAY else None
    if stamp.seconds is None:
        return None
    return instant_of(stamp, day), "end" if stamp.seconds == SECONDS_PER_DAY else ""


def _from_starts_as_said(points: list[Point], view: SheetView, options: ReadOptions) -> list[Point]:
    if all(point.marks == "start" for point in points):
        return points
    notes = options.notebook()
    text = "Every time is on the edge of a block. Does it mark the block's start, or its end?"
    found = options.stamp or stamps_mark(points) or notes.ask(view.layout, "stamp", text, STAMPS)
    is_end = found and notes.choose(view, "stamp", found, STAMPS) == "end"
    return from_starts(points) if is_end else points


def stamps_mark(points: Sequence[Point]) -> str:
    """Whether times are intervals' starts or ends, or "" where that matters and is not evident.

    As in a meter file: starts open a day at 00:00, and ends close it at 24:00 or the next 00:00.
    """
    if any(point.marks == "end" for point in points):
        return "end"
    found = set()
    for instants in _instants_by_station(points).values():
        step = _step(instants)
        first, last = (_second_of_day(each) for each in (min(instants), max(instants)))
        if first == step and last == 0:
            found.add("end")
        elif first == 0 or step < _BLOCK_SECONDS:
            # Samples within a block are of their own moments.
            found.add("start")
    if len(found) == 1:
        return found.pop()
    return "" if any(point.marks != "start" for point in points) else "start"


def from_starts(points: Sequence[Point]) -> list[Point]:
    """Points stamped with their intervals' ends, as if stamped with the starts."""
    steps = {
        # A lone point does not show its interval's length, only its block.
        station: timedelta(seconds=_step(instants) if len(instants) > 1 else 1)
        for station, instants in _instants_by_station(points).items()
    }
    return [
        point if point.marks == "start" else replace(point, at=point.at - steps[point.station])
        for point in points
    ]


def _instants_by_station(points: Sequence[Point]) -> dict[str, set[datetime]]:
    found = defaultdict(set)
    for point in points:
        if point.marks != "start":
            found[point.station].add(point.at)
    return found


def _step(instants: set[datetime]) -> int:
    """The longest interval, up to a block, on whose edges they all fall. In seconds."""
    return gcd(_BLOCK_SECONDS, *map(_second_of_day, instants))


def _second_of_day(at: datetime) -> int:
    local = at.astimezone(IST)
    return 3600 * local.hour + 60 * local.minute + local.second


def _station_problem(record: Record, chosen: str) -> Problem | None:
    named = record["station"]
    if not record.has("station"):
        message = "No column is headed station. Add one, or say which station the file is of."
        return None if chosen else Problem(message, record.file, record.sheet)
    if not named:
        return record.problem("The station is empty. Fill it in.", "station")
    if chosen and named.casefold() != chosen.casefold():
        return record.problem(f"The row is of {quoted(named)}, but you gave {chosen}.", "station")
    return None


def _stamp(record: Record) -> Stamp | None:
    dated = parse_stamp(record["at"] or record["date"] or record["time"])
    if not record["at"] and not record["date"]:
        return dated
    # A block's number says more surely than its time, which may mark either end.
    if not dated or record["at"] or record["block"] is not None or not record["time"]:
        return dated
    clock = parse_stamp(record["time"])
    return replace(clock, date=dated.date) if clock else None

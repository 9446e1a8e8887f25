"""Points of telemetry: what they can measure, and a table with a row for each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from math import gcd

from sldc_portal.engine.blocks import BLOCK_MINUTES, BLOCKS_PER_DAY, IST, block_start
from sldc_portal.formats import dates, limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import Stamp, parse_stamp, workbook_stamps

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


_OUTPUT_NAMES = ("output", "actual", "generation", "active power", "power", "AC power", "export")
OUTPUT = Quantity("output_mw", "Output", "MW", 6, None, tuple(f"{n} MW" for n in _OUTPUT_NAMES))
AVC = Quantity("avc_mw", "AvC", "MW", 6, None, ("available capacity MW",))
_DIRECTION_NAMES = ("wind direction", "wind direction degrees")
WIND_DIRECTION = Quantity(
    "wind_direction_deg", "Wind direction", "degrees", 1, (0, 360), _DIRECTION_NAMES
)
_TEMPERATURE_NAMES = tuple(
    f"{name} {unit}"
    for name in ("temperature", "temp", "ambient temperature", "ambient temp")
    for unit in ("C", "deg C")
)
QUANTITIES = (
    OUTPUT,
    AVC,
    Quantity("wind_speed_m_s", "Wind speed", "m/s", 2, (0, 100)),
    WIND_DIRECTION,
    Quantity(
        "irradiance_w_m2",
        "Irradiance",
        "W/m²",
        1,
        (-50, 2000),
        ("GHI W/m2", "irradiation W/m2", "solar radiation W/m2"),
    ),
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


@dataclass(frozen=True)
class PointFile:
    points: list[Point]
    warnings: list[str]


_COLUMNS = (
    Column("station", ("station code", "pooling station"), required=False),
    Column("at", ("timestamp", "date time"), required=False),
    Column("date", required=False),
    Column("time", required=False),
    Column("block", ("block no", "time block"), "integer", required=False),
    Column(
        "output_kw",
        [f"{name} kW" for name in _OUTPUT_NAMES],
        "number",
        required=False,
        is_logged=True,
    ),
    *(
        Column(each.key, each.synonyms, "number", required=False, is_logged=True)
        for each in QUANTITIES
    ),
)


def read_points(data: bytes, filename: str, station: str = "") -> PointFile:
    """A row gives `at`, or a date with a time or a block. A time without a zone is IST.

    `station` is the code for a file that has no such column.
    """
    found = read_records(data, filename, _COLUMNS)
    if not found.records:
        raise FileRefused(Problem("The file has headings but no points.", filename))
    in_workbooks = workbook_stamps(_dated_cell(each) for each in found.records if each.sheet)
    stamps = [_stamp(record, in_workbooks if record.sheet else {}) for record in found.records]
    spelt = {stamp.date for stamp in stamps if stamp and stamp.date}
    order = dates.plain_order(spelt)
    if at_fault := dates.possible_slip(spelt) or dates.possibly_year_first(spelt):
        record = found.records[[stamp and stamp.date for stamp in stamps].index(at_fault)]
        message = dates.doubt_message(quoted(_dated_cell(record)))
        raise FileRefused(record.problem(message, "at" if record["at"] else "date"))
    if dates.is_half_swapped(spelt, order) or dates.closer_order(spelt, order):
        message = "The order of day and month is unclear. Write the dates as 2026-03-31."
        raise FileRefused(Problem(message, filename))
    if warning := dates.order_warning(spelt, order):
        found.warnings.append(warning)
    points, problems = [], []
    for record, stamp in zip(found.records, stamps, strict=True):
        figures = {each: record[each.key] for each in QUANTITIES if record[each.key] is not None}
        if record["output_kw"] is not None:
            figures.setdefault(OUTPUT, record["output_kw"].scaleb(-3))
        if problem := _station_problem(record, station):
            problems.append(problem)
        elif at := _instant(stamp, order, record["block"]):
            code = record["station"] or station
            points.append(
                Point(code, at, figures, record.problem("").place, _marks(stamp, record["block"]))
            )
        else:
            when = record["at"] or f"{record['date']} {record['time']}".strip()
            message = (
                f"{quoted(when)} is not a date with a time, such as 31-03-2026 10:05, "
                f"or with a block from 1 to {BLOCKS_PER_DAY}."
            )
            problems.append(record.problem(message, "at" if record["at"] else "date"))
    if not problems and not any(point.figures for point in points):
        keys = ", ".join(each.key for each in QUANTITIES)
        problems.append(Problem(f"There is no figure under any of {keys}.", filename))
    if problems:
        raise FileRefused(list(dict.fromkeys(problems))[: limits.PROBLEMS])
    return PointFile(points, found.warnings)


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


def _marks(stamp: Stamp | None, block: int | None) -> str:
    seconds = stamp.seconds if stamp else None
    if block is not None and not seconds:
        return "start"
    return "end" if seconds == BLOCKS_PER_DAY * _BLOCK_SECONDS else ""


def _station_problem(record: Record, chosen: str) -> Problem | None:
    named = record["station"]
    if "station" not in record.column_letters:
        message = "No column is headed station. Add one, or say which station the file is of."
        return None if chosen else Problem(message, record.file, record.sheet)
    if not named:
        return record.problem("The station is empty. Fill it in.", "station")
    if chosen and named.casefold() != chosen.casefold():
        return record.problem(f"The row is of {quoted(named)}, but you gave {chosen}.", "station")
    return None


def _dated_cell(record: Record) -> str:
    return str(record["at"] or record["date"] or record["time"])


def _stamp(record: Record, known: Mapping[str, Stamp | None]) -> Stamp | None:
    dated = known.get(_dated_cell(record)) or parse_stamp(_dated_cell(record))
    if not record["at"] and not record["date"]:
        return dated
    # A block's number says more surely than its time, which may mark either end.
    if not dated or record["at"] or record["block"] is not None or not record["time"]:
        return dated
    clock = parse_stamp(record["time"])
    return replace(clock, date=dated.date) if clock else None


def _instant(stamp: Stamp | None, order: dates.DateOrder, block: int | None) -> datetime | None:
    day = dates.as_date(stamp.date, order) if stamp and stamp.date else None
    if not (stamp and day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR):
        return None
    if block is not None and not stamp.seconds:
        return block_start(day, block) if 1 <= block <= BLOCKS_PER_DAY else None
    if stamp.seconds is None:
        return None
    offset = stamp.utc_offset_seconds
    midnight = datetime.combine(day, time(), IST if offset is None else UTC)
    return midnight + timedelta(seconds=stamp.seconds - (offset or 0))

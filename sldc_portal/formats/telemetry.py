"""Points of telemetry: what they can measure, and a table with a row for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

from sldc_portal.engine.blocks import BLOCKS_PER_DAY, IST, block_start
from sldc_portal.formats import dates, limits
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import Column, Record, read_records
from sldc_portal.formats.stamps import Stamp, parse_stamp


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


OUTPUT = Quantity(
    "output_mw", "Output", "MW", 6, None, ("actual MW", "generation MW", "active power MW")
)
AVC = Quantity("avc_mw", "AvC", "MW", 6, None, ("available capacity MW",))
WIND_DIRECTION = Quantity(
    "wind_direction_deg", "Wind direction", "degrees", 1, (0, 360), ("wind direction",)
)
QUANTITIES = (
    OUTPUT,
    AVC,
    Quantity("wind_speed_m_s", "Wind speed", "m/s", 2, (0, 100)),
    WIND_DIRECTION,
    Quantity("irradiance_w_m2", "Irradiance", "W/m²", 1, (-50, 2000), ("GHI W/m2",)),
    Quantity("temperature_c", "Temperature", "°C", 1, (-60, 100), ("temperature deg C",)),
)


@dataclass(frozen=True)
class Point:
    station: str
    at: datetime
    #: Only the quantities that were measured.
    figures: Mapping[Quantity, Decimal]
    #: Where it stood in its file or batch, for a message.
    place: str


@dataclass(frozen=True)
class PointFile:
    points: list[Point]
    warnings: list[str]


_COLUMNS = (
    Column("station", ("station code", "pooling station")),
    Column("at", ("timestamp", "date time"), required=False),
    Column("date", required=False),
    Column("time", required=False),
    Column("block", ("block no", "time block"), "integer", required=False),
    *(Column(each.key, each.synonyms, "number", required=False) for each in QUANTITIES),
)


def read_points(data: bytes, filename: str) -> PointFile:
    """A row gives `at`, or a date with a time or a block. A time without a zone is IST."""
    found = read_records(data, filename, _COLUMNS)
    stamps = [_stamp(record) for record in found.records]
    spelt = {stamp.date for stamp in stamps if stamp and stamp.date}
    order = dates.plain_order(spelt)
    if dates.is_half_swapped(spelt, order) or dates.closer_order(spelt, order):
        message = "The order of day and month is unclear. Write the dates as 2026-03-31."
        raise FileRefused(Problem(message, filename))
    points, problems = [], []
    for record, stamp in zip(found.records, stamps, strict=True):
        figures = {each: record[each.key] for each in QUANTITIES if record[each.key] is not None}
        if at := _instant(stamp, order, record["block"]):
            points.append(Point(record["station"], at, figures, record.problem("").place))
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
        raise FileRefused(problems[: limits.PROBLEMS])
    return PointFile(points, found.warnings)


def _stamp(record: Record) -> Stamp | None:
    dated = parse_stamp(record["at"] or record["date"])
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

"""Meters' cumulative registers at the two ends of a period, a row for each meter and period."""

from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Content
from sldc_portal.formats.options import NO_OPTIONS, ReadOptions
from sldc_portal.formats.records import Column, Record, read_records

_ENDS = {
    "opening": ("opening", "initial", "previous", "start", "IR"),
    "closing": ("closing", "final", "present", "current", "end", "FR"),
}
_PHRASES = (
    *("{way} {end}", "{way} {end} reading", "{end} {way}", "{end} {way} reading"),
    *("{end} reading {way}", "{way} kWh {end}", "kWh {way} {end}", "{end} kWh {way}"),
)


def _dial(way: str, end: str) -> Column:
    # A meter with one register has it as export.
    ways = (way, way[:3], "") if way == "export" else (way, way[:3])
    names = [
        phrase.format(way=word, end=other)
        for phrase in _PHRASES
        for word in ways
        for other in _ENDS[end]
    ]
    label, key = f"{way.capitalize()} {end}", f"{way}_{end}_kwh"
    return Column(key, names, "number", required=way == "export", label=label, unit="kWh")


_METER_NAMES = ("meter no", "meter number", "meter serial", "meter serial no", "meter sl no")
DIALS = [_dial(way, end) for way in ("export", "import") for end in _ENDS]
ROLLS_OVER = Column(
    "rolls_over_at_kwh", ("rollover",), "integer", False, label="Rolls over at", unit="kWh"
)
_COLUMNS = [
    Column("serial", (*_METER_NAMES, "meter id", "serial no"), label="Meter"),
    Column("from_on", ("from date", "start date", "period from"), "date", False, label="From"),
    Column("to_on", ("to date", "end date", "period to"), "date", False, label="To"),
    *DIALS,
    ROLLS_OVER,
]


def read_registers(data: Content, filename: str, options: ReadOptions = NO_OPTIONS) -> list[Record]:
    """The days may be left for the sender to give beside the file."""
    records = read_records(data, filename, _COLUMNS, options=options).records
    if not records:
        raise FileRefused(Problem("The file has headings but no readings.", filename))
    return records

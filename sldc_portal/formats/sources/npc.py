"""The text dump of a special energy meter, turned into a plain table.

A line names the meter and the day, and each line below it gives an hour and the blocks from it on.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.formats.cells import NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem

_FLAGS = re.compile(r"[*arz]", re.IGNORECASE)
_FRAME_LINE = re.compile(r"\s*(?:week\b|eof\b|end\b|[\x1a\x00\s=-]*$)", re.IGNORECASE)
_NAME = r"[^\s,;]+"
_DATE = r"(\d\d[-/.]\d\d[-/.]\d\d(?:\d\d)?)"
_REGISTERS = r"(?:[ \t]+[*arz]*[ \t]*[+-]?\d+\.\d+(?:[ \t]*[*arz]+)?){3}"


@dataclass(frozen=True)
class Dump:
    """A kind of dump, by the patterns of its lines."""

    suffix: str
    heading: str
    hours_per_line: int
    day_line: str
    hour: str
    reading: str
    contents: str


_DUMPS = (
    Dump(
        ".npc",
        "Secondary Wh",
        4,
        rf"(?im)^[ \t]*({_NAME}){_REGISTERS}[ \t]+{_DATE}[ \t*arz]*$",
        r"\s*(\d\d)(?![\d.])",
        r"\s*\d\d(?:\s*([+-])\s*|\s+)(\d+\.\d\d+)(?!\S)",
        "pairs of a frequency code and a reading",
    ),
    # As a load despatch centre makes of the first, with the meter's location before its number.
    Dump(
        ".mwh",
        "Primary MWh",
        1,
        rf"(?im)^[ \t]*(?:{_NAME}[ \t]+)?({_NAME})[ \t]+{_DATE}{_REGISTERS}[ \t*arz]*$",
        r"\s*(\d\d)00(?![\d.])",
        r"\s*([+-]?)\s*(\d+\.\d+|--+)(?![^\s-])",
        "readings",
    ),
)


def find_dump(opening: str, file: str) -> Dump | None:
    shown = (d for d in _DUMPS if re.search(rf"{d.day_line}\n{d.hour}", opening))
    return next(shown, next((d for d in _DUMPS if file.lower().endswith(d.suffix)), None))


def dump_rows(dump: Dump, lines: Iterator[str], file: str) -> Iterator[NumberedRow]:
    yield 0, ["Meter", "Date", "Block", dump.heading]
    day: re.Match[str] | None = None
    short_line: int | None = None
    last_hour, count = -1, dump.hours_per_line * BLOCKS_PER_HOUR
    for number, line in enumerate(lines, start=1):
        if found := re.match(dump.day_line, line.rstrip()):
            day, short_line, last_hour = found, None, -1
            continue
        hour_line = re.match(rf"{dump.hour}(.*)", _FLAGS.sub(" ", line))
        if not hour_line and (day is None or _FRAME_LINE.match(line)):
            continue
        if not hour_line or day is None:
            raise _refusal(file, number, "is neither a meter's day nor an hour of one")
        hour = int(hour_line[1])
        if hour not in range(0, 24, dump.hours_per_line) or hour <= last_hour:
            raise _refusal(file, number, f"starts with the hour {hour:02}, which is out of turn")
        if short_line:
            # With a reading lost in mid-day, nothing tells which blocks the others belong to.
            raise _refusal(file, short_line, f"has fewer than {count} readings")
        readings = _readings(dump, hour_line[2], may_be_cut=not line.endswith("\n"))
        if readings is None or len(readings) > count:
            raise _refusal(file, number, f"is not {count} {dump.contents}")
        short_line, last_hour = number if len(readings) < count else None, hour
        for block, reading in enumerate(readings, start=hour * BLOCKS_PER_HOUR + 1):
            yield number, [day[1], _with_century(day[2]), str(block), reading]


def _readings(dump: Dump, line: str, *, may_be_cut: bool) -> list[str] | None:
    readings, position, pattern = [], 0, re.compile(dump.reading)
    while found := pattern.match(line, position):
        readings.append((found[1] or "") + found[2])
        position = found.end()
    # A dump that was cut short may stop inside a reading, on a line with no end.
    rest = line[position:]
    is_cut = may_be_cut and re.fullmatch(r"\s*\d{0,2}\s*[+-]?[\d.]*", rest)
    if may_be_cut and not rest and readings:
        # Alone on its line, a figure has none beside it to show that it is whole.
        is_whole = len(readings) > 1 and _decimals(readings[-1]) >= _decimals(readings[-2])
        return readings if is_whole else readings[:-1]
    return readings if is_cut or not rest.strip() else None


def _with_century(day: str) -> str:
    """The layout is dd-mm-yy, so no one need be asked which end is the year."""
    return f"{day[:6]}20{day[6:]}" if len(day) == len("dd-mm-yy") else day


def _decimals(reading: str) -> int:
    return len(reading.partition(".")[2])


def _refusal(file: str, row: int, reason: str) -> FileRefused:
    return FileRefused(Problem(f"This line {reason}. Download the meter again.", file, row=row))

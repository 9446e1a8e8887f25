"""The text dump of a special energy meter, turned into a plain table of secondary Wh."""

import re
from collections.abc import Iterator

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.sources.text import NumberedRow

_HEADINGS = ["Meter", "Date", "Block", "Secondary Wh"]
_HOURS_PER_LINE = 4
_PAIRS_PER_LINE = _HOURS_PER_LINE * BLOCKS_PER_HOUR
_FLAGS = re.compile(r"[*arz]", re.IGNORECASE)
_DAY_LINE = re.compile(
    r"^[ \t]*([^\s,;]+)(?:[ \t]+[*arz]*[ \t]*[+-]?\d+\.\d+(?:[ \t]*[*arz]+)?){3}"
    r"[ \t]+(\d\d[-/.]\d\d[-/.]\d\d(?:\d\d)?)[ \t*arz]*\r?$",
    re.MULTILINE | re.IGNORECASE,
)
_HOUR_LINE = re.compile(r"\s*(\d\d)(?![\d.])(.*)", re.DOTALL)
_PAIR = re.compile(r"\s*\d\d(?:\s*([+-])\s*|\s+)(\d+\.\d\d+)(?!\S)")
_FRAME_LINE = re.compile(r"\s*(?:week\b|eof\b|end\b|[\x1a\x00\s=-]*$)", re.IGNORECASE)


def is_npc(opening: str, file: str) -> bool:
    return file.lower().endswith(".npc") or bool(_DAY_LINE.search(opening.replace("\r", "\n")))


def npc_rows(lines: Iterator[str], file: str) -> Iterator[NumberedRow]:
    yield 0, _HEADINGS
    day: re.Match[str] | None = None
    short_line: int | None = None
    last_hour = -1
    for number, line in enumerate(lines, start=1):
        if found := _DAY_LINE.match(line.rstrip()):
            day, short_line, last_hour = found, None, -1
            continue
        hour_line = _HOUR_LINE.match(_FLAGS.sub(" ", line))
        if not hour_line and (day is None or _FRAME_LINE.match(line)):
            continue
        if not hour_line or day is None:
            raise _refusal(file, number, "is neither a meter's day nor an hour of one")
        hour = int(hour_line[1])
        if hour not in range(0, 24, _HOURS_PER_LINE) or hour <= last_hour:
            raise _refusal(file, number, f"starts with the hour {hour:02}, which is out of turn")
        if short_line:
            # With a pair lost in mid-day, nothing tells which blocks the others belong to.
            raise _refusal(file, short_line, f"has fewer than {_PAIRS_PER_LINE} readings")
        readings = _readings(hour_line[2])
        if readings is None or len(readings) > _PAIRS_PER_LINE:
            reason = f"is not {_PAIRS_PER_LINE} pairs of a frequency code and a reading"
            raise _refusal(file, number, reason)
        short_line, last_hour = number if len(readings) < _PAIRS_PER_LINE else None, hour
        for block, reading in enumerate(readings, start=hour * BLOCKS_PER_HOUR + 1):
            yield number, [day[1], _with_century(day[2]), str(block), reading]


def _readings(text: str) -> list[str] | None:
    readings, position = [], 0
    while pair := _PAIR.match(text, position):
        readings.append((pair[1] or "") + pair[2])
        position = pair.end()
    # A dump that was cut short may stop inside a pair, on a line with no end.
    rest = text[position:]
    is_cut = not rest.endswith(("\n", "\r")) and re.fullmatch(r"\s*\d{0,2}\s*[+-]?[\d.]*", rest)
    if not rest and len(readings) > 1 and _decimals(readings[-1]) < _decimals(readings[-2]):
        return readings[:-1]
    return readings if is_cut or not rest.strip() else None


def _with_century(day: str) -> str:
    """The layout is dd-mm-yy, so no one need be asked which end is the year."""
    return f"{day[:6]}20{day[6:]}" if len(day) == len("dd-mm-yy") else day


def _decimals(reading: str) -> int:
    return len(reading.partition(".")[2])


def _refusal(file: str, row: int, reason: str) -> FileRefused:
    return FileRefused(Problem(f"This line {reason}. Download the meter again.", file, row=row))

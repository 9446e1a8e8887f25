"""One cell's date, time or range of times, as it is spelt. `dates` settles a whole column."""

import re
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache

from sldc_portal.engine.blocks import IST

SECONDS_PER_DAY = 86_400
IST_OFFSET_SECONDS = 19_800

_MONTHS = "january february march april may june july august september october november december"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_GAP = r"[-/., ]{0,3}"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(rf"(?<!\d)(?<!\d\.){pattern}(?![\d:]|\.\d)")
    for pattern in (
        r"(?P<year>\d{4})[-/._ ](?P<month>\d\d?)[-/._ ](?P<day>\d\d?)",
        rf"(?P<first>\d\d?) ?[-/._ ] ?(?P<second>\d\d?) ?[-/._ ] ?{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}(?P<month>{_MONTH}){_GAP}{_DAY}",
        rf"{_DAY}(?: of)?{_GAP}(?P<month>{_MONTH}){_GAP}{_YEAR}",
        rf"(?P<month>{_MONTH}){_GAP}{_DAY}[-/., ]{{1,3}}{_YEAR}",
        r"(?P<year>(?:19|20|21)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)",
        r"(?P<first>[0-3]\d)(?P<second>[0-3]\d)(?P<year>(?:19|20|21)\d\d)",
    )
]
_WEEKDAY = re.compile(
    r"\(?\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[),.]*"
)
_TIME = re.compile(
    r"(?:(?P<hour>\d\d?)[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<part>[.,]\d+)?)?"
    r"|(?P<packed>\d{4}(?:\d\d)?)|(?P<whole_hour>\d\d?)(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:hrs?\.?|hours)?"
    r" ?\(?(?P<zone>z|ist|utc|gmt)?"
    r"(?: ?(?P<sign>[+-])(?P<east>\d\d?)(?::?(?P<east_minutes>\d\d))?)?"
    r"\)?(?: ?[\[(]?(?:ist|asia/kolkata)[\])]?)?"
)
_RANGE_MARK = re.compile(r" ?(?:-|\bto\b|~) ?")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_PACKED_STAMP = re.compile(r"(20\d{6})(\d{4}(?:\d\d)?)")
_TIME_THEN_DATE = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d[^:]{7,})")
_UNIX_TIME = re.compile(r"(1\d{9})(?:000)?")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_LONGEST = 80
_LONGEST_RANGE_SECONDS = 3600


@dataclass(frozen=True)
class SpeltDate:
    """`day` and `month` as a day-first reader takes them; `is_certain` if no other could."""

    year: int
    month: int
    day: int
    is_certain: bool = True
    #: As in 9/1/2018. American spreadsheets write so; others keep the leading zeros.
    looks_american: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Stamp:
    date: SpeltDate | None = None
    # From midnight, up to a whole day for 24:00.
    seconds: int | None = None
    utc_offset_seconds: int | None = None
    # The length of a range such as 00:00-00:15.
    span_seconds: int | None = None


def instant_of(stamp: Stamp, day: date) -> datetime:
    """The stamp's time on that day, in IST. A time without a zone is in IST already."""
    midnight = datetime.combine(day, time(), IST if stamp.utc_offset_seconds is None else UTC)
    seconds = (stamp.seconds or 0) - (stamp.utc_offset_seconds or 0)
    return (midnight + timedelta(seconds=seconds)).astimezone(IST)


def _normal(cell: str) -> str:
    text = re.sub("[‐‑–—−]", "-", cell.lower().lstrip("'"))
    return " ".join(_WEEKDAY.sub(" ", text).split())


@lru_cache(maxsize=4096)
def parse_stamp(cell: str) -> Stamp | None:
    """A date, a time, both, or a range of up to an hour; None for anything else."""
    if len(cell) > _LONGEST:
        return None
    text = _normal(cell)
    return _counted(text) or _range(text) or _single(text)


def find_dates(text: str) -> list[SpeltDate]:
    """The dates that stand anywhere in a text, such as a title."""
    return _cut_dates(_normal(text))[0]


def without_dates(text: str) -> str:
    return _cut_dates(text)[1]


def _cut_dates(text: str) -> tuple[list[SpeltDate], str]:
    dates: list[SpeltDate] = []

    def cut(found: re.Match[str]) -> str:
        if spelt := _spelt_date(found):
            dates.append(spelt)
        return " " if spelt else found[0]

    for pattern in _DATES:
        text = re.sub(pattern.pattern, cut, text, flags=re.IGNORECASE)
    return dates, text


def _counted(text: str) -> Stamp | None:
    """Excel's count of days, or Unix's count of seconds."""
    offset = None
    if _SERIAL.fullmatch(text):
        origin, seconds = _EXCEL_DAY_ZERO, day_fraction_seconds(text)
    elif unix := _UNIX_TIME.fullmatch(text):
        origin, seconds, offset = date(1970, 1, 1), int(unix[1]), 0
    else:
        return None
    days, seconds = divmod(seconds, SECONDS_PER_DAY)
    day = origin + timedelta(days=days)
    has_time = offset is not None or not text.isdecimal()
    return Stamp(SpeltDate(day.year, day.month, day.day), seconds if has_time else None, offset)


def day_fraction_seconds(text: str) -> int:
    return round(Fraction(text.replace(",", ".")) * SECONDS_PER_DAY)


def _range(text: str) -> Stamp | None:
    if re.search(r"\dt\d[\d:.]+-\d\d:?\d\d$", text):
        return None  # ISO 8601 with a western offset.
    for mark in _RANGE_MARK.finditer(text):
        start, end = _single(text[: mark.start()]), _single(text[mark.end() :])
        if start and end and start.seconds is not None and end.seconds is not None:
            span = (end.seconds - start.seconds) % SECONDS_PER_DAY
            if 0 < span <= _LONGEST_RANGE_SECONDS:
                return replace(start, span_seconds=span)
    return None


def _single(text: str) -> Stamp | None:
    if packed := _PACKED_STAMP.fullmatch(text):
        text = " ".join(packed.groups())
    elif turned := _TIME_THEN_DATE.fullmatch(text):
        text = f"{turned[2]} {turned[1]}"
    for pattern in _DATES:
        if (found := pattern.match(text)) and (spelt := _spelt_date(found)):
            rest = text[found.end() :].lstrip(" ,t_-")
            if not rest:
                return Stamp(spelt)
            if clock := _time(rest):
                return replace(clock, date=spelt)
    clock = _time(text)
    return clock if clock and (clock.utc_offset_seconds or 0) >= 0 else None


def _spelt_date(found: re.Match[str]) -> SpeltDate | None:
    parts = found.groupdict()
    year = int(parts["year"]) if len(parts["year"]) == 2 else int(parts["year"]) or 9999
    if "first" in parts:
        looks_american = bool(re.match(r"\d/\d|\d\d/\d/", found[0]))
        return SpeltDate(year, int(parts["second"]), int(parts["first"]), False, looks_american)
    month = parts["month"].lower()
    if month.isdecimal():
        return SpeltDate(year, int(month), int(parts["day"]))
    numbers = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)]
    return SpeltDate(year, numbers[0], int(parts["day"])) if numbers else None


def _time(text: str) -> Stamp | None:
    found = _TIME.fullmatch(text)
    if not found:
        return None
    if packed := found["packed"]:
        hour, minute, second = int(packed[:2]), int(packed[2:4]), int(packed[4:] or 0)
    else:
        hour = int(found["hour"] or found["whole_hour"])
        minute, second = int(found["minute"] or 0), int(found["second"] or 0)
    if found["half"]:
        if hour > 12 and found["half"] == "a":
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 59 or seconds > SECONDS_PER_DAY:
        return None
    if found["part"] and found["part"][1] >= "5":
        seconds += 1
    offset = None
    if found["sign"]:
        east = int(found["east"]) * 3600 + int(found["east_minutes"] or 0) * 60
        offset = east if found["sign"] == "+" else -east
    elif found["zone"]:
        offset = IST_OFFSET_SECONDS if found["zone"] == "ist" else 0
    return Stamp(None, seconds, offset)

"""Which columns give the date, the block and the time, judged by heading and content together."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from sldc_portal.formats.dates import as_date
from sldc_portal.formats.grids import cell_at, quoted
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.numbers import is_number, parse_number
from sldc_portal.formats.stamps import Stamp, day_fraction_seconds, parse_stamp

_SAMPLE_ROWS = 60
_COUNTED_WORDS = vocab.word_set("interval period time")
_EDGE_WORDS = vocab.START_WORDS | vocab.END_WORDS
# When a row was written or billed, which may be long after its interval.
_OTHER_OCCASIONS = vocab.word_set(
    "server system entry insert inserted sync dump mri billing bill forecast report "
    "poll polled polling arrival stored saved db"
)
_SURE_LENGTH_WORDS = vocab.word_set("duration dur length")
_LENGTH_WORDS = _SURE_LENGTH_WORDS | vocab.word_set(
    "resolution integration span size min mins minutes sec secs seconds"
)
_LENGTHS = {1, 3, 5, 10, 15, 30, 60}
_BARE_NUMBER = re.compile(r"\d{1,4}(?:[.,]\d{1,20}(?:e-0\d)?)?", re.IGNORECASE)
_LENGTH = re.compile(r"(?:pt)?(\d{1,4}(?:\.\d{1,4})?) ?(?:([hms])[a-z]*\.?)?")
_SECONDS = {"h": 3600, "m": 60, "s": 1}


@dataclass(frozen=True)
class TimeColumns:
    date: int | None = None
    block: int | None = None
    # The one column of stamps, or the starts where `end` is given too.
    clock: int | None = None
    end: int | None = None
    length: int | None = None
    block_is_serial: bool = False
    # A Date or Day column with no whole date, such as 14 or 14-Mar, where no other has one.
    part_date: int | None = None
    # Every column that tells of time, used or not; none of them holds figures.
    every: frozenset[int] = frozenset()
    # Why these columns cannot be used unless the sender says which is which.
    fault: str = ""

    @property
    def anchor(self) -> int | None:
        """The column by which a row of data is known."""
        return next((c for c in (self.block, self.clock, self.date) if c is not None), None)

    @property
    def is_date_only(self) -> bool:
        return self.block is None and self.clock is None


def find_time_columns(headings: dict[int, str], rows: list[list[str]]) -> TimeColumns:
    kinds: dict[str, list[int]] = defaultdict(list)
    every, part_date, rows = set(), None, rows[:_SAMPLE_ROWS]
    for column, heading in headings.items():
        is_named = vocab.is_time_heading(heading)
        is_serial = vocab.is_serial_heading(heading)
        cells = [cell for row in rows if (cell := cell_at(row, column))]
        if _gives_lengths(heading, cells):
            kind = "length"
        elif is_serial:
            # Else it is the meter's serial number.
            kind = "serial" if cells and vocab.block_number(cells[0]) is not None else ""
        elif is_named:
            kind = _kind(vocab.words(heading), cells)
        elif cells and not any(map(is_number, cells[:3])) and not vocab.is_clerical(heading):
            kind = "" if vocab.label_of(heading) else _kind(frozenset(), cells)
        else:
            continue
        if kind:
            kinds[kind].append(column)
        elif vocab.words(heading) in ({"date"}, {"day"}) and any(c[0].isdecimal() for c in cells):
            part_date = column
        if kind or is_named:
            every.add(column)

    # Stamps that all say midnight are dates if another column gives the time of day.
    has_time = kinds["block"] or kinds["clock"]
    kinds["date" if has_time else "clock"] += kinds["midnight"]
    dates = sorted(kinds["date"], key=lambda c: _rank(headings[c]))
    unevenness = {c: _unevenness([cell_at(row, c) for row in rows]) for c in kinds["clock"]}
    clocks = sorted(kinds["clock"], key=lambda c: (unevenness[c], _rank(headings[c])))
    clocks = [c for c in clocks if unevenness[c] == unevenness[clocks[0]]]
    ends = [column for column in clocks[1:] if _is_end(headings[column])]
    blocks = kinds["block"] or ([] if clocks else kinds["serial"])
    dated = [c for c in clocks[1:] if c not in ends and _has_date(rows, c)]
    dated += [c for c in kinds["clock"] if vocab.words(headings[c]) == {"date"} and c not in clocks]
    return TimeColumns(
        date=next(iter(dates + dated), None),
        block=next(iter(blocks), None),
        clock=next(iter(clocks), None),
        end=ends[0] if ends and not _is_end(headings[clocks[0]]) else None,
        length=next(iter(kinds["length"]), None),
        block_is_serial=bool(blocks) and not kinds["block"],
        part_date=None if any(vocab.is_time_heading(headings[c]) for c in dates) else part_date,
        every=frozenset(every),
        fault=_side_by_side(headings, every, rows) or _rival_dates(headings, dates, rows),
    )


def _gives_lengths(heading: str, cells: list[str]) -> bool:
    found = vocab.words(heading)
    if found & _LENGTH_WORDS:
        is_named = found & _SURE_LENGTH_WORDS or vocab.is_time_heading(heading)
        is_named = is_named or found <= _LENGTH_WORDS | {"period", "in", "of"}
    else:
        is_named = found & {"interval", "period", "ip", "sip", "dip"}
    if not is_named or found & (vocab.UNIT_WORDS | _EDGE_WORDS):
        return False
    lengths = [minutes_in(cell, heading) for cell in cells]
    if not found & _SURE_LENGTH_WORDS and (1 in lengths or ":" in "".join(cells)):
        return False  # These may be the first block or time of many meters in turn.
    return len(set(lengths)) <= 3 and 2 * sum(n in _LENGTHS for n in lengths) > len(cells)


def _unevenness(cells: list[str]) -> int:
    """The stamps of intervals move on by even steps; those of a download or an entry do not."""
    stamps = [stamp for stamp in read_clocks(cells) if stamp]
    minutes = sorted({round((stamp.seconds or 0) / 60) for stamp in stamps})
    if len(minutes) < 2:
        return 1 if minutes and minutes[0] % 5 in (0, 4) else 3
    step, count = Counter(b - a for a, b in pairwise(minutes)).most_common(1)[0]
    is_on_step = sum(minute % step in (0, step - 1) for minute in minutes) > len(minutes) / 2
    return 0 if count >= (len(minutes) - 1) / 2 and is_on_step and step <= 60 else 2


def _side_by_side(headings: dict[int, str], columns: set[int], rows: list[list[str]]) -> str:
    seen: dict[str, list[str]] = {}
    for column in sorted(columns):
        cells = [cell_at(row, column) for row in rows]
        wording = vocab.phrase(headings[column])
        if wording and seen.setdefault(wording, cells) != cells:
            return (
                f"Two columns headed {quoted(headings[column])} differ, as those of tables side by "
                "side do. Put the tables one below the other, or on sheets of their own."
            )
    return ""


def _rank(heading: str) -> tuple[bool, ...]:
    """Of two columns that could serve, the lower is taken."""
    found = vocab.words(heading)
    is_unnamed, is_other = not vocab.is_time_heading(heading), bool(found & _OTHER_OCCASIONS)
    return is_unnamed, is_other, _is_end(heading), found != {"date"}


def _rival_dates(headings: dict[int, str], dates: list[int], rows: list[list[str]]) -> str:
    if len(dates) < 2 or _rank(headings[dates[0]]) != _rank(headings[dates[1]]):
        return ""
    for row in rows:
        stamps = [parse_stamp(cell_at(row, column)) for column in dates[:2]]
        days = [as_date(stamp.date) for stamp in stamps if stamp and stamp.date]
        if len(set(days)) > 1:
            first, second = (quoted(headings[column]) for column in dates[:2])
            return (
                f"The columns {first} and {second} give different dates. Head the one that the "
                "blocks belong to as Date."
            )
    return ""


def _is_end(heading: str) -> bool:
    found = vocab.words(heading)
    return bool(found & vocab.END_WORDS and not found & vocab.START_WORDS)


def _has_date(rows: list[list[str]], column: int) -> bool:
    stamp = parse_stamp(cell_at(rows[0], column))
    return bool(stamp and stamp.date)


def _kind(heading: frozenset[str], cells: list[str]) -> str:
    numbers = [number for cell in cells if (number := vocab.block_number(cell)) is not None]
    if heading and len(numbers) > len(cells) / 2 and (kind := _kind_of_numbers(heading, numbers)):
        return kind
    votes: Counter[str] = Counter()
    for cell in cells:
        if stamp := parse_stamp(cell):
            is_midnight = stamp.date and stamp.seconds == 0 and not stamp.span_seconds
            votes["date" if stamp.seconds is None else "midnight" if is_midnight else "clock"] += 1
        elif (
            is_number(cell)
            and heading & (_EDGE_WORDS | {"time"})
            and not heading & vocab.BLOCK_WORDS
        ):
            votes["clock"] += 1
    if votes.total() < (1 if heading else len(cells) / 2):
        return ""
    # A workbook gives the stamp of midnight as a bare date.
    return "clock" if votes["clock"] else votes.most_common(1)[0][0]


def _kind_of_numbers(heading: frozenset[str], numbers: list[int]) -> str:
    is_packed_time = all(number % 5 == 0 and number % 100 < 60 for number in numbers)
    if heading & _EDGE_WORDS or (is_packed_time and len(set(numbers)) > 2):
        return "clock" if is_packed_time else ""
    if heading & vocab.BLOCK_WORDS:
        return "block"
    if heading & _COUNTED_WORDS:
        return "clock" if is_packed_time else "block"
    return ""


def minutes_in(cell: str, heading: str) -> int:
    """A length such as 15, 15 min, 900 or 00:15, in whole minutes; 0 if it is none."""
    number = parse_number(cell)
    if found := _LENGTH.fullmatch(f"{number:f}" if number else cell.lower()):
        count, headed = Fraction(found[1]), re.search(r"\b(s)(?:ec|$|\))", heading.lower())
        unit = found[2] or ("s" if headed or count >= 300 else "h" if count < 1 else "m")
        seconds = count * _SECONDS[unit]
    else:
        stamp = parse_stamp(cell)
        seconds = Fraction(stamp.seconds or 0 if stamp and not stamp.date else 0)
    return 0 if seconds % 60 else seconds // 60


def read_clocks(texts: list[str]) -> list[Stamp | None]:
    """Reads 1345 and 13.45 as times, and 0.5729 as a spreadsheet's fraction of a day."""
    bare = [text for text in texts if _BARE_NUMBER.fullmatch(text)]
    if bare and all(text.isdecimal() for text in bare):
        spelt = {text: text.zfill(4) for text in bare}
    elif all(re.fullmatch(r"\d\d?(?:[.,]\d\d?)?", text) for text in bare):
        parts = {text: text.replace(",", ".").partition(".") for text in bare}
        spelt = {text: f"{hour}:{minute:0<2}" for text, (hour, _, minute) in parts.items()}
    else:
        seconds = {text: day_fraction_seconds(text) for text in bare}
        spelt = {text: f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for text, s in seconds.items()}
    return [parse_stamp(spelt.get(text, text)) for text in texts]

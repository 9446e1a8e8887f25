"""A column of times. Bare numbers mean what the column as a whole shows them to mean."""

import re
from fractions import Fraction

from sldc_portal.formats.numbers import parse_number
from sldc_portal.formats.stamps import Stamp, day_fraction_seconds, parse_stamp

_BARE_NUMBER = re.compile(r"\d{1,4}(?:[.,]\d{1,20}(?:e-0\d)?)?", re.IGNORECASE)
_LENGTH = re.compile(r"(?:pt)?(\d{1,4}(?:\.\d{1,4})?) ?(?:([hms])[a-z]*\.?)?")
_SECONDS = {"h": 3600, "m": 60, "s": 1}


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

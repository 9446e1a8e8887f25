"""A column of times. Bare numbers mean what the column as a whole shows them to mean."""

import re

from sldc_portal.formats.stamps import Stamp, day_fraction_seconds, parse_stamp

_BARE_NUMBER = re.compile(r"\d{1,4}(?:[.,]\d{1,20}(?:e-0\d)?)?", re.IGNORECASE)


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

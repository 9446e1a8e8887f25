"""Numbers as people spell them, read exactly. A column as a whole decides what a comma means."""

import re
from collections.abc import Collection
from decimal import Decimal
from enum import IntEnum
from typing import Literal

from sldc_portal.formats.cells import clean
from sldc_portal.formats.grids import quoted

DecimalMark = Literal["point", "comma"]


class Form(IntEnum):
    """What one cell shows about its column's decimal mark."""

    WHOLE = 0  # 1234
    POINT = 1  # 12.5 or 1,23,456
    COMMA = 2  # 12,5
    POINT_OR_GROUP = 3  # 1.234
    COMMA_OR_GROUP = 4  # 1,234
    COMMA_WITH_POINTS = 5  # 1.234,5
    GAP = 6
    BAD = 7


# All the digits as one signed integer, how many of them follow the mark, and the form.
Spelling = tuple[int, int, Form]

_GAPS = {"", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing", "no data"}
#: What loggers write for want of a reading.
FILLERS = (-9999, -99999, -999999)
_ERROR = re.compile(r"#(?:n/a|name\?|[a-z_/0]+!|getting_data|#+)|err:\d+", re.IGNORECASE)
_PERCENT = re.compile(r"(?<=\d)\s*[%％](?=\)?$)")
_LONGEST = 40
_SIGNS = str.maketrans("−–—－＋．，\xa0\u202f\u2009’", "----+.,   '")
_CURRENCY = re.compile(r"(?:₹|rs\.?|inr)\s*|/-$")
_SIGNED = re.compile(r"\((?P<bracketed>.+)\)|(?P<trailing>.+)-|'?(?P<sign>[+-]?) ?(?P<plain>.+)")
_GROUPS = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"
_SPACE_GROUPED = re.compile(rf"(?:{_GROUPS.format('[ _]')}|{_GROUPS.format(chr(39))})(?:[.,]\d+)?")
_UNGROUPED = re.compile(r"(\d*)(?:([.,])(\d*))?(?:e([+-]?\d\d?))?")
_GROUPED = (
    (re.compile(rf"({_GROUPS.format(',')})(?:\.(\d*))?"), Form.POINT),
    (re.compile(rf"({_GROUPS.format('[.]')})(?:,(\d*))?"), Form.COMMA_WITH_POINTS),
)
_BAD: Spelling = (0, 0, Form.BAD)


def spell(cell: str, *, percent: bool = False) -> Spelling:
    """Only in a column of percentages is 62.5% a number, and there it is 62.5."""
    if percent:
        cell = _PERCENT.sub("", clean(cell))
    whole, point, decimals = cell.partition(".")
    size = whole.removeprefix("-")
    if size.isdecimal() and len(cell) < _LONGEST:
        if not point:
            return int(whole), 0, Form.WHOLE
        if decimals.isdecimal():
            form = Form.POINT_OR_GROUP if _could_be_groups(size, decimals) else Form.POINT
            return int(whole + decimals), len(decimals), form
    return _spell_unusual(cell)


def _could_be_groups(whole: str, decimals: str) -> bool:
    return len(decimals) == 3 and 0 < len(whole) <= 3 and whole[0] != "0"


def _spell_unusual(cell: str) -> Spelling:
    text = clean(cell).lower().translate(_SIGNS)
    if text in _GAPS or not text.strip("-") or ("**" in text and not text.strip("*.,-")):
        return 0, 0, Form.GAP
    signed = _SIGNED.fullmatch(_CURRENCY.sub("", text)) if len(text) < _LONGEST else None
    if not signed:
        return _BAD
    size = signed["plain"] or signed["bracketed"] or signed["trailing"]
    digits, places, form = _spell_size(size.strip())
    return digits if signed["sign"] in ("", "+") else -digits, places, form


def _spell_size(text: str) -> Spelling:
    if _SPACE_GROUPED.fullmatch(text):
        text = re.sub("[ _']", "", text)
    if (found := _UNGROUPED.fullmatch(text)) and (found[1] or found[3]):
        whole, mark, decimals, exponent = found.groups("")
        if _could_be_groups(whole, decimals) and not exponent:
            form = Form.POINT_OR_GROUP if mark == "." else Form.COMMA_OR_GROUP
        else:
            form = {".": Form.POINT, ",": Form.COMMA}[mark] if decimals else Form.WHOLE
        places = len(decimals) - int(exponent or 0)
        return int(whole + decimals) * 10 ** max(-places, 0), max(places, 0), form
    for pattern, form in _GROUPED:
        if found := pattern.fullmatch(text):
            whole, decimals = found.groups("")
            return int(re.sub("[.,]", "", whole) + decimals), len(decimals), form
    return _BAD


def is_number(cell: str) -> bool:
    return spell(cell)[2] < Form.GAP


def is_percent(cell: str) -> bool:
    return not is_number(cell) and spell(cell, percent=True)[2] < Form.GAP


def is_error(cell: str) -> bool:
    """Whether a spreadsheet wrote this in place of a formula's result, as it does #REF!."""
    return bool(_ERROR.fullmatch(cell))


def why_unreadable(cell: str) -> str:
    """The cause and the mend, for a cell that should have held a figure."""
    if is_error(cell):
        return f"{quoted(cell)} is a spreadsheet's error. Mend the formula, or type the value."
    if is_percent(cell):
        return f"{quoted(cell)} is a percentage, which this column does not take. Give the figure."
    return f"{quoted(cell) if cell else 'The cell'} is not a number. Mend it."


def shown_mark(forms: Collection[Form]) -> DecimalMark | None:
    """The decimal mark that some cell proves, if any does."""
    if Form.POINT in forms:
        return "point"
    return "comma" if Form.COMMA in forms or Form.COMMA_WITH_POINTS in forms else None


def usual_mark(forms: Collection[Form], separator: str) -> DecimalMark | None:
    """The mark of a column that proves none; None where it must be asked for.

    Indian spreadsheets write a point. Only a file that avoids the comma as its separator may
    come from one that does not.
    """
    if separator in ("", ","):
        return "point"
    if Form.COMMA_OR_GROUP in forms:
        return None
    may_be_groups = separator == ";" and Form.POINT_OR_GROUP in forms
    return None if may_be_groups else "point"


def misfits(forms: Collection[Form], mark: DecimalMark) -> set[Form]:
    """The forms that cannot be read in a column with this mark."""
    if mark == "point":
        return {Form.BAD, Form.COMMA, Form.COMMA_WITH_POINTS}
    if Form.COMMA_WITH_POINTS in forms:
        return {Form.BAD, Form.POINT}
    return {Form.BAD, Form.POINT, Form.POINT_OR_GROUP}


def grouped_form(mark: DecimalMark) -> Form:
    """The doubtful form that is a whole number in a column with this mark."""
    return Form.COMMA_OR_GROUP if mark == "point" else Form.POINT_OR_GROUP


def as_decimal(spelling: Spelling, mark: DecimalMark) -> Decimal:
    digits, places, form = spelling
    return Decimal(digits) if form == grouped_form(mark) else Decimal(f"{digits}E-{places}")


def parse_number(cell: str, *, percent: bool = False) -> Decimal | None:
    """A number that stands alone, as in a form or a title; None if it is not one."""
    spelling = spell(cell, percent=percent)
    if spelling[2] >= Form.GAP:
        return None
    return as_decimal(spelling, shown_mark({spelling[2]}) or "point")

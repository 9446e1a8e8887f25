"""Numbers as people spell them, read exactly. A column as a whole decides what a comma means."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from typing import Literal

from sldc_portal.formats import quantities
from sldc_portal.formats.cells import clean
from sldc_portal.formats.notes import Notes, SheetView

DecimalMark = Literal["point", "comma"]
DECIMAL_MARKS = {"point": "A point, as in 1,234.5", "comma": "A comma, as in 1.234,5"}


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
_WITH_UNIT = re.compile(r"(.{0,40}\d\)?)\s*([^\d\s.,)-]\D{0,20})")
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


def spell_with_unit(cell: str) -> tuple[Spelling, str]:
    """A figure, and the unit that the cell itself gives it, as in 6% or 33 kV."""
    spelling = spell(cell)
    found = _WITH_UNIT.fullmatch(cell) if spelling[2] == Form.BAD else None
    if found and (unit := quantities.unit_named(found[2])):
        return spell(found[1] + ")" * (found[1].count("(") - found[1].count(")"))), unit
    return spelling, ""


def spell(cell: str) -> Spelling:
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
    if text in _GAPS or not text.strip("-.") or ("**" in text and not text.strip("*.,-")):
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


def is_error(cell: str) -> bool:
    """Whether a spreadsheet wrote this in place of a formula's result, as it does #REF!."""
    return bool(_ERROR.fullmatch(cell))


def why_unreadable(cell: str, wanted_unit: str = "") -> str:
    """The cause and the mend, to follow a cell that should have held a figure."""
    spelling, unit = spell_with_unit(cell)
    wanted = f"in {wanted_unit}" if wanted_unit else "alone"
    if is_error(cell):
        return "is a spreadsheet's error. Mend the formula, or type the value."
    if unit == quantities.PERCENT:
        return f"is a percentage. Format the cell as a number, with the figure {wanted}."
    if unit and spelling[2] < Form.GAP:
        return f"is in {unit}, unlike its column. Give the figure {wanted}."
    return "is not a number. Write the figure alone."


def _shown_mark(forms: Collection[Form]) -> DecimalMark | None:
    """The decimal mark that some cell proves, if any does."""
    if Form.POINT in forms:
        return "point"
    return "comma" if Form.COMMA in forms or Form.COMMA_WITH_POINTS in forms else None


@dataclass(frozen=True)
class Notation:
    """How one column writes its decimals and thousands."""

    mark: DecimalMark = "point"
    #: With a decimal comma, whether points stand between the thousands.
    has_points: bool = False

    @property
    def misfits(self) -> set[Form]:
        """The forms that cannot be read in such a column."""
        if self.mark == "point":
            return {Form.BAD, Form.COMMA, Form.COMMA_WITH_POINTS}
        return {Form.BAD, Form.POINT, *([] if self.has_points else [Form.POINT_OR_GROUP])}

    @property
    def grouped_form(self) -> Form:
        """The doubtful form that is a whole number in such a column."""
        return Form.COMMA_OR_GROUP if self.mark == "point" else Form.POINT_OR_GROUP

    def value(self, spelling: Spelling) -> Decimal:
        digits, places, form = spelling
        return Decimal(digits) if form == self.grouped_form else Decimal(f"{digits}E-{places}")


def settle_notation(
    own: set[Form],
    in_table: set[Form],
    separator: str,
    notes: Notes,
    view: SheetView,
    given: DecimalMark | None,
) -> Notation:
    """A column's mark: as given, as it or its table shows, or as answered, unless overruled."""
    shown, has_points = _shown_mark(own), Form.COMMA_WITH_POINTS in in_table
    if shown or not own & {Form.POINT_OR_GROUP, Form.COMMA_OR_GROUP}:
        return Notation(given or shown or "point", has_points)
    found: str | None = _shown_mark(in_table)
    if found == "comma" and Form.POINT_OR_GROUP in own and not (has_points and separator):
        found = None  # Beside 50,5 in another column, 7.500 may be either.
    elif not found:
        # Indian spreadsheets write a point. Only a file that avoids the comma as its separator
        # may come from one that does not.
        is_usual = separator in ("", ",") or (separator != ";" and Form.COMMA_OR_GROUP not in own)
        found = "point" if is_usual else None
    text = (
        "A figure such as 1,234 or 1.234 may hold decimals or thousands. Which is the decimal mark?"
    )
    found = given or found or notes.ask(view.layout, "decimal_mark", text, DECIMAL_MARKS)
    is_comma = found and notes.choose(view, "decimal_mark", found, DECIMAL_MARKS) == "comma"
    return Notation("comma" if is_comma else "point", True)


def parse_number(cell: str) -> Decimal | None:
    """A number that stands alone, as in a form or a title; None if it is not one."""
    spelling = spell(cell)
    if spelling[2] >= Form.GAP:
        return None
    return Notation(_shown_mark({spelling[2]}) or "point").value(spelling)

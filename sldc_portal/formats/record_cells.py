"""What a plain table's cells mean. Each function takes the distinct cells of one column."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sldc_portal.engine.blocks import IST
from sldc_portal.formats import dates, limits, numbers, quantities
from sldc_portal.formats.record_columns import Column
from sldc_portal.formats.stamps import parse_stamp

_TRUTHS = dict.fromkeys(("yes", "y", "true", "1"), True)
_TRUTHS |= dict.fromkeys(("no", "n", "false", "0"), False)
_YEARS = range(1900, limits.LAST_YEAR + 1)
_WITH_UNIT = re.compile(r"(.{0,40}\d\)?)\s*([^\d\s.,)-]\D{0,20})")


@dataclass(frozen=True)
class Unreadable:
    reason: str


ERROR = Unreadable("is a spreadsheet's error. Mend the formula, or type the value.")


def truth(cell: str) -> bool | Unreadable:
    return _TRUTHS.get(cell.lower(), Unreadable("is neither yes nor no. Write one of them."))


def moment(cell: str, order: dates.DateOrder, *, with_time: bool) -> date | Unreadable:
    stamp = parse_stamp(cell)
    day = dates.as_date(stamp.date, order) if stamp and stamp.date else None
    if not stamp or not day or day.year not in _YEARS:
        return Unreadable("is not a date. Write it day first, as 31-03-2026.")
    if not with_time or stamp.seconds is None:
        return day
    offset = stamp.utc_offset_seconds
    midnight = datetime.combine(day, time(), IST if offset is None else UTC)
    return (midnight + timedelta(seconds=stamp.seconds - (offset or 0))).astimezone(IST)


def spell(cell: str) -> tuple[numbers.Spelling, str]:
    """A figure, and the unit that the cell itself gives it, as in 6% or 33 kV."""
    spelling = numbers.spell(cell)
    found = _WITH_UNIT.fullmatch(cell) if spelling[2] == numbers.Form.BAD else None
    if found and (unit := quantities.unit_named(found[2])):
        return numbers.spell(found[1]), unit
    return spelling, ""


def figures(
    column: Column, cells: Collection[str], unit: str, mark: numbers.DecimalMark | None
) -> dict[str, Any]:
    """In the column's own unit. `unit` is that of a cell which names none."""
    spelt = {cell: spell(cell) for cell in cells}
    misfits = numbers.misfits({spelling[2] for spelling, _ in spelt.values()}, mark or "point")
    factors = column.factors or {"": Fraction(1)}

    def figure(cell: str, spelling: numbers.Spelling, own: str) -> Any:
        if spelling[2] >= numbers.Form.GAP:
            return Unreadable("is not a number. Write the figure alone.")
        if own and own not in factors:
            return _foreign(own, column)
        if mark is None and spelling[2] != numbers.Form.WHOLE:
            return Unreadable("may hold decimals or thousands. Write it as 1234 or 1.2340.")
        if spelling[2] in misfits:
            return Unreadable("has another decimal mark than the rest of its column. Use one.")
        value = numbers.as_decimal(spelling, mark or "point")
        if value in numbers.FILLERS and "(" not in cell and not column.is_verbatim:
            return None if column.is_logged else _FILLER
        if (factor := factors.get(own or unit, 1)) != 1:
            value = value * factor.numerator / factor.denominator
        if column.kind != "integer":
            return value
        return int(value) if value == int(value) else Unreadable("is not a whole number.")

    return {cell: figure(cell, *each) for cell, each in spelt.items()}


_FILLER = Unreadable(
    "is a logger's mark for no reading. Give the figure; if this is it, write it as (9999)."
)


def _foreign(unit: str, column: Column) -> Unreadable:
    wanted = f"in {column.own_unit}" if column.own_unit else "alone"
    if unit == quantities.PERCENT:
        return Unreadable(
            f"is a percentage. Format the cell as a number, with the figure {wanted}."
        )
    return Unreadable(f"is in {unit}. Give the figure {wanted}.")


def may_be_fraction(percentages: Mapping[str, Any]) -> str:
    """A cell such as 0.8, where no figure without a % sign is large enough to rule out 80 %."""
    bare = {
        cell: abs(value)
        for cell, value in percentages.items()
        if isinstance(value, Decimal) and value and not spell(cell)[1]
    }
    return next(iter(bare)) if bare and max(bare.values()) <= 1 else ""

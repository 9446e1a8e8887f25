"""What a plain table's cells mean, with what only a whole column shows: unit, mark, date order."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any
from unicodedata import normalize

from sldc_portal.formats import dates, limits, numbers, quantities
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.numbers import Form, Notation, spell_with_unit
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.record_columns import Column, Match
from sldc_portal.formats.record_tables import PlainTable
from sldc_portal.formats.stamps import SpeltDate, instant_of, parse_stamp

_TRUTHS = dict.fromkeys(("yes", "y", "true", "1"), True)
_TRUTHS |= dict.fromkeys(("no", "n", "false", "0"), False)
_YEARS = range(1900, limits.LAST_YEAR + 1)
_SPACES = str.maketrans("\xa0\u2007\u202f", "   ")
_FILLER = "is a logger's mark for no reading"


@dataclass(frozen=True)
class Unreadable:
    reason: str


def truth(cell: str) -> bool | Unreadable:
    return _TRUTHS.get(cell.lower(), Unreadable("is neither yes nor no. Write one of them."))


def figure(cell: str, column: Column, unit: str, notation: Notation) -> Any:
    """In the column's own unit; None for a logger's gap. `unit` is for a cell that names none."""
    spelling, own = spell_with_unit(cell)
    if spelling[2] >= Form.GAP or (own and own not in column.factors):
        return Unreadable(numbers.why_unreadable(cell, column.own_unit))
    if spelling[2] in notation.misfits:
        return Unreadable("has another decimal mark than the rest of its column. Use one.")
    value = notation.value(spelling)
    if value in numbers.FILLERS and "(" not in cell and not column.is_verbatim:
        mend = "Give the figure; if this is it, write it as (9999)."
        return None if column.is_logged else Unreadable(f"{_FILLER}. {mend}")
    if (factor := column.factors.get(own or unit, 1)) != 1:
        value = value * factor.numerator / factor.denominator
    if column.kind != "integer":
        return value
    return int(value) if value == int(value) else Unreadable("is not a whole number.")


class ColumnValues:
    """The values of every wanted column, row by row. Their faults go to the table."""

    def __init__(self, table: PlainTable, options: ReadOptions, daily: bool) -> None:
        self._table, self._options, self._notes = table, options, table.notes
        self._distinct = {
            key: [cell for cell in dict.fromkeys(cells) if cell]
            for key, cells in table.cells.items()
        }
        self.date_order = self._date_order(daily)
        self.by_key = {key: self._values(column) for key, column in table.columns.items()}

    def _keys_of(self, *kinds: str) -> list[str]:
        return [key for key in self._table.places if self._table.columns[key].kind in kinds]

    def _place_of(self, key: str, cell: str, message: str) -> Problem:
        row = self._table.rows[self._table.cells[key].index(cell)]
        return self._table.grid.problem(f"{quoted(cell)} {message}", row, self._table.places[key])

    def _date_order(self, daily: bool) -> dates.DateOrder:
        """One order holds for all the date columns of a table."""
        table, keys = self._table, self._keys_of("date", "date_time", "stamp")
        spelt: dict[SpeltDate, tuple[str, str]] = {}
        for key in keys:
            for cell in self._distinct[key]:
                if (stamp := parse_stamp(cell)) and stamp.date:
                    spelt.setdefault(stamp.date, (key, cell))
        order = dates.settle_order(
            spelt,
            self._notes,
            table.view,
            given=self._options.date_order,
            heading=" ".join(table.headings[table.places[key]] for key in keys),
            daily=daily,
            place=lambda one, message: self._place_of(*spelt[one], message),
        )
        table.view.cover(*(dates.as_date(one, order) for one in spelt))
        return order

    def _values(self, column: Column) -> list[Any]:
        table, empty = self._table, "" if column.kind in ("text", "stamp") else None
        if column.key not in table.places:
            return [empty] * len(table.rows)
        at, cells = table.places[column.key], table.cells[column.key]
        meanings, heading = self._meanings(column), table.headings[at] or column.title
        faults = {
            cell: f"{heading}: {quoted(cell)} {meaning.reason}"
            for cell, meaning in meanings.items()
            if isinstance(meaning, Unreadable)
        }
        if column.required:
            faults |= dict.fromkeys({*cells} - {*meanings}, f"{heading} is empty. Fill it in.")
        for number, cell in zip(table.rows, cells, strict=True) if faults else ():
            if cell in faults:
                table.refuse(faults[cell], number, at)
        return [meanings.get(cell, empty) for cell in cells]

    def _meanings(self, column: Column) -> dict[str, Any]:
        """Of each distinct cell that is not empty."""
        cells = [c for c in self._distinct[column.key] if not (column.is_logged and c == "#N/A")]
        errors = {c: Unreadable(numbers.why_unreadable(c)) for c in cells if numbers.is_error(c)}
        if column.kind in ("text", "stamp"):
            return {cell: normalize("NFC", cell).translate(_SPACES) for cell in cells} | errors
        # A figure that failed is no empty cell, for which a default would be taken.
        failed = () if column.is_logged or column.is_verbatim else ("nan", "***")
        cells = [c for c in cells if numbers.spell(c)[2] != Form.GAP or c[:3].lower() in failed]
        if column.kind == "yes_no":
            return {cell: truth(cell) for cell in cells} | errors
        if column.kind in ("date", "date_time"):
            return {cell: self._moment(cell, column) for cell in cells} | errors
        return self._figures(column, cells) if cells else {}

    def _moment(self, cell: str, column: Column) -> date | Unreadable:
        stamp = parse_stamp(cell)
        day = dates.as_date(stamp.date, self.date_order) if stamp and stamp.date else None
        if not stamp or not day or day.year not in _YEARS:
            return Unreadable("is not a date. Write it day first, as 31-03-2026.")
        return day if column.kind == "date" or stamp.seconds is None else instant_of(stamp, day)

    @cached_property
    def _forms(self) -> dict[str, set[Form]]:
        return {
            key: {spell_with_unit(cell)[0][2] for cell in self._distinct[key]}
            for key in self._keys_of("number", "integer")
        }

    def _figures(self, column: Column, cells: list[str]) -> dict[str, Any]:
        table, unit = self._table, self._unit(column) if column.factors else ""
        own, in_table = self._forms[column.key], set[Form]().union(*self._forms.values())
        notation = numbers.settle_notation(
            own, in_table, table.grid.separator, self._notes, table.view, self._options.decimal_mark
        )
        figures = {cell: figure(cell, column, unit, notation) for cell in cells}
        if filler := next((cell for cell, value in figures.items() if value is None), ""):
            self._notes.warn(self._place_of(column.key, filler, f"{_FILLER}, and was left out."))
        if unit == quantities.PERCENT:
            self._doubt_fractions(column, figures)
        return figures

    def _doubt_fractions(self, column: Column, figures: dict[str, Any]) -> None:
        """0.8 may mean 80 %, unless some other figure without a % sign is above 1."""
        bare = [
            (cell, value)
            for cell, value in figures.items()
            if isinstance(value, Decimal) and value and not spell_with_unit(cell)[1]
        ]
        if bare and all(abs(value) <= 1 for _, value in bare):
            cell, value = bare[0]
            message = (
                f"is read as {value:f} %, but may mean {value.scaleb(2):f} %. "
                "Write the figures with a % sign, or say that they are fractions."
            )
            self._notes.doubt("fractions", self._place_of(column.key, cell, message))

    def _unit(self, column: Column) -> str:
        """That of the column's figures: from its heading, a convention or the sender."""
        table, at = self._table, self._table.places[column.key]
        heading, match = table.headings[at], table.matches.get(at)
        if not match or match.column != column:
            match = Match(column, 1, quantities.split_unit(heading)[1])
        unit = match.unit or self._unstated_unit(match, heading)
        units = {each: each for each in (unit, *column.factors)}
        if quantities.FRACTION in units:
            units[quantities.FRACTION] = "fractions (0.8 is 80 %)"
        unit = self._notes.choose(table.view, "unit", unit, units, at)
        if unit not in column.factors:
            message = (
                f"{quoted(heading)} is not in a unit of {column.title}. Give the figures in "
                f"{column.own_unit} and head them so, or have the column ignored."
            )
            table.refuse(message, table.top[0][0], at)
        return unit

    def _unstated_unit(self, match: Match, heading: str) -> str:
        column, table = match.column, self._table
        others = column.factors.keys() - {column.own_unit, quantities.FRACTION}
        if self._options.unit in column.factors:
            return self._options.unit
        title = (cell for _, row in table.title for cell in row)
        is_open = match.distance or column.asks_unit
        if not others or not (is_open or any(others & quantities.units_among(c) for c in title)):
            return column.own_unit
        text = f"The heading {quoted(heading)} names no unit. Which is it?"
        answer = self._notes.ask(table.view.layout, f"unit:{column.key}", text, column.factors)
        return answer or column.own_unit

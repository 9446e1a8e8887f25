"""A plain table's values, with what only a whole column shows: its unit, mark and date order."""

import unicodedata
from typing import Any

from sldc_portal.formats import dates, numbers, quantities, record_cells
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.numbers import DecimalMark, Form
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.record_cells import Unreadable
from sldc_portal.formats.record_columns import Column, Match
from sldc_portal.formats.record_tables import Table
from sldc_portal.formats.stamps import SpeltDate, parse_stamp

_MARKS = {"point": "1,234.5", "comma": "1.234,5"}


class Values:
    """Those of every wanted column, row by row. Their faults go to the table."""

    def __init__(self, table: Table, options: ReadOptions, notes: Notes, daily: bool) -> None:
        self.table, self._options, self._notes = table, options, notes
        self._distinct = {
            key: [cell for cell in dict.fromkeys(cells) if cell]
            for key, cells in table.cells.items()
        }
        self.date_order = self._date_order(daily)
        self.by_key = {key: self._values(column) for key, column in table.columns.items()}

    def _keys_of(self, *kinds: str) -> list[str]:
        return [key for key in self.table.places if self.table.columns[key].kind in kinds]

    def _place_of(self, key: str, cell: str, message: str) -> Problem:
        row = self.table.rows[self.table.cells[key].index(cell)]
        return self.table.grid.problem(f"{quoted(cell)} {message}", row, self.table.places[key])

    def _date_order(self, daily: bool) -> dates.DateOrder:
        """One order holds for all the date columns of a table."""
        table, keys = self.table, self._keys_of("date", "date_time")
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
        table, empty = self.table, "" if column.kind == "text" else None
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
        """Of each cell that is not empty."""
        cells = [c for c in self._distinct[column.key] if not (column.is_logged and c == "#N/A")]
        errors: dict[str, Any] = dict.fromkeys(filter(numbers.is_error, cells), record_cells.ERROR)
        if column.kind == "text":
            return {cell: unicodedata.normalize("NFC", cell) for cell in cells} | errors
        cells = [cell for cell in cells if numbers.spell(cell)[2] != Form.GAP]
        if column.kind == "yes_no":
            return {cell: record_cells.truth(cell) for cell in cells} | errors
        if column.kind in ("date", "date_time"):
            order, timed = self.date_order, column.kind == "date_time"
            return {c: record_cells.moment(c, order, with_time=timed) for c in cells} | errors
        return self._figures(column, cells) | errors if cells else {}

    def _figures(self, column: Column, cells: list[str]) -> dict[str, Any]:
        unit = self._unit(column)
        figures = record_cells.figures(column, cells, unit, self._decimal_mark(cells))
        if filler := next((cell for cell, value in figures.items() if value is None), ""):
            note = "is a logger's mark for no reading, and was left out."
            self._notes.warn(self._place_of(column.key, filler, note))
        if unit == quantities.PERCENT and (cell := record_cells.may_be_fraction(figures)):
            message = (
                f"is read as {figures[cell]:f} %, but may mean {figures[cell].scaleb(2):f} %. "
                "Write the figures with a % sign, or say that they are fractions."
            )
            self._notes.doubt("fractions", self._place_of(column.key, cell, message))
        return figures

    def _unit(self, column: Column) -> str:
        """That of the column's figures: from its heading, a convention or the sender."""
        table, at = self.table, self.table.places[column.key]
        if not column.factors:
            return ""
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
        column = match.column
        others = column.factors.keys() - {column.own_unit, quantities.FRACTION}
        if self._options.unit in column.factors:
            return self._options.unit
        title = (cell for _, row in self.table.title for cell in row)
        is_open = match.distance or column.asks_unit
        if not others or not (is_open or any(others & quantities.units_among(c) for c in title)):
            return column.own_unit
        text = f"The heading {quoted(heading)} names no unit. Which is it?"
        answer = self._notes.ask(self.table.view.layout, f"unit:{column.key}", text, column.factors)
        return answer or column.own_unit

    def _decimal_mark(self, cells: list[str]) -> DecimalMark | None:
        """The column's own, or else the table's; None where nothing shows it."""
        forms = {record_cells.spell(cell)[0][2] for cell in cells}
        if mark := numbers.shown_mark(forms):
            return mark
        if not forms & {Form.POINT_OR_GROUP, Form.COMMA_OR_GROUP}:
            return "point"
        others = (cell for key in self._keys_of("number") for cell in self._distinct[key])
        shown = numbers.shown_mark({record_cells.spell(cell)[0][2] for cell in others})
        mark = numbers.usual_mark(forms, self.table.grid.separator) or shown
        if mark == "point" and shown == "comma" and Form.POINT_OR_GROUP in forms:
            mark = None  # Beside 50,5 in another column, 7.500 may be seven and a half thousand.
        view = self.table.view
        found: str = self._options.decimal_mark or mark or ""
        if not found and self._options.notes:
            text = (
                "A figure such as 1,234 may hold decimals or thousands. Which is the decimal mark?"
            )
            found = self._notes.ask(view.layout, "decimal_mark", text, _MARKS)
        chosen = found and self._notes.choose(view, "decimal_mark", found, _MARKS)
        return "comma" if chosen == "comma" else "point" if chosen else None

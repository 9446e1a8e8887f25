"""One plain table: its headings, the role of each column, and the rows that are records."""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from sldc_portal.formats import limits, numbers
from sldc_portal.formats.cells import Cells, NumberedRow
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import Grid, cell_at, quoted
from sldc_portal.formats.notes import Notes, fingerprint
from sldc_portal.formats.record_columns import Column, Matcher, heading_key, headings_of
from sldc_portal.formats.stamps import without_dates

TITLE_ROWS = 50
_SUMMARY = re.compile(r"(?:grand |sub ?-?)?totals?:?", re.IGNORECASE)
_RULE = re.compile(r"[-–—=_`~ ]+")
_IGNORED = "ignored"


class PlainTable:
    def __init__(self, grid: Grid, batches: list[Cells], matcher: Matcher, notes: Notes) -> None:
        self.grid, self.columns = grid, matcher.columns
        self.batches, self.notes = batches, notes
        self.problems: list[Problem] = []
        self.faulty_rows: set[int] = set()
        self._problems_in: Counter[int] = Counter()
        #: The number of each record's row, and each column's cells in those rows.
        self.rows: list[int] = []
        self.cells: dict[str, list[str]] = {}
        head = list(islice(chain.from_iterable(map(Cells.rows, batches)), TITLE_ROWS))
        self.top = matcher.find_top(head)
        self.title = head[: head.index(self.top[0])]
        self.headings = headings_of(self.top)
        stable = [heading_key(without_dates(each)) + "%" * ("%" in each) for each in self.headings]
        self.view = notes.sheet(
            file=grid.file,
            sheet=grid.sheet,
            layout=fingerprint(*stable, " ".join(self.columns)),
            rows=head,
            first_data_row=self.top[-1][0] + 1,
            headings=dict(enumerate(stable)),
        )
        self.matches = matcher.roles(self.headings)
        self.places = self._choose_roles()

    def refuse(self, message: str, row: int, column: int) -> None:
        self.faulty_rows.add(row)
        self._problems_in[column] += 1
        if self._problems_in[column] <= limits.PROBLEMS:
            self.problems.append(self.grid.problem(message, row, column))

    def _choose_roles(self) -> dict[str, int]:
        """The place of each column. One that the sender points at beats one that was found."""
        labels = {key: column.title for key, column in self.columns.items()}
        labels[_IGNORED] = "Ignored"
        claims: dict[str, list[tuple[bool, int]]] = {}
        for at in range(len(self.headings)):
            found = self.matches[at].column.key if at in self.matches else _IGNORED
            role = self.notes.choose(self.view, "role", found, labels, at)
            claims.setdefault(role, []).append((role == found, at))
        claims.pop(_IGNORED, None)
        for role, claimants in claims.items():
            for is_found, at in sorted(claimants)[1:]:
                if is_found == min(claimants)[0]:
                    text = f"Two columns give {labels[role]}. Keep one, or have the other ignored."
                    self.refuse(text, self.top[0][0], at)
                else:
                    self._show_role(at, _IGNORED)
        return {role: min(claimants)[1] for role, claimants in claims.items()}

    def _show_role(self, at: int, role: str) -> None:
        self.view.choices[:] = [
            replace(each, value=role) if (each.name, each.column) == ("role", at) else each
            for each in self.view.choices
        ]

    @property
    def lacking(self) -> list[Column]:
        absent = [column for key, column in self.columns.items() if key not in self.places]
        return [column for column in absent if column.required] or ([] if self.places else absent)

    @property
    def unread(self) -> dict[str, int]:
        """The place of each heading that no column is read from."""
        used = self.places.values()
        return {each: at for at, each in enumerate(self.headings) if each and at not in used}

    def _no_column(self) -> str:
        return f"No column is headed {', '.join(column.title for column in self.lacking)}."

    def find_lacking(self, *, can_ask: bool) -> None:
        spare = self.unread
        required = [column for column in self.lacking if column.required]
        for column in required if can_ask and len(spare) >= len(required) else ():
            text = f"No column is headed {column.title}. Which column holds it?"
            answer = self.notes.ask(self.view.layout, f"column:{column.key}", text, spare)
            if answer in self.unread:
                self.places[column.key] = spare[answer]
                self._show_role(spare[answer], column.key)
        if self.lacking:
            message = f"{self._no_column()} Add it, or say which column holds it."
            raise FileRefused(self.grid.problem(message, self.top[0][0]))

    def pass_over(self, read: "PlainTable") -> None:
        """A sheet that has most of the columns of the table read was probably meant too."""
        problem = self.grid.problem(f"Not read. {self._no_column()}")
        has_rows = self.batches[-1].numbers[-1] >= self.view.first_data_row
        if has_rows and 2 * len(self.places) > len(read.places):
            self.notes.doubt("sheet_not_read", problem)
        else:
            self.notes.warn(problem)

    def read_body(self) -> None:
        """Uses up `batches`. A long table may be given further ones, and be read again."""
        used = self.places.values()
        if self.unread:
            message = f"Columns not read: {', '.join(map(quoted, self.unread))}."
            self.notes.warn(self.grid.problem(message))
        self.rows, self.cells = [], {key: [] for key in self.places}
        counts: list[int] = []
        while self.batches:
            batch = self.batches.pop(0)
            body = batch[batch.numbers >= self.view.first_data_row]
            kept = self._are_records(body)
            self.rows += body.numbers[kept].tolist()
            counts += body.counts[kept].tolist()
            for key, at in self.places.items():
                codes, texts = body.column(at)
                self.cells[key] += np.array(texts, object)[codes[kept]].tolist()
        if len(counts) > 2 and counts[-1] <= max(used) < min(counts[:-1]):
            message = "The last row has fewer cells than the others, so the file may be cut off."
            self.notes.doubt("cut_off", self.grid.problem(message, self.rows[-1]))
        if self.grid.hidden_columns or self.grid.hidden_rows:
            self.grid.doubt_hidden(self.notes, used, set(self.rows))

    def _are_records(self, body: Cells) -> np.ndarray:
        """Only a row that could be anything else is looked at by itself."""
        above = {cell for _, line in self.top for cell in line if cell}

        def is_odd(cell: str) -> bool:
            is_mark = cell[:1] == "#" or _SUMMARY.fullmatch(cell) or _RULE.fullmatch(cell)
            return cell in above or bool(is_mark)

        kept = np.zeros(len(body), bool)
        odd = np.isin(body.numbers, body.reaching(len(self.headings)).numbers)
        for column in range(len(self.headings)):
            if kept.all():
                break
            odd |= body.where(column, is_odd) & ~kept
            kept |= body.where(column, bool)
        kept[odd] = np.isin(
            body.numbers[odd], [r[0] for r in body[odd].rows() if self._is_record(r)]
        )
        return kept

    def _is_verbatim(self, cells: list[str]) -> bool:
        needed = [column for column in self.columns.values() if column.required]
        return bool(needed) and all(
            column.is_verbatim and cell_at(cells, self.places[column.key]) for column in needed
        )

    def _is_record(self, row: NumberedRow) -> bool:
        number, cells = row
        if any(cells == line for _, line in self.top) or _RULE.fullmatch("".join(cells)):
            return False
        filled = [cell for cell in cells if cell]
        is_comment = len(filled) == 1 and filled[0][0] == "#" and not numbers.is_error(filled[0])
        if is_comment or (_SUMMARY.fullmatch(filled[0]) and not self._is_verbatim(cells)):
            note = f"Not read, as a total or a comment: {quoted(filled[0])}."
            self.notes.warn(self.grid.problem(note, number))
            return False
        if self.grid.separator and len(cells) > len(self.headings):
            message = "The row has more cells than headings. Quote any cell that holds a separator."
            self.refuse(message, number, len(cells) - 1)
            return False
        return True

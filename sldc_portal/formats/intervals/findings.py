"""One reading of an upload: the caller's options, the notebook and what is left of the limits."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import Self

from sldc_portal.formats import limits
from sldc_portal.formats.errors import Unclear, past_limit
from sldc_portal.formats.notes import SheetView, fingerprint
from sldc_portal.formats.options import ReadOptions

_LIMITS = {
    "tables": limits.TABLES,
    "series": limits.SERIES,
    "days of series": limits.SERIES_DAYS,
    "figures": limits.FIGURES,
}


class Findings:
    def __init__(
        self, kind: str, filename: str, options: ReadOptions, roles: Mapping[str, str] | None = None
    ) -> None:
        """`roles` are what the caller may take a column of figures for, each with its label."""
        self.kind, self.filename, self.options, self.roles = kind, filename, options, roles or {}
        self.notes = notes = options.notebook()
        self.warn, self.explain, self.doubt = notes.warn, notes.explain, notes.doubt
        self.warnings, self.understood = notes.warnings, notes.understood
        self.view = SheetView()
        self.layouts: set[str] = set()
        self.date_orders: set[tuple[str, str]] = set()
        self._spent: Counter[str] = Counter()

    @property
    def layout(self) -> str:
        return fingerprint(self.kind, *self.layouts)

    def of_table(self, view: SheetView) -> Self:
        """The same reading, whose questions and choices are about that table."""
        findings = copy(self)
        findings.view = view
        return findings

    def ask(self, key: str, text: str, choices: Iterable[str] = ()) -> str:
        """The sender's answer. With none, go on with a stand-in, so that all is asked at once."""
        scope = self.view.file_scope if key == "date" else self.view.layout
        return self.notes.ask(scope, key, text, choices)

    def choose(
        self, name: str, found: str | None, options: Mapping[str, str], column: int | None = None
    ) -> str:
        """What was found, unless overruled. Nothing is offered while its question is open."""
        return self.notes.choose(self.view, name, found, options, column) if found else ""

    def spend(self, what: str, count: int) -> None:
        self._spent[what] += count
        if self._spent[what] > _LIMITS[what]:
            raise past_limit(_LIMITS[what], what, self.filename)

    @contextmanager
    def asking(self) -> Iterator[None]:
        try:
            with self.notes.asking(self.filename):
                yield
        except Unclear as unclear:
            unclear.layout = self.layout
            raise

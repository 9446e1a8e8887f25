"""What one reading learns on its way: warnings, what it understood, and what it must ask."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem, Question, Unclear
from sldc_portal.formats.options import ReadOptions

_NOTES_KEPT = 200
_LIMITS = {
    "tables": limits.TABLES,
    "series": limits.SERIES,
    "days of series": limits.SERIES_DAYS,
    "figures": limits.FIGURES,
}


class Findings:
    def __init__(self, kind: str, filename: str, options: ReadOptions) -> None:
        self.filename = filename
        self.options = options
        self.warnings: list[str] = []
        self.understood: list[str] = []
        self.date_orders: set[str] = set()
        self._questions: dict[str, Question] = {}
        self._layouts = {kind}
        self._spent: Counter[str] = Counter()

    @property
    def layout(self) -> str:
        return hashlib.sha256("\n".join(sorted(self._layouts)).encode()).hexdigest()[:32]

    def add_layout(self, description: str) -> None:
        self._layouts.add(description)

    def warn(self, warning: str | Problem) -> None:
        _note(self.warnings, str(warning))

    def explain(self, sentence: str) -> None:
        _note(self.understood, sentence)

    def ask(self, key: str, text: str, choices: Iterable[str] = ()) -> None:
        """Reading goes on with a stand-in answer, so that all questions are asked at once."""
        self._questions.setdefault(key, Question(key, text, tuple(choices)))

    def spend(self, what: str, count: int) -> None:
        self._spent[what] += count
        if self._spent[what] > _LIMITS[what]:
            message = f"The upload is past the limit of {_LIMITS[what]:,} {what}. Send it in parts."
            raise FileRefused(Problem(message, self.filename))

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Raises the questions at the end. They come before faults, which a stand-in may cause."""
        try:
            yield
        except FileRefused:
            if not self._questions:
                raise
        if self._questions:
            raise Unclear(self._questions.values(), layout=self.layout, file=self.filename)


def _note(notes: list[str], note: str) -> None:
    if len(notes) < _NOTES_KEPT and note not in notes:
        notes.append(note)
    elif len(notes) == _NOTES_KEPT:
        notes.append("There are more of these than are shown.")

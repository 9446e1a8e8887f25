"""The answers to a preview's questions."""

import datetime
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, Self

from sldc_portal.formats import limits
from sldc_portal.formats.dates import DATE_ORDERS, DateOrder, parse_date
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.numbers import DECIMAL_MARKS, DecimalMark, parse_number

UNITS = ("kWh", "MWh", "Wh", "kW", "MW")
STAMPS = {"start": "The start of its interval", "end": "The end of its interval"}
READINGS = {"interval": "Each interval's own", "cumulative": "A running register"}


@dataclass(frozen=True)
class ReadOptions:
    """Each field fills in what a file leaves open. One that contradicts the file refuses it.

    All but `date` and `factor` belong to a layout, and can be remembered for it.
    """

    date: datetime.date | None = None
    unit: str | None = None
    stamp: Literal["start", "end"] | None = None
    factor: Decimal | None = None
    column: str | None = None
    avc_column: str | None = None
    export_column: str | None = None
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    readings: Literal["interval", "cumulative"] | None = None
    #: The codes of the doubts in spite of which the file is to be used.
    accept: tuple[str, ...] = ()
    #: For a caller that shows how the file was read, and has the sender's answers.
    notes: Notes | None = field(default=None, compare=False)

    def notebook(self) -> Notes:
        return self.notes or Notes(accepted=self.accept)

    @classmethod
    def from_answers(cls, answers: Mapping[str, str]) -> Self:
        """From a form's text. Empty answers and keys that are not fields are passed over."""
        values, problems = {}, []
        for key, (parse, expected) in _PARSERS.items():
            if text := (answers.get(key) or "").strip():
                values[key] = parse(text)
                if values[key] is None:
                    problems.append(Problem(f"The {key} {quoted(text)} is not {expected}."))
        if problems:
            raise FileRefused(problems)
        return cls(**values)


NO_OPTIONS = ReadOptions()

_Parser = tuple[Callable[[str], Any], str]


def _one_of(choices: Collection[str]) -> _Parser:
    by_lower_case = {choice.lower(): choice for choice in choices}
    return lambda text: by_lower_case.get(text.lower()), f"one of {', '.join(choices)}"


def _date(text: str) -> datetime.date | None:
    day = parse_date(text)
    return day if day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR else None


def _factor(text: str) -> Decimal | None:
    factor = parse_number(text)
    return factor if factor and factor > 0 else None


_PARSERS: dict[str, _Parser] = {
    "date": (_date, "a date of this century, such as 31-03-2026"),
    "unit": _one_of(UNITS),
    "stamp": _one_of(STAMPS),
    "factor": (_factor, "a number above zero"),
    "column": (str, "a heading"),
    "avc_column": (str, "a heading"),
    "export_column": (str, "a heading"),
    "date_order": _one_of(DATE_ORDERS),
    "decimal_mark": _one_of(DECIMAL_MARKS),
    "readings": _one_of(READINGS),
    "accept": (lambda text: tuple(text.replace(",", " ").split()), "a list of doubts"),
}

"""Finding a record by its code or name, however a file spells it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from sldc_portal.core.errors import Refused
from sldc_portal.formats.grids import quoted
from sldc_portal.formats.records import heading_key

Named = TypeVar("Named")

#: The Code's Appendix numbers its consumers, and firms are addressed as M/s.
_BEFORE_A_NAME = re.compile(r"^(?:\(?\d{1,4}[.)]\s*)?(?:m/s\.?\s*)?", re.IGNORECASE)
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")


class Names(Generic[Named]):
    """By code, else by service number, else by name; and then without spacing or punctuation."""

    def __init__(self, rows: Iterable[Named]) -> None:
        self._rows: dict[tuple[int, str], list[Named]] = defaultdict(list)
        for row in rows:
            for key in _keys(*(getattr(row, it, "") for it in ("code", "service_number", "name"))):
                self._rows[key].append(row)

    def matches(self, text: str) -> list[Named]:
        """The Code's own example adds the DISCOM to a name: "Z in SPDCL"."""
        bare = _BEFORE_A_NAME.sub("", text)
        keys = (key for it in (text, bare, bare.rpartition(" in ")[0]) for key in _keys(it, it, it))
        return next((self._rows[key] for key in keys if key in self._rows), [])

    def find(self, text: str) -> Named | None:
        """None also where it could be either of two."""
        rows = self.matches(text)
        return rows[0] if len(rows) == 1 else None

    def require(self, text: str, chosen: Named | None, noun: str) -> Named:
        """What a file names, or else what was chosen beside it in the field called `noun`."""
        found = self.find(text) if text else chosen
        if found is None and text:
            raise Refused(f"{quoted(text)} is not the code or name of one {noun} of yours.")
        if found is None:
            raise Refused(f"The file does not give its {noun}. Choose it.", field=noun)
        if found != (chosen or found):
            raise Refused(f"The file is for another {noun} than the one chosen.")
        return found


def _keys(code: str, number: str, name: str) -> list[tuple[int, str]]:
    exact = [" ".join(each.casefold().split()) for each in (code, number, name)]
    # M1-1 and M-11 may be two things.
    loose = [" ".join(map(heading_key, _BETWEEN_DIGITS.split(each))) for each in (code, name)]
    return [key for key in enumerate(exact + loose) if key[1]]

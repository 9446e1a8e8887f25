"""Finding a party or a category however a file spells it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from sldc_portal.formats.records import heading_key

Named = TypeVar("Named")

#: The Code's Appendix numbers its consumers, and firms are addressed as M/s.
_BEFORE_A_NAME = re.compile(r"^(?:\(?\d{1,4}[.)]\s*)?(?:m/s\.?\s*)?", re.IGNORECASE)
_NUMERALS = {
    word: str(number)
    for number, word in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"], 1)
}


class Names(Generic[Named]):
    def __init__(self, parties: Iterable[Named]) -> None:
        self._by: dict[tuple[int, str], list[Named]] = defaultdict(list)
        for party in parties:
            for key in _keys(
                *(getattr(party, it, "") for it in ("code", "service_number", "name"))
            ):
                self._by[key].append(party)

    def find(self, text: str) -> Named | None:
        """The one party with this code; else with this service number, or this name.

        The Code's own example adds the DISCOM: "Z in SPDCL".
        """
        bare = _BEFORE_A_NAME.sub("", text)
        for each in (text, bare, bare.rpartition(" in ")[0]):
            for key in _keys(each, each, each):
                if len(found := self._by.get(key, [])) == 1:
                    return found[0]
        return None


def _keys(code: str, number: str, name: str) -> list[tuple[int, str]]:
    spellings = [" ".join(each.casefold().split()) for each in (code, number, name)]
    return [key for key in enumerate([*spellings, heading_key(name)]) if key[1]]


def category_key(category: str) -> tuple[str, ...]:
    """The same for HT-1 (A), HT I(a) and ht-1a."""
    words = re.findall(r"\d+|[^\W\d_]+", category.casefold())
    return tuple(_NUMERALS.get(word, word) for word in words)

"""A buyer on the portal must see its contract, though only its name or code was typed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core.errors import Refused

AMBIGUOUS = "Several buyers on the portal go by that name. Give the buyer's code instead."
_SHORT_FORMS = {"limited": "ltd", "private": "pvt", "company": "co", "corporation": "corp"}


class Buyers:
    def __init__(self, organisations: Iterable[Organisation]) -> None:
        self._by_spelling: defaultdict[str, list[Organisation]] = defaultdict(list)
        for each in organisations:
            if each.is_discom or each.is_consumer:
                spellings = (each.name, each.code, f"{each.name} ({each.code})")
                for spelling in set(map(_folded, spellings)):
                    self._by_spelling[spelling].append(each)

    @classmethod
    def of(cls, state: State) -> "Buyers":
        return cls(state.organisations.filter(Q(is_discom=True) | Q(is_consumer=True)))

    def named(self, typed: str) -> list[Organisation]:
        return self._by_spelling.get(_folded(typed), []) if typed else []


def with_buyer_linked(state: State, terms: Mapping[str, Any]) -> dict[str, Any]:
    """A contract's terms, with the organisation in place of a typed name that stands for one."""
    named = Buyers.of(state).named(terms["buyer_name"]) if terms.get("buyer_name") else []
    buyer = terms.get("buyer")
    if not named or (buyer and buyer not in named):
        return dict(terms)
    if not buyer and len(named) > 1:
        raise Refused(AMBIGUOUS, field="buyer_name")
    return {**terms, "buyer": buyer or named[0], "buyer_name": ""}


def _folded(typed: str) -> str:
    words = re.split(r"[\s.,()_-]+", typed.casefold())
    return "".join(_SHORT_FORMS.get(word, word) for word in words)

"""One spelling for each of a DISCOM's categories of consumer."""

import re

from sldc_portal.accounts.models import Organisation
from sldc_portal.wheeling.models import Consumer, Tariff

_NUMERALS = {
    word: str(number)
    for number, word in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"], 1)
}


class Categories:
    def __init__(self) -> None:
        self._known: dict[int, list[list[str]]] = {}

    def as_on_record(self, discom: Organisation, category: str) -> str:
        """As the DISCOM's tariffs spell it, or else its consumers."""
        if discom.pk not in self._known:
            tariffs = Tariff.objects.filter(discom=discom)
            self._known[discom.pk] = [
                list(rows.order_by("category").values_list("category", flat=True).distinct())
                for rows in (tariffs, Consumer.objects.filter(party__discom=discom))
            ]
        for known in self._known[discom.pk]:
            if alike := [each for each in known if category_key(each) == category_key(category)]:
                return category if category.casefold() in map(str.casefold, alike) else alike[0]
        known.append(category)
        return category


def category_key(category: str) -> tuple[str, ...]:
    """The same for HT-1 (A), HT I(a) and ht-1a."""
    words = re.findall(r"\d+|[^\W\d_]+", category.casefold())
    return tuple(_NUMERALS.get(word, word) for word in words)

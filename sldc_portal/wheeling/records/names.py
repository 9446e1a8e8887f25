"""Finding a category however a file spells it."""

import re

_NUMERALS = {
    word: str(number)
    for number, word in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"], 1)
}


def category_key(category: str) -> tuple[str, ...]:
    """The same for HT-1 (A), HT I(a) and ht-1a."""
    words = re.findall(r"\d+|[^\W\d_]+", category.casefold())
    return tuple(_NUMERALS.get(word, word) for word in words)

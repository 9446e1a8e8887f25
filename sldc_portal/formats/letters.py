"""A spreadsheet's names for its columns. Column 0 is A."""

from functools import cache


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@cache
def column_named(letters: str) -> int:
    return sum(26**power * (int(letter, 36) - 9) for power, letter in enumerate(letters[::-1])) - 1

"""Columns of figures, held compactly while a table is read and then settled as exact counts."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import round_half_away
from sldc_portal.formats import limits, numbers
from sldc_portal.formats.numbers import DecimalMark, Form

# As many digits as a spreadsheet holds; further ones are the noise of binary arithmetic.
_DIGITS = 15
_TOO_MANY_DIGITS = 10**_DIGITS
_MOST_PLACES = 15
_FORM_BITS, _PLACES_BITS = 3, 4
_CELLS_REMEMBERED = 50_000


class FigurePacker(dict[str, int]):
    """Maps a cell to one integer that holds its digits, its decimal places and its form."""

    def __init__(self) -> None:
        super().__init__()
        self.bad_cells = [""]

    def pack(self, cells: list[str]) -> Series:
        packed, is_plain = _pack_plain(cells)
        others = np.flatnonzero(~is_plain)
        packed[others] = [self[cells[place]] for place in others.tolist()]
        return packed

    def __missing__(self, cell: str) -> int:
        # A look-up that found no reading is a gap, which is reported and never taken for zero.
        digits, places, form = numbers.spell("" if cell.strip().upper() == "#N/A" else cell)
        if places > _MOST_PLACES or not -_TOO_MANY_DIGITS < digits < _TOO_MANY_DIGITS:
            excess = max(len(str(abs(digits))) - _DIGITS, places - _MOST_PLACES)
            digits, places = round_half_away(Fraction(digits, 10**excess)), places - excess
        if form is Form.BAD or places < 0:
            digits, places, form = 0, 0, Form.BAD
            if len(self.bad_cells) < limits.PROBLEMS * 10:
                digits = len(self.bad_cells)
                self.bad_cells.append(cell)
        if len(self) >= _CELLS_REMEMBERED:
            self.clear()
        self[cell] = packed = (digits << _PLACES_BITS | places) << _FORM_BITS | form
        return packed


def _pack_plain(cells: list[str]) -> tuple[Series, NDArray[np.bool_]]:
    """Packs cells such as -12.5 all at once, as `numbers.spell` would, and tells which were so."""
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    width = min(int(lengths.max(initial=1)), _DIGITS)
    letters = np.array(cells, dtype=f"U{width}").view(np.uint32).reshape(-1, width).T.copy()
    digits, digit_count, marks, places = np.zeros((4, len(cells)), dtype=np.int64)
    for letter in letters:
        is_digit = (letter >= ord("0")) & (letter <= ord("9"))
        digits = np.where(is_digit, digits * 10 + letter - ord("0"), digits)
        digit_count += is_digit
        places += is_digit & (marks > 0)
        marks += (letter == ord(".")) | (letter == ord(","))
    is_negative = letters[0] == ord("-")
    whole_count = digit_count - places
    is_plain = (digit_count + marks + is_negative == lengths) & (whole_count > 0)
    is_plain &= marks == (places > 0)
    is_comma = (letters == ord(",")).any(axis=0)
    could_be_groups = (places == 3) & (whole_count <= 3) & (digits * 10 >= 10**digit_count)
    forms = np.select(
        [marks == 0, could_be_groups & is_comma, could_be_groups, is_comma],
        [Form.WHOLE, Form.COMMA_OR_GROUP, Form.POINT_OR_GROUP, Form.COMMA],
        Form.POINT,
    )
    digits = np.where(is_negative, -digits, digits)
    return (digits << _PLACES_BITS | places) << _FORM_BITS | forms, is_plain


def forms_of(packed: Series) -> Series:
    return packed & (1 << _FORM_BITS) - 1


def forms_among(packed: Series) -> set[Form]:
    return {Form(form) for form in np.flatnonzero(np.bincount(forms_of(packed))).tolist()}


def digits_of(packed: Series) -> Series:
    return packed >> _FORM_BITS + _PLACES_BITS


@dataclass(frozen=True)
class Figures:
    """Each figure is `counts / 10**places`. Gaps and unreadable cells are MISSING."""

    counts: Series
    places: int
    unreadable: Series


def settle(packed: Series, mark: DecimalMark, misfits: set[Form]) -> Figures:
    forms = forms_of(packed)
    is_unreadable = np.isin(forms, list(misfits))
    is_absent = is_unreadable | (forms == Form.GAP)
    digits = np.where(is_absent, 0, digits_of(packed))
    places = packed >> _FORM_BITS & (1 << _PLACES_BITS) - 1
    places[is_absent | (forms == numbers.grouped_form(mark))] = 0
    # Two digits more than a cell can have, and still room in 64 bits to add up a block.
    whole_digits = len(str(int((np.abs(digits) // 10**places).max())))
    common = min(int(places.max()), _DIGITS + 2 - whole_digits)
    divisors = 10 ** np.maximum(places - common, 0)
    sizes = (np.abs(digits) + divisors // 2) // divisors * 10 ** np.maximum(common - places, 0)
    counts = np.where(is_absent, MISSING, np.sign(digits) * sizes)
    return Figures(counts, common, np.flatnonzero(is_unreadable))

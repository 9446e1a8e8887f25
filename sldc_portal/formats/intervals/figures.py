"""Columns of figures, held compactly while a table is read and then settled as exact counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats import limits, numbers
from sldc_portal.formats.cells import QUOTE, SPACE, Cells, Mask, Places
from sldc_portal.formats.numbers import DecimalMark, Form

# As many digits as a spreadsheet holds; further ones are the noise of binary arithmetic.
_DIGITS = 15
_MOST_PLACES = 15
_FORM_BITS, _PLACES_BITS = 3, 4
# As many digits as 64 bits hold.
_DIGITS_READ = 18
_WIDEST = 24
_POWERS = 10 ** np.arange(_DIGITS_READ + 1)


class FigurePacker:
    """Makes of each cell one integer that holds its digits, its decimal places and its form."""

    def __init__(self) -> None:
        self.bad_cells = [""]

    def pack(self, cells: Cells, columns: Sequence[int]) -> Series:
        """The figures of these columns, row by row."""
        starts, lengths = cells.spans(columns)
        digits, places, forms, is_plain = _spell_plain(cells.text, starts, lengths)
        if len(others := np.flatnonzero(~is_plain)):
            codes, texts = cells.distinct(starts[others], lengths[others])
            spellings = np.array([self._spell(text) for text in texts])
            digits[others], places[others], forms[others] = spellings[codes].T
        long = np.flatnonzero((abs(digits) >= _POWERS[_DIGITS]) | (places > _MOST_PLACES))
        excess = np.searchsorted(_POWERS, abs(digits[long]), "right") - _DIGITS
        excess = np.maximum(excess, places[long] - _MOST_PLACES)
        digits[long] = _shortened(digits[long], excess)
        places[long] -= excess
        return (digits << _PLACES_BITS | places) << _FORM_BITS | forms

    def _spell(self, cell: str) -> numbers.Spelling:
        # A look-up that found no reading is a gap, which is reported and never taken for zero.
        digits, places, form = numbers.spell("" if cell.upper() == "#N/A" else cell)
        count = len(str(abs(digits)))
        if form is not Form.BAD and count - places <= _DIGITS:
            excess = max(count - _DIGITS_READ, places - _DIGITS_READ, 0)
            return int(Fraction(digits, 10**excess)), places - excess, form
        if len(self.bad_cells) >= limits.PROBLEMS * 10:
            return 0, 0, Form.BAD
        self.bad_cells.append(cell)
        return len(self.bad_cells) - 1, 0, Form.BAD


def _spell_plain(
    text: bytes, starts: Places, lengths: Places
) -> tuple[Series, Series, Series, Mask]:
    """Spells cells such as -12.5 all at once, as `numbers.spell` would, and tells which were so."""
    letters = np.frombuffer(text, np.uint8)
    is_quoted = (letters[starts] == QUOTE) & (letters[starts + lengths - 1] == QUOTE)
    starts, lengths = starts + is_quoted, lengths - 2 * is_quoted
    sizes = np.clip(lengths, 0, _WIDEST).astype(np.uint8)
    digits = np.zeros(len(starts), np.int64)
    count, places, marks, commas, signs, spaces = np.zeros((6, len(starts)), np.uint8)
    for offset in range(sizes.max(initial=0)):
        letter = letters[offset:][starts] * (offset < sizes)
        is_digit = (value := letter - ord("0")) < 10
        digits *= is_digit * np.uint8(9) + 1
        digits += value * is_digit
        count += is_digit
        places += is_digit & (marks > 0)
        commas += letter == ord(",")
        marks += (letter == ord(".")) | (letter == ord(","))
        signs += (letter == ord("-")) & (spaces == offset)
        spaces += (letter == SPACE) & (spaces == offset)
    whole = count - places
    is_plain = (count + marks + signs + spaces == lengths) & (marks == (places > 0))
    is_plain &= (whole > 0) & (whole <= _DIGITS) & (count <= _DIGITS_READ)
    could_be_groups = (
        (places == 3) & (whole <= 3) & (digits >= _POWERS.take(count - 1, mode="clip"))
    )
    # Each form with a comma follows its like with a point.
    forms = np.where(could_be_groups, Form.POINT_OR_GROUP, (marks > 0) * Form.POINT) + commas
    return np.where(signs, -digits, digits), places.astype(np.int64), forms, is_plain


def forms_of(packed: Series) -> Series:
    return packed & (1 << _FORM_BITS) - 1


def forms_among(packed: Series) -> set[Form]:
    seen = np.bitwise_or.reduce(np.uint8(1) << (packed.astype(np.uint8) & (1 << _FORM_BITS) - 1))
    return {form for form in Form if int(seen) >> form & 1}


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
    is_unreadable = np.array([form in misfits for form in Form])[forms]
    is_absent = is_unreadable | (forms == Form.GAP.value)
    counts = np.where(is_absent, 0, digits_of(packed))
    places = packed >> _FORM_BITS & (1 << _PLACES_BITS) - 1
    places[is_absent | (forms == numbers.grouped_form(mark).value)] = 0
    # Two digits more than a cell can have, and still room in 64 bits to add up a block.
    whole_digits = len(str(int((np.abs(counts) // _POWERS[places]).max())))
    common = min(int(places.max()), _DIGITS + 2 - whole_digits)
    if common < places.max():
        counts = _shortened(counts, np.maximum(places - common, 0))
    counts *= _POWERS.take(common - places, mode="clip")
    counts[is_absent] = MISSING
    return Figures(counts, common, np.flatnonzero(is_unreadable))


def _shortened(digits: Series, by: Series) -> Series:
    """Without that many of their last digits, halves rounded away from zero."""
    return np.sign(digits) * ((abs(digits) + _POWERS[by] // 2) // _POWERS[by])

"""An instrument transformer's ratio, as its nameplate gives it."""

import re
from decimal import Decimal
from fractions import Fraction

_NUMBER = r"([0-9]{1,8}(?:\.[0-9]{1,12})?)\s*(kV|V|A)?"
_RATIO = re.compile(rf"{_NUMBER}(?:\s*[/:]\s*{_NUMBER})?", re.IGNORECASE)
#: The pairs of units that leave no doubt, and what each multiplies by. "132/110 V" is not one.
_SCALES = {("", ""): 1, ("", "a"): 1, ("a", "a"): 1, ("v", "v"): 1, ("kv", "v"): 1000}
_GROUPING_COMMA = re.compile(r"(?<=[0-9]),(?=(?:[0-9]{2},)*[0-9]{3}(?![0-9]))")
_MILLIONTHS = 10**6


def parse_ratio(text: str) -> Decimal:
    """Such as "400/1", "400/1 A", "132kV/110V" or "1200". Raises ValueError with the mend."""
    match = _RATIO.fullmatch(_GROUPING_COMMA.sub("", text.strip()))
    primary, primary_unit, secondary, secondary_unit = match.groups("") if match else ["0"] * 4
    scale = _SCALES.get((primary_unit.lower(), secondary_unit.lower()))
    if not (scale and Fraction(primary) and Fraction(secondary or 1)):
        raise ValueError("Write the ratio as 400/1, 400 or 132kV/110V.")
    millionths = scale * Fraction(primary) / Fraction(secondary or 1) * _MILLIONTHS
    if millionths.denominator != 1:
        raise ValueError("The ratio must come to a number of six decimals at most.")
    return Decimal(millionths.numerator) / _MILLIONTHS

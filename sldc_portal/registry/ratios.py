"""An instrument transformer's ratio, as its nameplate gives it."""

import re
from decimal import Decimal
from fractions import Fraction

_NUMBER = r"([0-9]{1,8}(?:\.[0-9]{1,12})?)"
_RATIO = re.compile(rf"{_NUMBER}(?:\s*[/:]\s*{_NUMBER})?")
_MILLIONTHS = 10**6


def parse_ratio(text: str) -> Decimal:
    """Such as "400/1", "132000/110" or "1200". Raises ValueError with the mend."""
    match = _RATIO.fullmatch(text.strip())
    if match is None or not Fraction(match[1]) or not Fraction(match[2] or 1):
        raise ValueError("Write the ratio as 400/1 or 400, without units or commas.")
    millionths = Fraction(match[1]) / Fraction(match[2] or 1) * _MILLIONTHS
    if millionths.denominator != 1:
        raise ValueError("The ratio must come to a number of six decimals at most.")
    return Decimal(millionths.numerator) / _MILLIONTHS

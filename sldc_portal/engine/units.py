"""Whole units and their exact conversions: Wh, W, paise, and rates in 0.00001 Rs/kWh."""

from decimal import Decimal
from fractions import Fraction

from sldc_portal.engine.blocks import BLOCKS_PER_HOUR

Exact = Decimal | Fraction | int

W_PER_MW = 1_000_000
WH_PER_KWH = 1_000
WH_PER_MWH = 1_000_000
WH_PER_MW_BLOCK = W_PER_MW // BLOCKS_PER_HOUR
PAISE_PER_RUPEE = 100
RATE_UNITS_PER_RUPEE = 100_000

#: Far beyond any real figure, and small enough that a block's amount always fits 64 bits.
MAX_MW = 1_000_000
MAX_BLOCK_WH = MAX_MW * WH_PER_MW_BLOCK
MAX_RS_PER_KWH = 1_000


def round_half_away(value: Exact) -> int:
    numerator, denominator = value.as_integer_ratio()
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return size if numerator >= 0 else -size


def wh_from_mw(mw: Exact) -> int:
    """The energy of one block at this average power."""
    return round_half_away(Fraction(mw) * WH_PER_MW_BLOCK)


def wh_from_w(watts: int) -> int:
    return round_half_away(Fraction(watts, BLOCKS_PER_HOUR))


def wh_from_kwh(kwh: Exact) -> int:
    return round_half_away(Fraction(kwh) * WH_PER_KWH)


def w_from_mw(mw: Exact) -> int:
    return round_half_away(Fraction(mw) * W_PER_MW)


def paise_from_rupees(rupees: Exact) -> int:
    return round_half_away(Fraction(rupees) * PAISE_PER_RUPEE)


def rate_from_rs_per_kwh(rs_per_kwh: Exact) -> int:
    return round_half_away(Fraction(rs_per_kwh) * RATE_UNITS_PER_RUPEE)


def scaled(whole: int, places: int) -> Decimal:
    # Built from text, so that the precision of the decimal context cannot round it.
    return Decimal(f"{int(whole)}E-{places}")


def mw_from_w(watts: int) -> Decimal:
    return scaled(watts, 6)


def mw_from_wh(wh: int) -> Decimal:
    """The average power of a block with this energy."""
    return mw_from_w(int(wh) * BLOCKS_PER_HOUR)


def kwh_from_wh(wh: int) -> Decimal:
    return scaled(wh, 3)


def mwh_from_wh(wh: int) -> Decimal:
    return scaled(wh, 6)


def rupees_from_paise(paise: int) -> Decimal:
    return scaled(paise, 2)


def kwh_if_known(wh: int | None) -> Decimal | None:
    return None if wh is None else kwh_from_wh(wh)


def rupees_if_known(paise: int | None) -> Decimal | None:
    return None if paise is None else rupees_from_paise(paise)


def rs_per_kwh_from_rate(rate: int) -> Decimal:
    return scaled(rate, 5)


def percent(part: Exact, whole: Exact) -> Decimal:
    """To two decimals, for display only."""
    return scaled(round_half_away(Fraction(part) / Fraction(whole) * 10_000), 2)


def exact_decimal(value: Fraction) -> Decimal:
    """A fraction whose decimals end, with all of them."""
    for places in range(value.denominator.bit_length()):
        if 10**places % value.denominator == 0:
            return scaled(int(value * 10**places), places)
    raise ValueError(f"{value} has no exact decimal form.")

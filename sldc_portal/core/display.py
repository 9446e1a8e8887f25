"""Figures as people in India read them. A missing figure is a dash, never a zero."""

from datetime import date
from decimal import Decimal
from functools import cache

from babel import Locale
from babel.numbers import NumberPattern, parse_pattern
from num2words import num2words

from sldc_portal.engine import units
from sldc_portal.engine.periods import Period, day_name

DASH = "–"
_INDIA = Locale("en", "IN")


def grouped(value: Decimal | int | None, places: int = 0, up_to: int = 0) -> str:
    """Lakh grouping, with `places` decimals and further ones, `up_to` in all, unless zero."""
    if value is None:
        return DASH
    shown = max(places, up_to)
    rounded = Decimal(units.round_half_away(value * 10**shown)).scaleb(-shown)
    return _pattern(places, up_to).apply(rounded, _INDIA).replace("-", "−")


@cache
def _pattern(places: int, up_to: int) -> NumberPattern:
    decimals = "0" * places + "#" * (up_to - places)
    return parse_pattern(f"#,##,##0.{decimals}".rstrip("."))


def amount(paise: int | None) -> str:
    return DASH if paise is None else grouped(units.rupees_from_paise(paise), 2)


def rupees(paise: int | None) -> str:
    return DASH if paise is None else f"{'−' if paise < 0 else ''}₹{amount(abs(paise))}"


def rupees_in_words(paise: int) -> str:
    whole, rest = divmod(abs(paise), units.PAISE_PER_RUPEE)
    paise_words = f" and paise {_in_words(rest)}" if rest else ""
    return f"Rupees {_in_words(whole)}{paise_words} only"


def _in_words(number: int) -> str:
    # num2words stops below a thousand crore, so the crores are spelt apart.
    crores, rest = divmod(number, 10**7)
    words = [f"{_in_words(crores)} crore"] if crores else []
    if rest or not crores:
        words.append(num2words(rest, lang="en_IN").replace(",", "").replace(" and ", " "))
    return " ".join(words)


def kwh(wh: int | None) -> str:
    return DASH if wh is None else grouped(units.kwh_from_wh(wh), 3)


def mwh(wh: int | None) -> str:
    return DASH if wh is None else grouped(units.mwh_from_wh(wh), 3)


def mw(watts: int | None) -> str:
    return DASH if watts is None else grouped(units.mw_from_w(watts), 2, up_to=6)


def block_mw(wh: int | None) -> str:
    return DASH if wh is None else grouped(units.mw_from_wh(wh), 3)


def rough_mw(wh: int | None) -> str:
    """A block's power, to be read at a glance."""
    return DASH if wh is None else grouped(units.mw_from_wh(wh), 1)


def signed_mw(wh: int | None) -> str:
    text = rough_mw(wh)
    return f"+{text}" if wh and wh > 0 and text != rough_mw(0) else text


def rate(rate_units: int | None) -> str:
    return DASH if rate_units is None else grouped(units.rs_per_kwh_from_rate(rate_units), 2, 5)


def day(on: date) -> str:
    return day_name(on)


def day_and_month(on: date) -> str:
    return f"{on.day} {on:%b}"


def period(from_on: date, to_on: date) -> str:
    return str(Period(from_on, to_on))


def count_of(number: int, noun: str, plural: str = "") -> str:
    return f"{grouped(number)} {noun if number == 1 else plural or noun + 's'}"

"""The units that headings and cells may name, and what one is worth in another."""

import re
import unicodedata
from fractions import Fraction

PERCENT, FRACTION = "%", "fraction"

#: Each unit's size, among those that measure the same thing.
_MEASURES: tuple[dict[str, Fraction | int], ...] = (
    {"W": 1, "kW": 10**3, "MW": 10**6, "GW": 10**9},
    {"Wh": 1, "kWh": 10**3, "MWh": 10**6, "GWh": 10**9, "MU": 10**9},
    {"kVA": 1, "MVA": 1000},
    {"kVAh": 1, "MVAh": 1000},
    {"V": 1, "kV": 1000},
    {PERCENT: 1, FRACTION: 100},
    {"paise": 1, "Rs": 100, "Rs lakh": 10**7, "Rs crore": 10**9},
    {"paise/MWh": 1, "Rs/MWh": 100, "paise/kWh": 1000, "Rs/kWh": 100_000},
    {"paise/kVA": 1, "Rs/kVA": 100},
    {"m/s": 1, "km/h": Fraction(5, 18)},
    {"W/m²": 1, "kW/m²": 1000},
    {"Hz": 1},
    {"°C": 1},
    {"°F": 1},
    {"degrees": 1},
)
_SPLIT_PREFIX = re.compile(r"(?i)(?<=(?<![a-z])[kmg])[ ._-]+(?=(?:w|va|var)[ ._-]*h?r?s?(?![a-z]))")
_SPLIT_HOUR = re.compile(r"(?i)(?:(?<=[kmg]w)|(?<=[km]va))[ ._·-]*h(?:ou)?r?s?(?![a-z])")
_SPELT_UNIT = re.compile(r"(?i)\b(kilo|mega|giga)?[ -]?watts?([ -]?hours?)?\b")
_SYMBOLS = str.maketrans({"%": " pct ", "₹": " rs ", "°": " deg "})
_WORDS = {"inr": "rs", "rupees": "rs", "p": "paise", "ps": "paise", "paisa": "paise"}
_WORDS |= {"percent": "pct", "percentage": "pct", "mus": "mu", "lakhs": "lakh", "crores": "crore"}
_WORDS |= {"degrees": "deg", "degree": "deg", "per": "", "in": ""}


def respelt(text: str) -> str:
    """With the likes of "k Wh", "kW-hr" and "megawatts" as their usual symbols."""
    text = _SPLIT_HOUR.sub("h", _SPLIT_PREFIX.sub("", text))
    return _SPELT_UNIT.sub(lambda unit: f" {(unit[1] or '')[:1]}W{'h' * bool(unit[2])}", text)


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", respelt(text)).casefold().translate(_SYMBOLS)
    return [word for each in re.findall(r"[^\W_]+", plain) if (word := _WORDS.get(each, each))]


_UNITS = {" ".join(_words(unit)): unit for measure in _MEASURES for unit in measure}
_UNITS |= {"rs unit": "Rs/kWh", "paise unit": "paise/kWh", "kmph": "km/h", "c": "°C", "f": "°F"}


def split_unit(text: str) -> tuple[str, str]:
    """The words before a unit, run together, and the unit that the text ends in, if any."""
    words = _words(text)
    for count in (2, 1):
        if unit := _UNITS.get(" ".join(words[-count:])):
            return "".join(words[:-count]), unit
    return "".join(words), ""


def unit_named(text: str) -> str:
    """The unit, where the text is nothing else."""
    return _UNITS.get(" ".join(_words(text)), "")


def units_among(text: str) -> set[str]:
    """The units that a title names. That of a size, as in "50 MW Hillside", is none."""
    words = _words(re.sub(r"\d\s*[^\W\d]+|\d\s*%", "", text))
    return {split_unit(" ".join(words[: end + 1]))[1] for end in range(len(words))} - {""}


def factors_to(unit: str) -> dict[str, Fraction]:
    """What one of each unit of the same measure is in `unit`."""
    sizes = next((measure for measure in _MEASURES if unit in measure), {unit: 1})
    return {each: Fraction(size) / sizes[unit] for each, size in sizes.items()}

"""A home page's figures. Each carries a trend or a comparison."""

from dataclasses import dataclass
from fractions import Fraction

from sldc_portal.core import display
from sldc_portal.engine.units import Exact, mwh_from_wh, percent


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    url: str
    comparison: str
    remark: str = ""


def trend(figure: Exact | None, earlier: Exact | None, when: str, per: str = "") -> str:
    """Such as "▲ 12% on November"."""
    if figure is None or earlier is None:
        return f"no figure for {when}"
    if figure == earlier:
        return f"the same as {when}"
    arrow = "▲" if figure > earlier else "▼"
    if not earlier:
        return f"{arrow} from none for {when}"
    size = abs(percent(Fraction(figure) - Fraction(earlier), earlier))
    return f"{arrow} {display.grouped(size, up_to=1 if size < 10 else 0)}%{per} on {when}"


def daily_mean(figures: list[int | None]) -> Fraction | None:
    """Periods differ in length, and may be settled in part, so they are compared by the day."""
    known = [each for each in figures if each is not None]
    return Fraction(sum(known), len(known)) if known else None


def mw_words(wh: int | None) -> str:
    return display.DASH if wh is None else f"{display.rough_mw(wh)} MW"


def mwh_words(wh: int) -> str:
    return f"{display.grouped(mwh_from_wh(wh), 1)} MWh"

"""Whole units as the exact cells of a sheet."""

from decimal import Decimal
from fractions import Fraction

from sldc_portal.core import display
from sldc_portal.engine import units
from sldc_portal.formats.writer import Cell, Sheet

kwh = units.kwh_if_known
rupees = units.rupees_if_known


def rate(rate_units: int | None) -> Decimal | None:
    """With two decimals, or as many as it has."""
    if rate_units is None:
        return None
    exact = units.rs_per_kwh_from_rate(rate_units)
    return round(exact, 2) if round(exact, 2) == exact else exact.normalize()


def shown(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return display.grouped(cell, max(0, -int(cell.as_tuple().exponent)))
    return display.DASH if cell is None else str(cell)


def pct_of(part: int, whole: int) -> Decimal | None:
    """To two decimals. Nothing has no share."""
    if not whole:
        return None
    return Decimal(units.round_half_away(Fraction(10_000 * part, whole))).scaleb(-2)


def item_sheet(name: str, *lines: tuple[str, Cell]) -> Sheet:
    return Sheet(name, ["Item", "Figure"], lines)

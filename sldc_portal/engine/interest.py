"""Simple interest on what is paid late. It is rounded once for each bill."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from sldc_portal.engine.units import round_half_away


def days_late(due_on: date, on: date) -> int:
    """Money paid on the due date is on time; the day after, it is one day late."""
    return max(0, (on - due_on).days)


def late_paise_days(amount_paise: int, due_on: date, paid_on: date) -> int:
    return amount_paise * days_late(due_on, paid_on)


def interest_paise(paise_days: int, pct_per_day: Decimal) -> int:
    return round_half_away(paise_days * Fraction(pct_per_day) / 100)

from datetime import date, datetime

from sldc_portal.accounts.models import State
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import day_of


def check_day(day: date, state: State, now: datetime, field: str) -> None:
    """Nothing in the books can be removed, so a mistyped year is stopped here."""
    if day > day_of(now):
        raise Refused("This is yet to come.", field=field)
    first = state.rules.first()
    if first is None:
        raise Refused(f"{state} has adopted no rules yet.")
    if day < first.from_on.replace(day=1):
        raise Refused(
            f"This is before the State's first rules, of {display.day(first.from_on)}.", field=field
        )

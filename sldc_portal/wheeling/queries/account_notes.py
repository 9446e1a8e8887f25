"""An account's notes, which it keeps as codes."""

from datetime import date
from enum import StrEnum
from typing import Any

from sldc_portal.core import display
from sldc_portal.engine.periods import Period
from sldc_portal.engine.rules import Status
from sldc_portal.engine.wheeling.rules import doubts_of_rules
from sldc_portal.wheeling.models import Account

#: A note's code, and then its figures.
Noted = list[Any]


class Note(StrEnum):
    EVEN = "even"
    AS_METERED = "as_metered"
    DOUBLED_DEMAND = "doubled_demand"
    UNSCHEDULED = "unscheduled"
    SUBSTITUTED = "substituted"


_WORDS = {
    Note.EVEN: "Renewable energy is the month's total, in equal blocks (10.5).",
    Note.AS_METERED: "Renewable energy counts in the block it was metered in.",
    Note.DOUBLED_DEMAND: "An OA Consumer's demand is charged at twice the tariff's rate (9.4).",
}


def notes_of(account: Account) -> list[str]:
    notes = [_in_words(Note(code), figures) for code, *figures in account.particulars["notes"]]
    if account.is_netted:
        notes += _of_netting(account)
    if not account.periods:
        notes.append("It has no agreement with this reading day, so this account has no day.")
    elif account.periods != [Period(account.from_on, account.to_on)]:
        notes.append(f"Of this month, it covers only {', '.join(map(str, account.periods))}.")
    return notes


def _of_netting(account: Account) -> list[str]:
    own = account.particulars
    notes = doubts_of_rules(own["rules"]["id"], Status(own["rules"]["status"]))
    if not account.is_generator:
        notes.append(
            "The DISCOM takes the credited energy off its bill, in the slot that it served. The "
            "charges in this statement are before that credit. What is left is not carried "
            "forward, and any price for it is paid to the generators."
        )
    elif own["rate_order"]:
        notes.append(f"What is left is bought at the rate of {own['rate_order']}.")
    elif account.month.netting.bought:
        notes.append("What is left is billed once the SLDC has put its purchase rate on record.")
    return notes


def _in_words(note: Note, figures: list[Any]) -> str:
    if note == Note.UNSCHEDULED:
        return f"No schedule stood for {display.period(*map(date.fromisoformat, figures))}."
    if note == Note.SUBSTITUTED:
        return f"The readings of {display.count_of(figures[0], 'block')} are substitutes (7.3)."
    return _WORDS[note]

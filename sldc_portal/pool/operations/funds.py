from collections.abc import Iterator
from contextlib import contextmanager

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.pool.queries import cash


@contextmanager
def within_funds(by: Actor) -> Iterator[None]:
    """Refuse what is done inside if it leaves any day short of funds, or shorter than it was.

    The caller has locked the ledger, in a transaction that the refusal undoes.
    """
    before = cash.daily_room_paise(by.state)
    yield
    after = cash.daily_room_paise(by.state)
    rooms = (
        (cash.room_on(after, day), day, cash.room_on(before, day)) for day in {*before, *after}
    )
    short = [
        (paise, day, was_paise) for paise, day, was_paise in rooms if paise < min(0, was_paise)
    ]
    if not short:
        return
    if not by.is_sldc:
        raise Refused(
            f"The SLDC's books do not allow this payment. Ask {by.state.sldc} to enter it."
        )
    _, day, was_paise = min(short)
    raise Refused(
        f"The pool has only {display.rupees(max(0, was_paise))} free on {display.day(day)}, which "
        "is too little for this. Record first any receipt that is missing."
    )

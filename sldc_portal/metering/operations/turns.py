"""Long writing is done in short transactions, so that a filing never waits long for the lock."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from django.db import connection

Item = TypeVar("Item")

#: Days of series in one transaction: a few tenths of a second's work.
DAYS_IN_A_TURN = 3_000
#: A writer that waits for SQLite looks again every tenth of a second, and has no place in a queue.
PAUSE_SECONDS = 0.12


def in_turns(items: Iterable[Item], days_in: Callable[[Item], int]) -> list[list[Item]]:
    turns: list[list[Item]] = []
    room = 0
    for item in items:
        if not turns or days_in(item) > room:
            turns.append([])
            room = DAYS_IN_A_TURN
        turns[-1].append(item)
        room -= days_in(item)
    return turns


def giving_way(turns: Sequence[Item]) -> Iterator[Item]:
    """The caller takes one transaction for each, and other writers get in between."""
    for place, turn in enumerate(turns):
        if place and connection.vendor == "sqlite" and not connection.in_atomic_block:
            time.sleep(PAUSE_SECONDS)
        yield turn

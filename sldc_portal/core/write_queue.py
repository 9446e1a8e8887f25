"""SQLite's writers retry ever less often, so in a rush the first to come can be served last."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection

#: Past this, whoever is ahead is itself held up, and the database's own time limit takes over.
LONGEST_WAIT_SECONDS = 5

_turn = threading.Lock()


@contextmanager
def queued() -> Iterator[None]:
    """Put it outside a short transaction that many requests begin at once."""
    # Within a transaction, this thread already has the lock that the others wait for.
    must_queue = connection.vendor == "sqlite" and not connection.in_atomic_block
    has_turn = must_queue and _turn.acquire(timeout=LONGEST_WAIT_SECONDS)
    try:
        yield
    finally:
        if has_turn:
            _turn.release()

"""Downloads get only some of a process's threads, so that a filing always finds one free."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: A web process has this many threads for downloads, besides those for everything else.
DOWNLOAD_THREADS = 8
MOST_WORKING = 2
RETRY_AFTER_SECONDS = 30

_places = threading.BoundedSemaphore(DOWNLOAD_THREADS)
_turns = threading.BoundedSemaphore(MOST_WORKING)
_has_turn = ContextVar("has_turn", default=False)


class Busy(Exception):
    code = "busy"
    message = "Many files are being made just now. Ask for this one again in half a minute."


@contextmanager
def a_place() -> Iterator[None]:
    """Hold one of the download threads. Raises Busy if all are taken."""
    if not _places.acquire(blocking=False):
        raise Busy
    try:
        yield
    finally:
        _places.release()


@contextmanager
def a_turn() -> Iterator[None]:
    """Wait to be one of the few requests that are making a file. It can be nested."""
    if _has_turn.get():
        yield
        return
    with a_place(), _turns:
        token = _has_turn.set(True)
        try:
            yield
        finally:
            _has_turn.reset(token)

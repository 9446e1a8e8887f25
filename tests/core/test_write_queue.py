from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event

import pytest
from django.db import connection

from sldc_portal.core import write_queue


@pytest.fixture
def held_turn():
    """Another thread has the turn until the event is set."""
    if connection.vendor != "sqlite":
        pytest.skip("Only SQLite's writers queue.")
    taken, done = Event(), Event()

    @write_queue.queued()
    def hold():
        taken.set()
        done.wait()

    with ThreadPoolExecutor(1) as holder:
        holder.submit(hold)
        taken.wait()
        yield done
        done.set()


@write_queue.queued()
def write():
    return "written"


def test_a_writer_waits_for_the_one_ahead(held_turn):
    with ThreadPoolExecutor(1) as other:
        writing = other.submit(write)
        assert not wait([writing], timeout=0.05).done
        held_turn.set()
        assert writing.result() == "written"


def test_a_writer_goes_on_when_the_one_ahead_is_stuck(held_turn, monkeypatch):
    monkeypatch.setattr(write_queue, "LONGEST_WAIT_SECONDS", 0.01)

    with ThreadPoolExecutor(1) as other:
        assert other.submit(write).result() == "written"


def test_a_writer_within_a_transaction_does_not_queue(db, held_turn, monkeypatch):
    monkeypatch.setattr(write_queue, "LONGEST_WAIT_SECONDS", 3600)

    assert write() == "written"

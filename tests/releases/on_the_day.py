"""`manage.py`, with the clock set to just after release 0.1.0's data was made."""

import gc
from datetime import UTC, datetime

import time_machine

from sldc_portal.cli import main

if __name__ == "__main__":
    # As in conftest.py. It takes a third off the time of the migrations.
    gc.set_threshold(50_000, 20, 100)
    with time_machine.travel(datetime(2026, 12, 30, 7, 30, tzinfo=UTC).timestamp()):
        main()

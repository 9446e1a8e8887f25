"""`manage.py`, with the clock set to just after release 0.1.0's data was made."""

from datetime import UTC, datetime

import time_machine

from sldc_portal.cli import main

if __name__ == "__main__":
    with time_machine.travel(datetime(2026, 12, 30, 7, 30, tzinfo=UTC).timestamp()):
        main()

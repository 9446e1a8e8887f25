"""Without Redis, threads in the server do the work of Celery's worker and beat."""

import logging
import threading
from collections.abc import Callable

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from sldc_portal.jobs import runner
from sldc_portal.jobs.dispatch import help_wanted, work_waiting
from sldc_portal.jobs.second_process import help_with_jobs

POLL_SECONDS = 3

log = logging.getLogger(__name__)


def start() -> None:
    def beat() -> None:
        runner.run_periodic_tasks(timezone.now())

    for loop in (
        (runner.run_pending, work_waiting, POLL_SECONDS),
        (help_with_jobs, help_wanted, POLL_SECONDS),
        (beat, None, settings.TICK_SECONDS),
    ):
        threading.Thread(target=_repeat, args=loop, daemon=True).start()


def _repeat(step: Callable[[], None], wake: threading.Event | None, seconds: int) -> None:
    wake = wake or threading.Event()
    while True:
        wake.clear()
        try:
            close_old_connections()
            step()
        except Exception:
            log.exception("Background work was interrupted, and will be taken up again")
        wake.wait(seconds)

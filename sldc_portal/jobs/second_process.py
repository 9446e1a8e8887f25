"""Long work on more cores than one, without a broker. Threads would share one core."""

import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor

import django
from django.conf import settings
from django.utils import timezone

#: Fewer are done before a process has started.
LEAST_WAITING = 12

_spawning = multiprocessing.get_context("spawn")


def help_with_jobs() -> None:
    """Shares a long queue, such as a State's run or its PDFs. Returns when none is left."""
    if len(_waiting_ids(LEAST_WAITING)) == LEAST_WAITING:
        process = _spawning.Process(target=_work, args=[settings.BASE_URL], daemon=True)
        process.start()
        process.join()


def process_pool(processes: int) -> ProcessPoolExecutor:
    """For a command's work. Each process has its own connection, so sees what is committed."""
    return ProcessPoolExecutor(processes, _spawning, _join_pool)


def _join_pool() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    django.setup()


def _end_with_parent() -> None:
    """The pool of a command that was killed would wait for more work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(base_url: str) -> None:
    django.setup()
    from sldc_portal.jobs import runner

    # The server may have chosen it as it started, and papers print it.
    settings.BASE_URL = base_url
    server = multiprocessing.parent_process()
    while server and server.is_alive() and (job_ids := _waiting_ids(1)):
        runner.run(job_ids[0])


def _waiting_ids(most: int) -> list[int]:
    # The new process imports this module before Django can load a model.
    from sldc_portal.jobs import runner
    from sldc_portal.jobs.handlers import Priority

    jobs = runner.startable(timezone.now()).filter(priority__gte=Priority.BULK)
    return list(jobs.values_list("pk", flat=True)[:most])

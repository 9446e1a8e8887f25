"""Running a job: the same under a Celery worker and in the embedded server."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.conf import settings
from django.db import DatabaseError, close_old_connections, connection
from django.db.models import F, QuerySet
from django.utils import timezone
from structlog.contextvars import bound_contextvars

from sldc_portal.core import files
from sldc_portal.core.errors import Refused
from sldc_portal.jobs.handlers import HANDLERS, PERIODIC_TASKS, Priority
from sldc_portal.jobs.models import Job, Timer

TICK = timedelta(seconds=settings.TICK_SECONDS)
LEASE = 3 * TICK
RETRY_DELAY = TICK
UNFINISHED = (Job.Status.QUEUED, Job.Status.RUNNING)

log = logging.getLogger(__name__)


def startable(now: datetime) -> QuerySet[Job]:
    """Jobs that are queued and due, or whose worker has stopped renewing its lease."""
    jobs = Job.objects.filter(status__in=UNFINISHED, available_at__lte=now)
    return jobs.order_by("priority", "pk")


def run_pending(down_to: Priority = Priority.DOCUMENTS) -> None:
    """Run jobs here and now, until none of this priority or a higher can be started."""
    while job := startable(timezone.now()).filter(priority__lte=down_to).only("pk").first():
        run(job.pk)


def run(job_id: int) -> None:
    """Run a job, unless it is finished or another worker holds it."""
    now = timezone.now()
    candidate = startable(now).filter(pk=job_id)
    candidate.filter(attempts__gte=F("attempt_limit")).update(
        status=Job.Status.FAILED, finished_at=now, error="Its worker stopped on every attempt."
    )
    if not candidate.update(
        status=Job.Status.RUNNING, attempts=F("attempts") + 1, available_at=now + LEASE
    ):
        return
    job = Job.objects.get(pk=job_id)
    with bound_contextvars(job_id=job.pk):
        try:
            with _keeping_lease(job), files.leaving_no_strays():
                HANDLERS[job.handler].work(job, **job.arguments)
        except Exception as error:
            _record_failure(job, error)
        else:
            _this_attempt(job).update(status=Job.Status.DONE, finished_at=timezone.now(), error="")
            log.info("Job %s (%s) is done", job.pk, job.handler)


def run_periodic_tasks(now: datetime) -> None:
    for task in PERIODIC_TASKS.values():
        timer, is_first = Timer.objects.get_or_create(name=task.name, defaults={"started_at": now})
        due = Timer.objects.filter(pk=timer.pk, started_at__lte=now - task.every)
        if is_first or due.update(started_at=now):
            try:
                task.work(now)
            except Exception:
                log.exception("Periodic task %s failed", task.name)


def _this_attempt(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, attempts=job.attempts, status=Job.Status.RUNNING)


def _record_failure(job: Job, error: Exception) -> None:
    if not connection.in_atomic_block:
        close_old_connections()
    now = timezone.now()
    if isinstance(error, Refused):
        _this_attempt(job).update(status=Job.Status.FAILED, finished_at=now, error=str(error))
        return
    log.exception("Job %s (%s) failed", job.pk, job.handler)
    # The error's own text may quote another party's data, so it goes to the log alone.
    summary = f"{type(error).__name__}. The server's log has the detail, under job {job.pk}."
    if isinstance(error, files.StoreFailed):
        summary = str(error)
    if job.attempts >= job.attempt_limit:
        _this_attempt(job).update(status=Job.Status.FAILED, finished_at=now, error=summary)
    else:
        _this_attempt(job).update(
            status=Job.Status.QUEUED,
            available_at=now + RETRY_DELAY,
            dispatched_at=None,
            error=summary,
        )


@contextmanager
def _keeping_lease(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE.total_seconds() / 3):
            try:
                _this_attempt(job).update(available_at=timezone.now() + LEASE)
            except DatabaseError:
                log.warning("Could not renew the lease of job %s", job.pk)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()

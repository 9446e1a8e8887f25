"""Telling a worker about a job. A lost message costs time, never the job."""

import logging
import threading
import time
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import Q
from django.utils import timezone
from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from sldc_portal.jobs import broker, runner
from sldc_portal.jobs.models import Job

RESEND_AFTER = 8 * runner.TICK
QUIET_SECONDS = 2

log = logging.getLogger(__name__)
#: They wake the embedded worker, and what starts its second process.
work_waiting, help_wanted = threading.Event(), threading.Event()


@dataclass
class _Outage:
    """Spares a run of many stations from waiting on a dead broker once for each."""

    noticed_at: float | None = None

    def is_recent(self) -> bool:
        return self.noticed_at is not None and time.monotonic() - self.noticed_at < QUIET_SECONDS


_outage = _Outage()


def dispatch(job: Job) -> bool:
    if not settings.REDIS_URL:
        work_waiting.set()
        help_wanted.set()
        return True
    if _outage.is_recent():
        return False
    try:
        broker.app.send_task(broker.RUN_JOB, args=[job.pk], priority=job.priority)
    except (OperationalError, RedisError):
        _outage.noticed_at = time.monotonic()
        log.warning("Redis cannot be reached; job %s waits in the database", job.pk)
        return False
    Job.objects.filter(pk=job.pk, status=Job.Status.QUEUED, attempts=job.attempts).update(
        dispatched_at=timezone.now()
    )
    return True


def dispatch_forgotten(now: datetime) -> None:
    """Send again what the broker never got, lost, or gave to a worker that died."""
    forgotten = (
        Q(dispatched_at=None)
        | Q(dispatched_at__lte=now - RESEND_AFTER)
        | Q(status=Job.Status.RUNNING)
    )
    for job in runner.startable(now).filter(forgotten):
        if not dispatch(job):
            return

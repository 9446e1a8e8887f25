"""What a load balancer and a metrics collector ask of the portal."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import cache

import redis
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count, Max, Min
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from sldc_portal.core import disk
from sldc_portal.core.guards import unguarded_tables
from sldc_portal.core.models import StoredFile
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.jobs.models import Job, Timer
from sldc_portal.jobs.runner import UNFINISHED

#: How long a check waits for a lock, or for the document store.
PATIENCE_SECONDS = 2
#: With less free than this, SQLite cannot be counted on to save a filing.
LEAST_FREE_BYTES = 16 * MEGABYTE
#: Schedules can be filed while the others are down.
VITAL = ("database", "guards")

log = logging.getLogger(__name__)
# One thread, so that checks of a stalled store cannot pile up.
_asking_the_store = ThreadPoolExecutor(1)


def readiness() -> dict[str, bool | None]:
    """None for what cannot be checked without the database."""
    is_up = _passes(_database)
    checks = {
        "database": is_up,
        "guards": _passes(_guards) if is_up else None,
        "documents": _passes(_documents) if is_up else None,
    }
    checks["disk"] = _passes(_disk)
    if settings.REDIS_URL:
        checks["redis"] = _passes(_redis)
    return checks


def _passes(check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception as error:
        log.warning("The %s check failed: %r", check.__name__.lstrip("_"), error)
        return False
    return True


def _database() -> None:
    if connection.vendor == "postgresql":
        # A migration holds its locks until it ends.
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"SET LOCAL lock_timeout = '{PATIENCE_SECONDS}s'")
            Job.objects.exists()
            StoredFile.objects.exists()
    elif disk.free_bytes(connection.settings_dict["NAME"]) < LEAST_FREE_BYTES:
        raise OSError("The database's disk is full.")
    else:
        Job.objects.exists()
    _is_migrated()


@cache
def _is_migrated() -> bool:
    # Slow, and once true it stays so; a raised error is not cached.
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise RuntimeError("Migrations are waiting: run `sldc-portal migrate`.")
    return True


def _guards() -> None:
    if tables := unguarded_tables():
        raise RuntimeError(f"Run `sldc-portal migrate` to guard {', '.join(tables)} again.")


def _documents() -> None:
    if latest := StoredFile.objects.order_by("pk").last():
        answer = _asking_the_store.submit(default_storage.exists, latest.path)
        try:
            if not answer.result(PATIENCE_SECONDS):
                raise FileNotFoundError("The latest document is not in the store.")
        finally:
            answer.cancel()


def _disk() -> None:
    for folder in (settings.DATA_DIR, settings.MEDIA_ROOT, tempfile.gettempdir()):
        if not disk.has_room(folder):
            raise OSError(f"{folder} has less than {settings.DISK_RESERVE_MB} MB free.")


def _redis() -> None:
    with redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1) as client:
        client.ping()


class JobMetrics(Collector):
    """Read from the job table, so that every process gives the same answer."""

    def __init__(self, now: datetime) -> None:
        self._now = now

    def collect(self) -> Iterator[GaugeMetricFamily]:
        watched = [*UNFINISHED, Job.Status.FAILED]
        jobs = Job.objects.filter(status__in=watched).order_by()
        counts = dict(jobs.values_list("status").annotate(Count("pk")))
        by_status = GaugeMetricFamily("sldc_jobs", "Jobs in each status.", labels=["status"])
        for status in watched:
            by_status.add_metric([status.value], counts.get(status, 0))
        yield by_status
        oldest_at = jobs.filter(status__in=UNFINISHED).aggregate(at=Min("created_at"))["at"]
        yield GaugeMetricFamily(
            "sldc_oldest_job_age_seconds",
            "The age of the oldest job that is queued or running.",
            (self._now - (oldest_at or self._now)).total_seconds(),
        )
        if ticked_at := Timer.objects.aggregate(at=Max("started_at"))["at"]:
            yield GaugeMetricFamily(
                "sldc_timetable_age_seconds",
                "Since any periodic task last began.",
                (self._now - ticked_at).total_seconds(),
            )

"""What a load balancer and a metrics collector ask of the portal."""

import logging
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache

import redis
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count, Max, Min
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from sldc_portal.core.guards import unguarded_tables
from sldc_portal.core.models import StoredFile
from sldc_portal.jobs.models import Job, Timer
from sldc_portal.jobs.runner import UNFINISHED

log = logging.getLogger(__name__)


def readiness() -> dict[str, bool]:
    """Pages need the database alone: schedules can be filed while the rest is down."""
    checks: dict[str, Callable[[], object]] = {
        "database": _database,
        "guards": _guards,
        "documents": _documents,
    }
    if settings.REDIS_URL:
        checks["redis"] = _redis
    return {name: _passes(name, check) for name, check in checks.items()}


def _passes(name: str, check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception as error:
        log.warning("The %s check failed: %r", name, error)
        return False
    return True


def _database() -> None:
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
    latest = StoredFile.objects.order_by("pk").last()
    if latest and not default_storage.exists(latest.path):
        raise FileNotFoundError("The latest document is not in the store.")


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

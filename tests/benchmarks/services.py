"""`python -m tests.benchmarks.services [embedded]`: workers, and filing during a run.

It is on PostgreSQL and Redis, or else on `serve` with SQLite.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median
from time import perf_counter, sleep

from sldc_portal.engine.blocks import IST
from tests.benchmarks.rows import STATIONS_A_QCA
from tests.deployment.portal import OPERATOR, Portal
from tests.services import Postgres, Redis, postgres_programs, wait_until

STATIONS, CLIENTS = 300, 20


def settle_with(portal, workers):
    portal.start("worker", "--concurrency", str(workers))
    # Time for its processes to load Django, which is not what is compared.
    sleep(10)
    portal.have_worked_out_again()
    started, run = perf_counter(), portal.start_run()
    wait_until(
        lambda: sleep(0.3) or portal.call(OPERATOR, run)["status"] == "trial", "the run", 900
    )
    return round(perf_counter() - started, 1)


def file_during_a_run(portal):
    day = datetime.now(IST).date() + timedelta(days=2)

    def file(number):
        started = perf_counter()
        reply = portal.file_schedule(f"qca{number // STATIONS_A_QCA}-operator", f"S{number}", day)
        return perf_counter() - started, reply.status_code

    portal.have_worked_out_again()
    run = portal.start_run()
    with ThreadPoolExecutor(CLIENTS) as clients:
        seconds, statuses = zip(*clients.map(file, range(STATIONS)), strict=True)
    return {
        "run_still_going": portal.call(OPERATOR, run)["status"] == "running",
        "accepted": statuses.count(201),
        "on_record": portal.call(OPERATOR, f"schedules/?from_on={day}")["count"],
        "filing_median_s": round(median(seconds), 2),
        "filing_p95_s": round(sorted(seconds)[STATIONS * 95 // 100 - 1], 2),
    }


def on_services(folder):
    with (
        Postgres(postgres_programs()) as postgres,
        Redis() as redis,
        Portal(folder, DATABASE_URL=postgres.url, REDIS_URL=redis.url) as portal,
    ):
        portal.fill(STATIONS)
        portal.start("web")
        figures = {"one_worker_s": settle_with(portal, 1)}
        portal.kill("worker")
        figures["two_workers_s"] = settle_with(portal, 2)
        portal.lower_priority("worker")
        return figures | file_during_a_run(portal)


def embedded(folder):
    with Portal(folder) as portal:
        portal.fill(STATIONS)
        portal.start("serve")
        portal.call(OPERATOR, "runs/")
        return file_during_a_run(portal)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        print(json.dumps((embedded if "embedded" in sys.argv else on_services)(Path(folder))))

"""`python -m tests.benchmarks.exports`: filing while eight programs download one large file."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter, sleep

import requests

from sldc_portal.engine.blocks import IST
from tests.benchmarks.rows import STATIONS_A_QCA
from tests.deployment.portal import APPROVER, OPERATOR, Portal

CLIENTS = 8


def timed(call, *arguments):
    started = perf_counter()
    reply = call(*arguments)
    assert reply.ok, reply.text
    return round(perf_counter() - started, 2)


def measure(portal):
    run = portal.start_run()
    portal.wait_for_trial(run)
    portal.call(APPROVER, f"{run}approve/", {})
    path = f"statements/{portal.call(OPERATOR, 'statements/')['results'][0]['id']}/files/xlsx/"
    day, filings, checks = datetime.now(IST).date() + timedelta(days=2), [], []
    with ThreadPoolExecutor(CLIENTS) as clients:
        downloads = [clients.submit(timed, portal.request, OPERATOR, path) for _ in range(CLIENTS)]
        while len(filings) < STATIONS_A_QCA and not all(each.done() for each in downloads):
            sleep(1)
            filings.append(timed(portal.file_schedule, "qca0-operator", f"S{len(filings)}", day))
            checks.append(timed(requests.get, f"{portal.url}/healthz"))
    return {
        "downloads_s": max(each.result() for each in downloads),
        "again_s": timed(portal.request, OPERATOR, path),
        "slowest_filing_s": max(filings),
        "slowest_healthz_s": max(checks),
    }


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder,
        Portal(Path(folder)) as portal,
    ):
        portal.fill(STATIONS_A_QCA)
        portal.start("serve")
        print(json.dumps(measure(portal)))

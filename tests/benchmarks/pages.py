"""`python -m tests.benchmarks.pages [STATIONS]`: every page, with a year of a State on PostgreSQL.

Each role follows its links from the home page. Each kind of page is then asked for twenty times,
within the process, and its 95th percentile is the second slowest of those. One that takes under
150 ms three times running is left at the slowest of the three.
"""

import json
import sys
import tempfile
from importlib import import_module
from math import ceil
from pathlib import Path
from statistics import median_high
from time import perf_counter

import time_machine

from tests.benchmarks.year import NOW
from tests.deployment.portal import Portal
from tests.services import Postgres, postgres_programs

PEOPLE = [
    "administrator@sldc.example",
    "operator@qca0.example",
    "operator@generator0.example",
    "operator@discom0.example",
]
MARCH = "from_on=2021-03-01&to_on=2021-03-31"
#: What the SLDC's forms can ask for, beyond what a page opens with.
WIDE = [
    "/forecasting/what-if/?rules=rj-2017",
    "/forecasting/what-if/?rules=rj-2017&sort=difference_paise",
    "/forecasting/accuracy/?from_on=2020-04-01&to_on=2021-03-31",
    f"/metering/checks/?{MARCH}",
    f"/metering/checks/?{MARCH}&meters=all",
    "/shares/?from_on=2020-04-01&to_on=2021-03-31",
]
REQUESTS, QUICK_MS, SHOWN_FROM_MS = 20, 150, 200


def measure():
    from django.test import Client

    from sldc_portal.accounts.models import User
    from tests.links import follow_links, is_page

    rows = []
    for email in PEOPLE:
        client = Client(SERVER_NAME="127.0.0.1")
        client.force_login(User.objects.get(email=email))
        for kind, url, reply, _ in follow_links(client, downloads=False):
            if is_page(reply):
                rows.append((*timed(client, url), email.split("@")[1].split(".")[0], kind))
    client.force_login(User.objects.get(email=PEOPLE[0]))
    print("The widest questions, the slowest of three")
    for url in WIDE:
        print(f"{timed(client, url, requests=3)[0]:6} ms  {url}")
    rows.sort(reverse=True)
    print("p95 ms  median  queries  party       page")
    for ms, middle_ms, queries, party, kind in (row for row in rows if row[0] >= SHOWN_FROM_MS):
        print(f"{ms:6}  {middle_ms:6}  {queries:7}  {party:10}  {kind}")
    figures = {
        "pages": len(rows),
        "median_p95_ms": rows[len(rows) // 2][0],
        "over_300_ms": sum(row[0] >= 300 for row in rows),
        "slowest_p95_ms": rows[0][0],
        "slowest_median_ms": max(row[1] for row in rows),
        "most_queries": max(row[2] for row in rows),
    }
    print(json.dumps(figures))


def timed(client, url, requests=REQUESTS):
    from django.db import connection

    def counting(execute, *arguments):
        queries.append(arguments[0])
        return execute(*arguments)

    ms = []
    for _ in range(requests):
        queries, started = [], perf_counter()
        with connection.execute_wrapper(counting):
            assert client.get(url).status_code == 200, url
        ms.append(round(1000 * (perf_counter() - started)))
        if len(ms) == 3 and max(ms) < QUICK_MS:
            break
    return sorted(ms)[ceil(len(ms) * 95 / 100) - 1], median_high(ms), len(queries)


if __name__ == "__main__":
    if sys.argv[1:] == ["measure"]:
        import_module("sldc_portal.wsgi")
        with time_machine.travel(NOW):
            measure()
    else:
        with (
            tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder,
            Postgres(postgres_programs()) as postgres,
        ):
            portal = Portal(Path(folder), DATABASE_URL=postgres.url)
            portal.run("-m", "tests.benchmarks.year", *sys.argv[1:] or ["300"])
            portal.run("-m", __spec__.name, "measure")

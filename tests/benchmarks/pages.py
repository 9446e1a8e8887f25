"""`python -m tests.benchmarks.pages [STATIONS]`: every page, with a year of a State on PostgreSQL.

Each role follows its links from the home page. Each kind of page, and each question that it can
be asked, is requested twenty times within the process, and its 95th percentile is the second
slowest of those. One that takes under 180 ms three times running is left at the slowest of them.
A question that goes to a job counts twice: to ask it, and to show the answer.
"""

import json
import re
import sys
import tempfile
from importlib import import_module
from math import ceil
from pathlib import Path
from statistics import median_high, quantiles
from time import perf_counter
from typing import NamedTuple

import time_machine

from tests.benchmarks.questions import questions
from tests.benchmarks.year import NOW
from tests.deployment.portal import Portal
from tests.services import Postgres, postgres_programs

PEOPLE = [
    "administrator@sldc.example",
    "operator@qca0.example",
    "operator@generator0.example",
    "operator@discom0.example",
]
#: Two choices together, which `questions` does not try.
PAIRED = [
    "/forecasting/what-if/?rules=rj-2017&sort=difference_paise",
    "/forecasting/what-if/?rules=rj-2017&by=plant&sort=difference_paise",
]
#: On a page that shows a job's report, or its refusal.
ANSWERED = "Work them out again|field-errors|note-error"
REQUESTS, QUICK_MS, SHOWN_FROM_MS, TARGET_MS = 20, 180, 220, 300


class Timing(NamedTuple):
    p95_ms: int
    median_ms: int
    #: With no sums remembered, as after an approval.
    first_ms: int
    queries: int
    party: str
    url: str


def measure():
    from django.test import Client

    from sldc_portal.accounts.models import User
    from tests.links import follow_links, is_page

    opened, asked, jobs, yardsticks_ms = [], [], [], []
    for email in PEOPLE:
        client, routes = Client(SERVER_NAME="127.0.0.1"), set()
        client.force_login(User.objects.get(email=email))
        party = email.split("@")[1].split(".")[0]
        more = [*PAIRED] * (email == PEOPLE[0])
        for kind, url, reply, _ in follow_links(client, downloads=False):
            if is_page(reply) and "answer" not in kind:
                opened.append(timed(client, party, url))
                yardsticks_ms.append(yardstick_ms())
                if (route := kind.split()[0]) not in routes:
                    routes.add(route)
                    more += questions(client, url, reply.text)
        for url in more:
            run_jobs()
            if answer_url := re.fullmatch(r".*answer=\d+", client.get(url).get("Location", "")):
                jobs.append((run_jobs(), party, url))
                assert re.search(ANSWERED, client.get(answer_url[0]).text), url
                asked.append(timed(client, party, answer_url[0]))
            asked.append(timed(client, party, url))
    print("p95 ms  median   first  queries  party       page")
    for row in sorted(opened + asked, reverse=True):
        if row.p95_ms >= SHOWN_FROM_MS or row.first_ms >= TARGET_MS:
            print("{:6}  {:6}  {:6}  {:7}  {:10}  {}".format(*row))
    print("The longest jobs, in ms")
    for row in sorted(jobs, reverse=True)[:12]:
        print("{:6}  {:10}  {}".format(*row))
    figures = {"opened": summary(opened), "asked": summary(asked), "jobs": len(jobs)}
    print(json.dumps(figures | {"yardstick_ms": quantiles(yardsticks_ms, n=10)[::4]}))


def summary(rows):
    return {
        "pages": len(rows),
        "median_p95_ms": median_high(row.p95_ms for row in rows),
        "over_300_ms": sum(row.p95_ms >= TARGET_MS for row in rows),
        "slowest_p95_ms": max(row.p95_ms for row in rows),
        "slowest_median_ms": max(row.median_ms for row in rows),
        "slowest_first_ms": max(row.first_ms for row in rows),
        "most_queries": max(row.queries for row in rows),
    }


def elapsed_ms(started):
    return round(1000 * (perf_counter() - started))


def yardstick_ms():
    """The same work each time, to show how the machine's own speed varied."""
    started = perf_counter()
    sorted(map(str, range(200_000)), key=hash)
    return elapsed_ms(started)


def run_jobs():
    from sldc_portal.jobs.handlers import Priority
    from sldc_portal.jobs.runner import run_pending

    started = perf_counter()
    run_pending(Priority.PROMPT)
    return elapsed_ms(started)


def timed(client, party, url):
    from django.core.cache import caches
    from django.db import connection

    from sldc_portal.jobs.models import Job

    def counting(execute, *arguments):
        queries.append(arguments[0])
        return execute(*arguments)

    ms = []
    caches["sums"].clear()
    for _ in range(REQUESTS):
        queries, started = [], perf_counter()
        with connection.execute_wrapper(counting):
            assert client.get(url).status_code in (200, 302), url
        ms.append(elapsed_ms(started))
        if len(ms) == 3 and max(ms) < QUICK_MS:
            break
    Job.objects.filter(handler="jobs.answer", status=Job.Status.QUEUED).delete()
    p95_ms = sorted(ms)[ceil(len(ms) * 95 / 100) - 1]
    return Timing(p95_ms, median_high(ms), ms[0], len(queries), party, url)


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

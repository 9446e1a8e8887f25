"""`python -m tests.benchmarks.pages [STATIONS]`: every page, with a year of a State on PostgreSQL.

Each role follows its links from the home page. Each kind of page, and each question that it can
be asked, is requested twenty times within the process. One that takes under 180 ms three times
running is left at the slowest of them. Twenty give a rough 95th percentile, so where that is
250 ms or more, four later rounds make a hundred, and all of them count. A question that goes to a
job counts twice: to ask it, and to show the answer.
"""

import json
import re
import sys
import tempfile
from dataclasses import dataclass, field
from importlib import import_module
from math import ceil
from pathlib import Path
from statistics import median_high, quantiles
from time import perf_counter

import time_machine
from django.test import Client, RequestFactory

from tests.benchmarks.questions import questions
from tests.benchmarks.year import NOW
from tests.deployment.portal import Portal
from tests.services import Postgres, postgres_programs

#: No bill goes out without a public place to check it.
PUBLIC_URL = "https://portal.example"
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
REQUESTS, MORE_ROUNDS = 20, 4
QUICK_MS, SLOW_MS, TARGET_MS = 180, 250, 300


@dataclass
class Page:
    party: str
    url: str
    browser: RequestFactory
    ms: list = field(default_factory=list)
    queries: int = 0

    @property
    def p95_ms(self):
        return sorted(self.ms)[ceil(len(self.ms) * 95 / 100) - 1]

    @property
    def median_ms(self):
        return median_high(self.ms)

    @property
    def first_ms(self):
        """The first request of each round."""
        return median_high(self.ms[::REQUESTS])


def measure():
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
    slow = [each for each in opened + asked if each.p95_ms >= SLOW_MS]
    for each in slow * MORE_ROUNDS:
        ask(each)
    print("p95 ms  median   first  queries  party       page")
    listed = [each for each in opened + asked if max(each.p95_ms, each.first_ms) >= SLOW_MS]
    for each in sorted(listed, key=lambda each: -each.p95_ms):
        figures = (each.p95_ms, each.median_ms, each.first_ms, each.queries)
        print(*(f"{figure:6}" for figure in figures), f" {each.party:10}", each.url, sep="  ")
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
    page = Page(party, url, RequestFactory(**client.defaults))
    page.browser.cookies = client.cookies
    ask(page, stop_if_quick=True)
    return page


def ask(page, stop_if_quick=False):
    """Through WSGI. Django's test client leaves garbage behind, which slows later pages."""
    from django.db import connection

    from sldc_portal.jobs.models import Job
    from sldc_portal.wsgi import application

    def counting(execute, *arguments):
        page.queries += 1
        return execute(*arguments)

    for _ in range(REQUESTS):
        page.queries, environ, started = 0, page.browser.get(page.url).environ, perf_counter()
        with connection.execute_wrapper(counting):
            reply = application(environ, lambda *status_and_headers: None)
            reply.close()
        page.ms.append(elapsed_ms(started))
        assert reply.status_code in (200, 302), page.url
        assert "next=" not in reply.get("Location", ""), "It was sent to sign in."
        if stop_if_quick and len(page.ms) == 3 and max(page.ms) < QUICK_MS:
            break
    Job.objects.filter(handler="jobs.answer", status=Job.Status.QUEUED).delete()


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
            portal = Portal(Path(folder), DATABASE_URL=postgres.url, SLDC_BASE_URL=PUBLIC_URL)
            portal.run("-m", "tests.benchmarks.year", *sys.argv[1:] or ["300"])
            portal.run("-m", __spec__.name, "measure")

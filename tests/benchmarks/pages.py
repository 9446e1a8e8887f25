"""`python -m tests.benchmarks.pages [STATIONS]`: every page, with a year of a State on PostgreSQL.

`measure [PATTERN]` times a portal that `year` has filled, at the addresses that match the pattern.

Each role follows its links from the home page. Each kind of page, each question that it can be
asked, and the first and last page of each API list is requested once, within the process. A
question that goes to a job counts twice: to ask it, and to show the answer. Then each page's
slowest address is requested twenty times for a 95th percentile: no more if it took under
half the target, and three times if it took over three times the target.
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
from time import perf_counter, process_time
from urllib.parse import urlsplit

import time_machine
from django.test import Client, RequestFactory
from django.urls import resolve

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
TARGET_MS, JOB_TARGET_MS = 150, 2000
REQUESTS, ROWS_SHOWN = 20, 50


@dataclass
class Page:
    party: str
    url: str
    browser: RequestFactory
    ms: list = field(default_factory=list)
    #: Of this process alone, so without the database's.
    processor_ms: list = field(default_factory=list)
    queries: int = 0

    @property
    def p95_ms(self):
        return sorted(self.ms)[ceil(len(self.ms) * 95 / 100) - 1]

    @property
    def median_ms(self):
        return median_high(self.ms)


def measure(pattern=""):
    from sldc_portal.accounts.models import User

    is_wanted, lists, started = re.compile(pattern).search, api_paths(), perf_counter()
    slowest, jobs, addresses, yardsticks_ms = {}, [], 0, []
    for email in PEOPLE:
        client = Client(SERVER_NAME="127.0.0.1")
        client.force_login(User.objects.get(email=email))
        party = email.split("@")[1].split(".")[0]
        waiting = [url for url in addresses_of(client, lists, is_wanted) if is_wanted(url)]
        waiting += [url for url in PAIRED if email == PEOPLE[0] and is_wanted(url)]
        forget_jobs()
        for url in waiting:
            page, addresses = Page(party, url, RequestFactory(**client.defaults)), addresses + 1
            page.browser.cookies = client.cookies
            reply = ask(page)
            if re.search(r"answer=\d+$", answer_url := reply.get("Location", "")):
                jobs.append((*run_jobs(), party, url))
                waiting.append(answer_url)
            elif "answer=" in url:
                assert re.search(ANSWERED, reply.text), url
            keep_if_slowest(page, slowest)
    for page in slowest.values():
        if page.ms[0] >= TARGET_MS / 2:
            count = REQUESTS if page.ms[0] < 3 * TARGET_MS else 3
            page.ms, page.processor_ms = [], []
            for _ in range(count):
                ask(page)
            forget_jobs()
            yardsticks_ms.append(yardstick_ms())
    print_worst(slowest.values(), jobs)
    of_api = [page for page in slowest.values() if page.url.startswith("/api/")]
    kinds = {"pages": [page for page in slowest.values() if page not in of_api], "api": of_api}
    figures = {"addresses": addresses} | {name: summary(it) for name, it in kinds.items() if it}
    figures["jobs"] = {
        "jobs": len(jobs),
        "over_target": sum(ms >= JOB_TARGET_MS for ms, *_ in jobs),
        "slowest_ms": max((ms for ms, *_ in jobs), default=None),
    }
    yardsticks_ms += [yardstick_ms(), yardstick_ms()]
    figures["yardstick_ms"] = quantiles(yardsticks_ms, n=10)[::4]
    print(json.dumps(figures | {"took_s": round(perf_counter() - started)}))


def addresses_of(client, lists, is_wanted):
    from tests.links import follow_links, is_page

    routes = set()
    for kind, url, reply, _ in follow_links(client, downloads=False):
        if is_page(reply) and "answer" not in kind and is_wanted(url):
            yield url
            if (route := kind.split()[0]) not in routes:
                routes.add(route)
                yield from questions(client, url, reply.text)
    for path in filter(is_wanted, lists):
        if (reply := client.get(path)).status_code == 200:
            yield path
            if re.match(rb'\{"count":\d+,"next":"', reply.getvalue()):
                yield f"{path}?page=last"


def keep_if_slowest(page, slowest):
    """Of one role's addresses of one page. An API list's first and last pages are kept apart."""
    path = urlsplit(page.url).path
    key = page.party, page.url if path.startswith("/api/") else resolve(path).view_name
    to_beat_ms = slowest[key].ms[0] if key in slowest else -1
    if page.ms[0] > max(to_beat_ms, TARGET_MS / 2):
        # Once more, since a garbage collection makes any request look slow.
        ask(page)
        forget_jobs()
        page.ms = [min(page.ms)]
    if page.ms[0] > to_beat_ms:
        slowest[key] = page


def api_paths():
    from drf_spectacular.generators import SchemaGenerator

    paths = SchemaGenerator().get_schema(public=True)["paths"]
    return [path for path, methods in paths.items() if "get" in methods and "{" not in path]


def print_worst(pages, jobs):
    print("   p95 ms    median processor   queries  party       page")
    for each in sorted(pages, key=lambda each: -each.p95_ms)[:ROWS_SHOWN]:
        figures = (each.p95_ms, each.median_ms, median_high(each.processor_ms), each.queries)
        print(*(f"{figure:9}" for figure in figures), f" {each.party:10} ", each.url)
    print("       ms processor  party       job")
    for row in sorted(jobs, reverse=True)[:12]:
        print("{:9} {:9}  {:10}  {}".format(*row))


def summary(rows):
    return {
        "pages": len(rows),
        "median_p95_ms": median_high(row.p95_ms for row in rows),
        "over_target": sum(row.p95_ms >= TARGET_MS for row in rows),
        "median_over_target": sum(row.median_ms >= TARGET_MS for row in rows),
        "slowest_p95_ms": max(row.p95_ms for row in rows),
        "slowest_median_ms": max(row.median_ms for row in rows),
        "most_queries": max(row.queries for row in rows),
    }


def time_of(work):
    """Its result, and its milliseconds by the clock and on the processor."""
    clock, processor = perf_counter(), process_time()
    result = work()
    return (
        result,
        round(1000 * (perf_counter() - clock)),
        round(1000 * (process_time() - processor)),
    )


def yardstick_ms():
    """The same work each time, to show how the machine's own speed varied."""
    return time_of(lambda: sorted(map(str, range(100_000)), key=hash))[1]


def run_jobs():
    from sldc_portal.jobs.handlers import Priority
    from sldc_portal.jobs.runner import run_pending

    return time_of(lambda: run_pending(Priority.PROMPT))[1:]


def forget_jobs():
    from sldc_portal.jobs.models import Job

    Job.objects.filter(handler="jobs.answer", status=Job.Status.QUEUED).delete()


def ask(page):
    """Through WSGI. Django's test client leaves garbage behind, which slows later pages."""
    from django.db import connection

    from sldc_portal.wsgi import application

    def counting(execute, *arguments):
        page.queries += 1
        return execute(*arguments)

    def request():
        with connection.execute_wrapper(counting):
            reply = application(environ, lambda *status_and_headers: None)
            reply.close()
        return reply

    page.queries, environ = 0, page.browser.get(page.url).environ
    reply, ms, processor_ms = time_of(request)
    page.ms.append(ms)
    page.processor_ms.append(processor_ms)
    assert reply.status_code in (200, 302), page.url
    assert "next=" not in reply.get("Location", ""), "It was sent to sign in."
    return reply


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        import_module("sldc_portal.wsgi")
        with time_machine.travel(NOW):
            measure(*sys.argv[2:])
    else:
        with (
            tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder,
            Postgres(postgres_programs()) as postgres,
        ):
            portal = Portal(Path(folder), DATABASE_URL=postgres.url, SLDC_BASE_URL=PUBLIC_URL)
            portal.run("-m", "tests.benchmarks.year", *sys.argv[1:] or ["300"])
            portal.run("-m", __spec__.name, "measure")

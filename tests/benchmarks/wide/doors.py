"""Timing a page, an API route or a command."""

import gc
import io
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import process_time

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from drf_spectacular.generators import EndpointEnumerator

from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.core.warm_up import load_pages
from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.runner import run_pending
from tests.links import follow_links, kind_of

#: By door, the ms and MB of its slowest use.
measured = {}
_server = ThreadPoolExecutor(1)


def peak_mb():
    return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) >> 10


@contextmanager
def timed(door):
    # Linux then counts the process's peak afresh.
    Path("/proc/self/clear_refs").write_text("5")
    started, held_mb = process_time(), peak_mb()
    yield
    figures = round(1000 * (process_time() - started)), peak_mb() - held_mb
    measured[door] = max(figures, measured.get(door, figures))
    if figures[0] > 2_000:
        # Or the next door would be charged for clearing up after this one.
        gc.collect()


def answered(door, request):
    """A request may wait for its job, so this thread is the worker while another serves it."""

    def serve():
        reply = request()
        for _ in reply:
            pass
        return reply

    with timed(door):
        served = _server.submit(serve)
        while not wait([served], timeout=0.1).done:
            run_pending(Priority.BULK)
        run_pending(Priority.BULK)
    return served.result()


def command(*arguments):
    with timed(f"command {arguments[0]}"):
        call_command(*arguments, stdout=io.StringIO())


class Browser(Client):
    """Times each page that it opens."""

    def __init__(self, actor):
        super().__init__(SERVER_NAME="127.0.0.1")
        self.force_login(actor.user)
        self.party = actor.organisation.code.lower()
        load_pages()
        run_pending(Priority.BULK)

    def get(self, url):
        return answered(f"page    {self.party} {kind_of(url)}", partial(super().get, url))

    def open_every_link(self, within="/"):
        for _, url, reply, _ in follow_links(self, within=within):
            assert reply.status_code < 500, url


class Program:
    """Times each request that it makes of the API."""

    def __init__(self, actor):
        _, token = create_token(name="Timing", is_read_only=False, by=actor, now=timezone.now())
        self.client = Client(SERVER_NAME="127.0.0.1", headers={"Authorization": f"Bearer {token}"})
        self.party = actor.organisation.code.lower()
        load_pages()
        run_pending(Priority.BULK)

    def request(self, method, path, data=None, note="", **options):
        route = re.sub(r"/\d+/", "/{id}/", path)
        door = f"api     {self.party} {method.upper()} {route} {note}".strip()
        send = getattr(self.client, method)
        return answered(door, partial(send, f"/api/v1/{path}", data, **options))

    def post(self, path, body, note=""):
        reply = self.request("post", path, body, note, content_type="application/json")
        assert reply.status_code < 300, reply.text
        return reply.json()

    def send(self, path, name, content, note="", **fields):
        """Posts a file under this field's name."""
        reply = self.request("post", path, {name: SimpleUploadedFile(*content), **fields}, note)
        assert reply.status_code < 300, reply.text[:2000]
        return reply.json()

    def read_every_list(self, within=""):
        """The first and last page of each, and each route of its first row."""
        endpoints = EndpointEnumerator().get_api_endpoints()
        paths = [it.removeprefix("/api/v1/") for it, _, method, _ in endpoints if method == "GET"]
        for path in (it for it in paths if it.startswith(within) and "{" not in it):
            reply = self.request("get", path)
            if reply.status_code != 200 or not reply.getvalue().startswith(b'{"count":'):
                continue
            page = reply.json()
            if page["next"]:
                self.request("get", path, {"page": "last"}, "last page")
            if page["results"] and (pk := page["results"][0].get("id")):
                own = (it.replace(f"{path}{{pk}}", f"{path}{pk}") for it in paths)
                for route in (it for it in own if it.startswith(f"{path}{pk}/") and "{" not in it):
                    self.request("get", route)

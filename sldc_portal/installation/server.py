"""The embedded server: one process that serves pages and, without Redis, does the jobs too."""

import json
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

import waitress
from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.test import override_settings
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error

from sldc_portal.core import guards, turns
from sldc_portal.core.api import error_body
from sldc_portal.core.pdf import missing_library
from sldc_portal.core.warm_up import load_pages
from sldc_portal.installation import senders
from sldc_portal.jobs import embedded

LOOPBACK = "127.0.0.1"
THREADS = 8 + turns.DOWNLOAD_THREADS


def add_port_argument(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")


@contextmanager
def prepared(host: str, port: int, *, is_real: bool = True) -> Iterator[socket.socket]:
    """Check what a start needs, and bring the database up to date. The port is taken first."""
    if problem := missing_library():
        raise CommandError(problem)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host}, port {port}: {error}. Try --port.") from error
    with listener:
        if not settings.BASE_URL:
            settings.BASE_URL = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        is_new = not connection.introspection.table_names()
        if is_new and not is_real:
            _make_tables_from_models()
        else:
            if is_new:
                sys.stderr.write("Making the database. This takes about half a minute, once.\n")
            call_command("migrate", verbosity=0, interactive=False)
        yield listener


def _make_tables_from_models() -> None:
    """Someone who is only trying the portal need not wait for every migration to be replayed."""
    no_migrations = dict.fromkeys(app.label for app in apps.get_app_configs())
    with guards.changing_tables():
        with override_settings(MIGRATION_MODULES=no_migrations):
            call_command("migrate", verbosity=0, run_syncdb=True)
        call_command("migrate", verbosity=0, fake=True)


def serve(listener: socket.socket) -> None:
    """Returns when the process is told to stop."""
    load_pages()
    if not settings.REDIS_URL:
        embedded.start()
    signal.signal(signal.SIGTERM, lambda *frame: sys.exit(0))
    server = waitress.create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=THREADS,
        ident="sldc-portal",
        max_request_body_size=senders.MEMBERS_BYTES + 1,
        # Django decides, by its own settings, which of a proxy's headers to believe.
        clear_untrusted_proxy_headers=False,
    )
    server.channel_class = _Channel
    server.run()


class _Refused(Error):
    def __init__(self, refusal: senders.Refusal, path: str) -> None:
        self.code, self.reason = refusal.status.value, refusal.status.phrase
        self._refusal, self._is_api = refusal, path.startswith("/api/")

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        _, code, message = self._refusal
        body = json.dumps(error_body(code, message, [])) if self._is_api else message
        kind = "application/json" if self._is_api else "text/plain; charset=utf-8"
        return f"{self.code} {self.reason}", [("Content-Type", kind)], body.encode()


class _Parser(HTTPRequestParser):
    """Waitress spools a whole body before Django sees it, so the sender is judged here."""

    adj: Any
    content_length: int

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if not self.chunked and self.content_length <= senders.STRANGERS_BYTES:
            return
        environ = {f"HTTP_{name}": value for name, value in self.headers.items()}
        try:
            if self.chunked:
                self.adj = copy(self.adj)
                self.adj.max_request_body_size = senders.largest_body(environ) + 1
            elif refusal := senders.refusal(self.content_length, environ):
                self.error = _Refused(refusal, self.path)
                self.completed, self.expect_continue, self.content_length = True, False, 0
        finally:
            connection.close()


class _Channel(HTTPChannel):
    parser_class = _Parser

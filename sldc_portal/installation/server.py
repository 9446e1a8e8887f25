"""The embedded server: one process that serves pages and, without Redis, does the jobs too."""

import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import waitress
from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.core.wsgi import get_wsgi_application

from sldc_portal.core.pdf import missing_library
from sldc_portal.core.warm_up import load_pages
from sldc_portal.formats import limits
from sldc_portal.jobs import embedded

LOOPBACK = "127.0.0.1"
THREADS = 8


def add_port_argument(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")


@contextmanager
def prepared(host: str, port: int) -> Iterator[socket.socket]:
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
        call_command("migrate", verbosity=0, interactive=False)
        yield listener


def serve(listener: socket.socket) -> None:
    """Returns when the process is told to stop."""
    load_pages()
    if not settings.REDIS_URL:
        embedded.start()
    signal.signal(signal.SIGTERM, lambda *frame: sys.exit(0))
    waitress.serve(
        get_wsgi_application(),
        sockets=[listener],
        threads=THREADS,
        ident="sldc-portal",
        max_request_body_size=2 * limits.FILE_BYTES,
        # Django decides, by its own settings, which of a proxy's headers to believe.
        clear_untrusted_proxy_headers=False,
    )

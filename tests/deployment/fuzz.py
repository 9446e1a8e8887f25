"""`python -m tests.deployment.fuzz`: schemathesis against the portal's own API, for server errors.

Each operation is asked by someone whom it admits, about rows that exist, and each request is rolled
back. Further arguments go to `schemathesis run`.
"""

import json
import os
import re
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import django
import time_machine
import waitress


def operations(world, schema):
    """For each, its name, the ids in its path and a token."""
    from django.db import transaction
    from django.urls import reverse

    from sldc_portal.accounts.operations.tokens import create_token
    from sldc_portal.core.errors import Refused
    from tests.table_of_roles import ROUTES, admitted

    @cache
    def token_of(visitor):
        return create_token(name="Fuzz", is_read_only=False, **world.acting(*visitor))[1]

    def url_of(route):
        with transaction.atomic():
            return route, reverse(route.name, args=route.args(world))

    def url_as_things_were(route):
        with transaction.atomic():
            found = url_of(route)
            transaction.set_rollback(True)
        return found

    routes = [it for it in ROUTES if it.name.startswith("api:") and admitted(world, it)]
    # A route's `args` may act on a row, and so bar another's. That one then keeps its first ids.
    urls = [url_as_things_were(route) for route in routes]
    for at, route in enumerate(routes):
        with suppress(Refused):
            urls[at] = url_of(route)
    for path, methods in schema["paths"].items():
        pattern = re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", path))
        matches = [(route, found) for route, url in urls if (found := pattern.fullmatch(url))]
        for method in methods:
            route, found = max(matches, key=lambda match: match[0].method == method)
            yield f"{method.upper()} {path}", found.groupdict(), token_of(admitted(world, route)[0])


def configuration(world):
    from drf_spectacular.generators import SchemaGenerator

    schema = SchemaGenerator().get_schema(public=True)
    return "".join(
        f"[[operations]]\ninclude-name = {json.dumps(name)}\n"
        f'headers = {{ Authorization = "Bearer {token}" }}\n'
        + "".join(f'parameters."path.{key}" = "{value}"\n' for key, value in ids.items())
        for name, ids, token in operations(world, schema)
    )


def serve():
    from django.core import signals
    from django.core.wsgi import get_wsgi_application
    from django.db import close_old_connections, transaction

    application = get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)

    def rolled_back(*request):
        with transaction.atomic():
            content = list(application(*request))
            transaction.set_rollback(True)
        return content

    listener = socket.create_server(("127.0.0.1", 0))
    server = waitress.create_server(rolled_back, sockets=[listener], threads=1)
    threading.Thread(target=server.run, daemon=True).start()
    return f"http://127.0.0.1:{listener.getsockname()[1]}"


def fuzz():
    from django.conf import settings
    from django.core.management import call_command

    from tests.table_of_roles import seeded_world
    from tests.world import NOW

    call_command("migrate", verbosity=0)
    with time_machine.travel(NOW.timestamp(), tick=False):
        (settings.DATA_DIR / "schemathesis.toml").write_text(configuration(seeded_world()))
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{serve()}/api/v1/schema/"),
            *("--checks", "not_a_server_error", "--phases", "fuzzing", "--seed", "1"),
            *("--max-examples", "20", *sys.argv[1:]),
        ]
        return subprocess.run(command, cwd=settings.DATA_DIR).returncode


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ["SLDC_API_REQUESTS_PER_MINUTE"] = "1000000"
    django.setup()
    sys.exit(fuzz())

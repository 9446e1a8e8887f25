"""Each shipped server and proxy, as a real process: what it spools, and what it logs."""

import json
import os
import shutil
import ssl
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from select import select
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import pytest

from sldc_portal.formats.limits import MEGABYTE
from tests.deployment.portal import CHECKOUT, OPERATOR, Portal, nginx_command
from tests.needs import missing
from tests.services import (
    Postgres,
    free_port,
    listens,
    postgres_programs,
    running,
    wait_until,
)

pytestmark = pytest.mark.full

SECRET = "LiveSecret0123"
LINKS = [
    f"/join/{SECRET}/",
    f"/set-up/{SECRET}/",
    f"/account/password/reset/key/1-{SECRET}/",
    f"/account/login/?next=%2Fjoin%2F{SECRET}%2F",
]
IS_TUNED = """
from django.db import connection
assert connection.cursor().execute("SHOW jit").fetchone() == ("off",)
"""


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    with Portal(tmp_path_factory.mktemp("doors"), WEB_CONCURRENCY="1") as portal:
        portal.fill(1)
        portal.start("web")
        yield portal


@contextmanager
def proxy(name, portal):
    """Gives a maker of connections to it. Its logs go to the portal's folder."""
    shutil.which(name) or missing(name)
    port, folder = free_port(), portal.folder
    if name == "nginx":
        command = nginx_command(portal, port)
        trust = ssl.create_default_context(cafile=folder / "certificate.pem")
        connect = partial(HTTPSConnection, "127.0.0.1", port, timeout=60, context=trust)
    else:
        shipped = (CHECKOUT / "deploy" / "Caddyfile").read_text()
        here = shipped.replace("web:8000", f"127.0.0.1:{portal.port}\n\tbind 127.0.0.1")
        (folder / "Caddyfile").write_text(here)
        command = ["caddy", "run", "--config", folder / "Caddyfile"]
        connect = partial(HTTPConnection, "127.0.0.1", port, timeout=60)
    environment = portal.environment | {"SLDC_BASE_URL": f"http://127.0.0.1:{port}"}
    with (folder / f"{name}.log").open("a") as log, running(command, env=environment, stderr=log):
        wait_until(lambda: listens(port), name, 20)
        yield connect


def post(connect, path, body=None, **headers):
    with closing(connect()) as connection:
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("POST", path, body, headers)
        if "Content-Length" in headers:
            trickle(connection.sock)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def trickle(socket):
    """Send a little of the body at a time. The answer must come long before its end."""
    for _ in range(100):
        if select([socket], [], [], 0.2)[0]:
            return
        socket.sendall(bytes(64 * 1024))
    raise AssertionError("The server goes on reading.")


def check_bodies(connect, portal):
    large = {
        "Content_Length": str(500 * MEGABYTE),
        "Content_Type": "multipart/form-data; boundary=b",
    }
    status, text = post(connect, "/account/login/", Cookie=f"csrftoken={'a' * 32}", **large)
    assert (status, "sign in again" in text) == (413, True)
    status, text = post(connect, "/api/v1/runs/", **large)
    assert (status, json.loads(text)["error"]["code"]) == (413, "too_large")
    token = {"Authorization": f"Bearer {portal.tokens[OPERATOR]}"}
    file = b'--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n%b\r\n--b--\r\n'
    body = file % bytes(4 * MEGABYTE)
    status, text = post(connect, "/api/v1/runs/", body, Content_Type=large["Content_Type"], **token)
    assert (status, json.loads(text)["error"]["code"]) == (400, "invalid")
    chunks = iter([b'{"from_on": ', b'"2020-07-01"}'])
    _, text = post(connect, "/api/v1/runs/", chunks, Content_Type="application/json", **token)
    assert [each["field"] for each in json.loads(text)["error"]["details"]] == ["to_on"]


def post_to_links(connect):
    return {post(connect, link, Referer=f"https://portal.example{link}")[0] for link in LINKS}


def logs(portal):
    return "".join(path.read_text() for path in portal.folder.glob("*.log"))


@pytest.mark.parametrize("name", ["nginx", "caddy"])
def test_a_proxy_spools_nothing_for_a_stranger_and_no_log_has_a_link(portal, name):
    with proxy(name, portal) as connect:
        check_bodies(connect, portal)
        assert post_to_links(connect) == {403}
    with proxy(name, Portal(portal.folder)) as to_a_dead_portal:
        assert post_to_links(to_a_dead_portal) == {502}
    assert "/join/(hidden)/" in portal.log("web")
    assert "502" in portal.log("sldc-portal" if name == "nginx" else name)
    assert SECRET not in logs(portal)


def test_gunicorns_own_errors_quote_no_link(portal):
    with closing(HTTPConnection("127.0.0.1", portal.port, timeout=60)) as connection:
        connection.connect()
        connection.send(f"GET /set-up/{SECRET}/\r\n\r\n".encode())
        assert b"400" in connection.sock.recv(100)
    assert "Invalid request" in portal.log("web")
    assert SECRET not in portal.log("web")


def test_the_embedded_server_spools_nothing_for_a_stranger_and_logs_no_link(portal):
    with Portal(portal.folder) as embedded:
        embedded.start("serve")
        connect = partial(HTTPConnection, "127.0.0.1", embedded.port, timeout=60)
        check_bodies(connect, portal)
        assert post_to_links(connect) == {403}
    assert SECRET not in embedded.log("serve")


def test_a_service_keeps_its_set_up_link_out_of_its_log(tmp_path):
    with Portal(tmp_path, JOURNAL_STREAM="8:1") as service:
        service.start("serve")
        wait_until(lambda: "Ctrl+C" in service.log("serve"), "the start")
    assert "/set-up/" in (tmp_path / "set-up-link.txt").read_text()
    assert "/set-up/" not in service.log("serve")


def test_the_portal_connects_through_pgbouncer_and_is_still_tuned(tmp_path):
    program = shutil.which("pgbouncer") or missing("pgbouncer")
    port = free_port()
    with Postgres(postgres_programs() or missing("PostgreSQL")) as postgres:
        upstream = urlsplit(postgres.url).port
        with TemporaryDirectory() as folder:
            Path(folder).chmod(0o755)
            settings = Path(folder, "pgbouncer.ini")
            settings.write_text(
                f"[databases]\npostgres = host=127.0.0.1 port={upstream} user=portal\n[pgbouncer]\n"
                f"listen_addr = 127.0.0.1\nlisten_port = {port}\n"
                "unix_socket_dir =\nauth_type = any\n"
            )
            settings.chmod(0o644)
            with running([program, settings], user="postgres" if os.geteuid() == 0 else None):
                wait_until(lambda: listens(port), "PgBouncer", 20)
                pooled = Portal(
                    tmp_path, DATABASE_URL=f"postgres://portal@127.0.0.1:{port}/postgres"
                )
                pooled.run("manage.py", "shell", "--no-imports", "-c", IS_TUNED)

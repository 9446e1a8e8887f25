"""Throw-away PostgreSQL and Redis servers on loopback ports of their own.

`python -m tests.services COMMAND...` runs a command with SLDC_TEST_DATABASE_URL and
SLDC_TEST_REDIS_URL set to them. A server that is not installed is left out.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

#: With a test's few rows, planning or compiling a query takes far longer than running it.
FOR_TINY_TABLES = "-c jit=off -c join_collapse_limit=1"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(check, what, seconds=120, pause_s=0.2):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(pause_s)
    return found


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def postgres_programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = debian[-1] if debian else shutil.which("initdb")
    return initdb and Path(initdb).parent


class Postgres:
    """As a context manager it is made and started. It can be stopped and started again."""

    def __init__(self, programs, options=""):
        self._programs, self._options, self._port = programs, options, free_port()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        self.url = f"postgres://portal@127.0.0.1:{self._port}/postgres"

    def __enter__(self):
        self._folder = tempfile.mkdtemp(prefix="sldc-postgres-")
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "-U", "portal", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        # Only PostgreSQL is ever killed here, never the machine, so no write need reach the disk.
        hasty = "-c fsync=off -c full_page_writes=off -c wal_level=minimal -c max_wal_senders=0"
        options = f"-p {self._port} -h 127.0.0.1 -k {self._folder} {hasty} {self._options}"
        self._run("pg_ctl", "-o", options, "-l", f"{self._folder}/log", "-w", "start")

    def stop(self):
        self._run("pg_ctl", "-m", "immediate", "stop")

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", f"{self._folder}/data", *arguments]
        subprocess.run(
            command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL
        )


class Redis:
    """Stopped, it forgets its queue."""

    def __init__(self):
        self._port = free_port()
        self.url = f"redis://127.0.0.1:{self._port}/0"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        command = ["redis-server", "--port", str(self._port), "--bind", "127.0.0.1", "--save", ""]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(lambda: listens(self._port), "Redis")

    def stop(self):
        self._process.kill()
        self._process.wait()


def main(command):
    environment = dict(os.environ)
    with ExitStack() as servers:
        if programs := postgres_programs():
            postgres = Postgres(programs, FOR_TINY_TABLES)
            environment["SLDC_TEST_DATABASE_URL"] = servers.enter_context(postgres).url
        if shutil.which("redis-server"):
            environment["SLDC_TEST_REDIS_URL"] = servers.enter_context(Redis()).url
        return subprocess.run(command, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

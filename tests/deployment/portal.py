"""A portal of real processes on loopback, started as deploy/ starts them, and driven by its API."""

import json
import os
import re
import shlex
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import requests

from tests.benchmarks.rows import FROM_ON, TO_ON
from tests.services import free_port, listens, wait_until

CHECKOUT = Path(__file__).parents[2]
OPERATOR, APPROVER = "sldc-operator", "sldc-approver"


def unit_command(service):
    unit = (CHECKOUT / "deploy" / "systemd" / f"sldc-portal-{service}.service").read_text()
    return re.search(r"^ExecStart=\S+/(.+)$", unit, re.MULTILINE)[1]


def nginx_command(portal, port):
    """The shipped site, with only its ports and paths changed."""
    folder = portal.folder
    subprocess.run(
        [
            *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"),
            *("-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", folder / "key.pem", "-out", folder / "certificate.pem"),
        ],
        check=True,
        capture_output=True,
    )
    site = (CHECKOUT / "deploy" / "nginx.conf").read_text()
    for shipped, here in {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8000;": f"127.0.0.1:{portal.port};",
        "/etc/sldc-portal": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        site = site.replace(shipped, here)
    spools = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = " ".join(f"{name}_temp_path {folder / name};" for name in spools)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} "
        f"http {{ {temporary}\n{site} }}"
    )
    return ["nginx", "-e", "stderr", "-c", folder / "nginx.conf"]


class Portal:
    def __init__(self, folder, **environment):
        self.folder, self.port, self._processes = folder, free_port(), {}
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "DJANGO_SETTINGS_MODULE": "tests.quick_tables.settings",
            "SECRET_KEY": "for these tests alone " * 3,
            "SLDC_DATA_DIR": str(folder),
            "SLDC_BIND": f"127.0.0.1:{self.port}",
            **environment,
        }
        self.certificate = True

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for name in list(self._processes):
            self.kill(name)

    def run(self, *arguments):
        subprocess.run([sys.executable, *arguments], env=self.environment, cwd=CHECKOUT, check=True)

    def fill(self, stations):
        self.run("-m", "tests.benchmarks.state", str(stations))
        self.tokens = json.loads((self.folder / "tokens.json").read_text())

    def start(self, name, *more):
        """One of the systemd services, or `serve`. `more` arguments override the unit's."""
        if name == "serve":
            arguments = ["manage.py", "serve", "--port", str(self.port)]
        else:
            arguments = ["-m", *shlex.split(unit_command(name))]
        with (self.folder / f"{name}.log").open("a") as log:
            self._processes[name] = subprocess.Popen(
                [sys.executable, *arguments, *more],
                env=self.environment,
                cwd=CHECKOUT,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        if name in ("web", "serve"):
            wait_until(lambda: listens(self.port), name)

    def lower_priority(self, name):
        """To about a tenth of another process's, as the worker's `CPUWeight=10` does."""
        os.setpriority(os.PRIO_PGRP, self._processes[name].pid, os.nice(0) + 10)

    def kill(self, name):
        """With its children, and no warning."""
        process = self._processes.pop(name)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def restart_what_has_exited(self):
        """As the units' `Restart=always` does."""
        for name, process in list(self._processes.items()):
            if process.poll() is not None:
                self.kill(name)
                self.start(name)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def request(self, who, path, body=None):
        return requests.request(
            "GET" if body is None else "POST",
            f"{self.url}/api/v1/{path}",
            json=body,
            headers={"Authorization": f"Bearer {self.tokens[who]}"},
            verify=self.certificate,
            timeout=120,
        )

    def call(self, who, path, body=None):
        reply = self.request(who, path, body)
        assert reply.ok, reply.text
        return reply.json()

    def sql(self, query):
        """The rows, if any, straight from its database."""
        url = self.environment.get("DATABASE_URL")
        opened = psycopg.connect(url) if url else sqlite3.connect(self.folder / "portal.sqlite3")
        with closing(opened), opened:
            cursor = opened.execute(query)
            return cursor.description and cursor.fetchall()

    def have_worked_out_again(self, stations="true"):
        """The next run keeps no earlier results of the stations that meet this condition."""
        self.sql(f"UPDATE settlement_runpart SET fingerprint = '' WHERE {stations}")

    def start_run(self):
        period = {"from_on": str(FROM_ON), "to_on": str(TO_ON)}
        return f"runs/{self.call(OPERATOR, 'runs/', period)['id']}/"

    def wait_for_trial(self, run, seconds=180):
        def has_ended():
            self.restart_what_has_exited()
            reply = self.request(OPERATOR, run)
            return reply.ok and reply.json()["status"] == "trial"

        wait_until(has_ended, "the run to end", seconds)

    def file_schedule(self, who, station, on):
        line = {"sale": "intra", "schedule_mw": ["50"] * 96, "avc_mw": ["100"] * 96}
        return self.request(who, "schedules/", {"station": station, "on": str(on), "lines": [line]})

"""`python -m tests.benchmarks.verify [--stations N [--beside CHECKOUT]]` times the whole command.

With `--stations` it first fills a PostgreSQL of its own with a year of them. With `--beside`, that
release fills it and is timed first, and the same data is then upgraded. With neither, it reads the
portal that the environment names, such as one that `tests.benchmarks.year` filled.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import psycopg

from tests.deployment.portal import CHECKOUT, Portal
from tests.services import Postgres, postgres_programs


def time_verify(checkout, environment):
    """Prints each check's time as it ends."""
    command = [sys.executable, "-u", "manage.py", "verify"]
    processor, started = sum(os.times()[2:4]), perf_counter()
    last = started
    with subprocess.Popen(
        command, cwd=checkout, env=environment, stdout=subprocess.PIPE, text=True
    ) as verify:
        for line in verify.stdout:
            print(f"{perf_counter() - last:6.1f} s  {line}", end="", flush=True)
            last = perf_counter()
    assert verify.returncode == 0
    return {
        "verify_s": round(perf_counter() - started, 1),
        "processor_s_without_database": round(sum(os.times()[2:4]) - processor, 1),
    }


def time_new_year(stations, beside):
    with (
        tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder,
        Postgres(postgres_programs()) as postgres,
    ):
        named = {"DATABASE_URL": postgres.url, "SLDC_BASE_URL": "https://portal.example"}
        named["DJANGO_SETTINGS_MODULE"] = "sldc_portal.settings"
        environment = Portal(Path(folder), **named).environment

        def run(checkout, *arguments):
            subprocess.run([sys.executable, *arguments], cwd=checkout, env=environment, check=True)

        run(beside or CHECKOUT, "-m", "tests.benchmarks.year", str(stations))
        if not beside:
            return time_verify(CHECKOUT, environment)
        release = time_verify(beside, environment)
        run(CHECKOUT, "manage.py", "migrate", "--verbosity=0")
        with psycopg.connect(postgres.url, autocommit=True) as database:
            database.execute("VACUUM ANALYZE")
        own = time_verify(CHECKOUT, environment)
        ratio = round(own["verify_s"] / release["verify_s"], 2)
        return own | {"beside": release, "of_beside": ratio}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.verify")
    parser.add_argument("--stations", type=int)
    parser.add_argument("--beside", type=Path, help="the checkout of release 0.1.0")
    asked = parser.parse_args()
    if asked.stations:
        print(json.dumps(time_new_year(asked.stations, asked.beside)))
    elif asked.beside:
        parser.error("--beside needs --stations")
    else:
        print(json.dumps(time_verify(CHECKOUT, os.environ)))

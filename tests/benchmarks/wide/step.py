"""One workload, in this process. Its figures are left in the folder."""

import argparse
import io
import json
from contextlib import redirect_stdout
from pathlib import Path

import django
import time_machine

from tests.benchmarks.year import NOW

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for name, kind in {"folder": Path, "stations": int, "months": int, "workload": str}.items():
        parser.add_argument(name, type=kind)
    asked = parser.parse_args()
    django.setup()
    from tests.benchmarks.wide import doors, workloads

    with time_machine.travel(NOW) as clock, redirect_stdout(io.StringIO()):
        getattr(workloads, asked.workload)(asked, clock)
    (asked.folder / f"{asked.workload}.doors").write_text(json.dumps(doors.measured))

"""`python -m tests.benchmarks.wide [--stations N] [--months N] [--beside CHECKOUT]`: every door.

Each workload runs on SQLite at two sizes, one a tenth of the other, and the slowest doors are
printed first. A door's time is on the processor, and includes the jobs that it starts, except
queued PDFs. Its memory is how far it raises its process's, so what was freed before is not counted.
The last line is JSON.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.benchmarks.pages import PUBLIC_URL
from tests.deployment.portal import Portal

#: Work that grows with its input takes ten times as much. The rest is room for noise.
MOST_GROWTH = 15
#: Below these a ratio is noise: one full collection of garbage can take half a second.
LEAST_MS, LEAST_MB = 1_000, 50


def measure(workload, stations, asked):
    """By door, its ms and MB."""
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as name:
        folder = Path(name)
        portal = Portal(folder, SLDC_BASE_URL=PUBLIC_URL, SLDC_API_REQUESTS_PER_MINUTE="100000")
        if workload == "upgrade":
            fill_in_release(portal, asked.beside.resolve(), max(1, stations // 3))
        step = ["-m", "tests.benchmarks.wide.step", folder, str(stations), str(asked.months)]
        portal.run(*step, workload)
        if workload == "deviation":
            (folder / "restored").mkdir()
            Portal(folder / "restored").run(*step, "restore")
        files = folder.glob("*.doors")
        return {k: v for file in files for k, v in json.loads(file.read_text()).items()}


def fill_in_release(portal, checkout, stations):
    own = {"PYTHONPATH": str(checkout), "DJANGO_SETTINGS_MODULE": "sldc_portal.settings"}
    command = [sys.executable, "-P", Path(__file__).with_name("release_year.py"), str(stations)]
    subprocess.run(command, env=portal.environment | own, cwd=checkout, check=True)


def grows_too_fast(large, small):
    (ms, mb), (small_ms, small_mb) = large, small
    return ms > max(LEAST_MS, MOST_GROWTH * small_ms) or mb > max(LEAST_MB, MOST_GROWTH * small_mb)


def report(asked):
    workloads = asked.only or ["deviation", *["upgrade"] * bool(asked.beside), *OTHERS]
    with ThreadPoolExecutor(2) as cores:
        started = [
            [cores.submit(measure, each, stations, asked) for each in workloads]
            for stations in (asked.stations, asked.stations // 10)
        ]
    large, small = ({k: v for it in size for k, v in it.result().items()} for size in started)
    print("     ms     MB     a tenth: ms     MB   door")
    for door in sorted(large, key=large.get, reverse=True)[: asked.rows]:
        print("{:7}{:7}{:>16}{:>7}  ".format(*large[door], *small.get(door, "--")), door)
    too_fast = [
        door for door in small if door in large and grows_too_fast(large[door], small[door])
    ]
    figures = {"doors": len(large), "slowest_ms": max(large.values())[0]}
    print(json.dumps(figures | {"grow_faster_than_the_work": too_fast}))


OTHERS = ["open_access", "imports", "payments"]
parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.wide", description=__doc__)
parser.add_argument("--stations", type=int, default=30)
parser.add_argument("--months", type=int, default=3)
parser.add_argument("--beside", type=Path, help="release 0.1.0, from which a year is upgraded")
parser.add_argument("--only", nargs="+", choices=["deviation", "upgrade", *OTHERS])
parser.add_argument("--rows", type=int, default=40, help="how many doors to print")
asked = parser.parse_args()
if asked.stations < 30:
    parser.error("Give at least 30 stations, so that the smaller portal has one for each DISCOM.")
if "upgrade" in (asked.only or ()) and not asked.beside:
    parser.error("The upgrade needs --beside.")
report(asked)

"""`python -m tests.benchmarks.block_detail [CHECKOUT]`: a month of 40 stations' blocks as XLSX.

With the checkout of release 0.1.0, the same is timed there first.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.deployment.portal import CHECKOUT, Portal

STATIONS = 40
#: It uses only what every release has, but for the home of `block_sheet`.
MEASURE = """
import json, pkgutil, sys, time, django
django.setup()
from django.utils import timezone
from sldc_portal.accounts.models import Membership
from sldc_portal.accounts.policy import Actor
from sldc_portal.formats.writer import write_xlsx
from sldc_portal.jobs.runner import run_pending
from sldc_portal.settlement.models import AccountDay
from sldc_portal.settlement.operations.runs import start_run
from tests.benchmarks.rows import FROM_ON, TO_ON

operator = Actor.of(Membership.objects.get(organisation__is_sldc=True, role="operator"))
start_run(from_on=FROM_ON, to_on=TO_ON, by=operator, now=timezone.now())
run_pending()
block_sheet = pkgutil.resolve_name(f"sldc_portal.{sys.argv[1]}.exports.block_sheet")
started, processor_s = time.perf_counter(), time.process_time()
size = len(write_xlsx([block_sheet(AccountDay.objects.all())]))
print(json.dumps([time.perf_counter() - started, time.process_time() - processor_s, size / 2**20]))
"""


def measure(checkout, app, **settings):
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        environment = Portal(Path(folder), **settings).environment
        for arguments in (["-m", "tests.benchmarks.state", str(STATIONS)], ["-c", MEASURE, app]):
            printed = subprocess.check_output(
                [sys.executable, *arguments], env=environment, cwd=checkout
            )
    figures = (round(each, 2) for each in json.loads(printed.splitlines()[-1]))
    return dict(zip(("xlsx_s", "xlsx_processor_s", "xlsx_mb"), figures, strict=True))


if __name__ == "__main__":
    own = {"DJANGO_SETTINGS_MODULE": "sldc_portal.settings"}
    beside = {"beside": measure(sys.argv[1], "settlement", **own)} if sys.argv[1:] else {}
    print(json.dumps(measure(CHECKOUT, "deviation") | beside))

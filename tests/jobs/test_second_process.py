"""A process that is really spawned, which imports its module before Django is set up."""

import os
import subprocess
import sys

from sldc_portal.jobs.second_process import LEAST_WAITING
from tests.deployment.portal import CHECKOUT

SERVER = """
import django
django.setup()
from django.core.management import call_command
from sldc_portal.deviation.tasks import issue_energy_accounts
from sldc_portal.jobs import second_process
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue
from tests.world import World

call_command("migrate", verbosity=0)
sldc = World().add_state("sldc", "JH", "jh-2016-draft").sldc
days = {"from_on": "2020-07-01", "to_on": "2020-07-31"}
for _ in range(second_process.LEAST_WAITING):
    enqueue(issue_energy_accounts, owner=sldc, label="Test", user_id=None, **days)
second_process.help_with_jobs()
print(Job.objects.filter(label="Test", status="done", attempts=1).count())
"""


def test_the_second_process_starts_and_does_each_job_once(tmp_path):
    environment = {
        "PATH": os.environ["PATH"],
        "SLDC_DATA_DIR": str(tmp_path),
        "DJANGO_SETTINGS_MODULE": "tests.quick_tables.settings",
    }
    server = subprocess.run(
        [sys.executable, "-c", SERVER],
        env=environment,
        cwd=CHECKOUT,
        capture_output=True,
        text=True,
    )
    assert server.stdout.splitlines()[-1:] == [str(LEAST_WAITING)], server.stderr

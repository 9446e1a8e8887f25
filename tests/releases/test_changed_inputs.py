"""Release 0.1.0's open-access month is as stale, or as fresh, as it was."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

from tests.releases.test_stored_data import environment, manage, released

pytestmark = pytest.mark.full

REPORT = """
import json
from django.utils import timezone
from sldc_portal.accounts.policy import Actor
from sldc_portal.jobs.runner import run as run_job
from sldc_portal.registry.models import InputChange
from sldc_portal.wheeling.models import Account
from sldc_portal.wheeling.operations.months import start_month
from sldc_portal.wheeling.runs.staleness import parts_to_revise

stated = Account.objects.filter(is_current=True)
run = stated[0].part.run
report = {"stale": [cause for _, causes in parts_to_revise(run) for cause in causes]}
again = start_month(from_on=run.from_on, by=Actor.portal(run.state.sldc), now=timezone.now())
run_job(again.parts.get().job_id)
later = {each.party_id: each for each in Account.objects.filter(part__run=again)}
report["restated"] = [e.party.code for e in stated if not e.reads_as(later[e.party_id])]
report["log"] = dict(InputChange.objects.values_list("what", "cause"))
report["moved"] = InputChange.objects.filter(at=None).count()
print(json.dumps(report))
"""


def upgraded(folder, *statements):
    with zipfile.ZipFile(released("data-folder.zip")) as archive:
        archive.extractall(folder)
    with closing(sqlite3.connect(folder / "portal.sqlite3")) as database, database:
        for statement in statements:
            database.execute(statement)
    manage(environment(folder), "migrate")
    printed = manage(environment(folder), "shell", "--no-imports", "-c", REPORT)
    return json.loads(printed.splitlines()[-1])


def test_an_approved_month_is_not_stale_and_gives_the_same_accounts_again(tmp_path):
    report = upgraded(tmp_path)
    assert (report["stale"], report["restated"], report["moved"]) == ([], [], 56)
    assert {
        "Schedule version 1 (Missing-schedule rule)": "schedule",
        "A contract's days changed": "contract",
        "QCA appointed": "appointment",
        "Readings corrected": "readings",
        "Readings substituted": "substitutes",
        "Records imported": "import",
        "Losses changed": "losses",
    }.items() <= report["log"].items()


def test_a_month_that_was_stale_stays_so_for_the_same_causes(tmp_path):
    report = upgraded(
        tmp_path,
        "UPDATE registry_meter SET ct_ratio = 2 WHERE serial = 'M-C01'",
        "INSERT INTO wheeling_change (state_id, party_id, from_on, what) VALUES "
        "(1, 3, '2026-11-20', 'Tariffs changed'), (1, 3, '2026-12-01', 'Agreements changed')",
    )
    assert report["stale"] == ["A meter's particulars changed", "Tariffs changed"]
    assert "C01" in report["restated"]

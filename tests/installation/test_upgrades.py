"""Migrations that fail, are killed, or are newer than the backup that is being restored."""

import io
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from sldc_portal.core.guards import install_guards, unguarded_tables
from tests.deployment.portal import CHECKOUT, Portal
from tests.needs import missing
from tests.services import Postgres, postgres_programs

LATER_STEPS = {
    "0001_rows": "migrations.RunPython(rename)",
    "0002_column": "migrations.RunSQL('ALTER TABLE accounts_auditentry ADD later integer')",
    "0003_end": "migrations.RunPython(end)",
}
LATER_MIGRATION = """
import os, signal
from django.db import migrations

def rename(apps, editor):
    apps.get_model("accounts", "AuditEntry").objects.update(action="renamed")

def end(apps, editor):
    if os.environ["ENDING"] == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    assert os.environ["ENDING"] == "well"

class Migration(migrations.Migration):
    dependencies = [{after}]
    operations = [{step}]
"""
STATE_OF_THE_TRAIL = """
from sldc_portal.accounts.models import AuditEntry
from sldc_portal.core.guards import unguarded_tables
print(set(AuditEntry.objects.values_list("action", flat=True)) == {"renamed"}, unguarded_tables())
"""


def write_later_release(folder):
    package, after = folder / "later" / "migrations", ("accounts", "0001_initial")
    package.mkdir(parents=True)
    for each in (package, package.parent):
        (each / "__init__.py").touch()
    for name, step in LATER_STEPS.items():
        (package / f"{name}.py").write_text(LATER_MIGRATION.format(after=after, step=step))
        after = ("later", name)
    (folder / "later_settings.py").write_text(
        "from sldc_portal.settings import *\nINSTALLED_APPS += ['later']\n"
    )
    return {"PYTHONPATH": str(folder), "DJANGO_SETTINGS_MODULE": "later_settings"}


@pytest.fixture(params=["sqlite", "postgresql"])
def portal(request, tmp_path):
    with ExitStack() as servers:
        url = ""
        if request.param == "postgresql":
            url = servers.enter_context(Postgres(postgres_programs() or missing("PostgreSQL"))).url
        yield Portal(tmp_path / "data", DATABASE_URL=url)


def manage(portal, *arguments, **environment):
    command = [sys.executable, "manage.py", *map(os.fspath, arguments)]
    environment = portal.environment | environment
    return subprocess.run(command, env=environment, cwd=CHECKOUT, capture_output=True, text=True)


def trail(portal):
    return manage(portal, "shell", "--no-imports", "-c", STATE_OF_THE_TRAIL).stdout.strip()


@pytest.mark.full
def test_a_killed_migration_changes_nothing_and_a_finished_one_is_guarded(portal, tmp_path):
    later = write_later_release(tmp_path)
    manage(portal, "migrate").check_returncode()
    officers = ["--officer=a@rj.example", "--officer=b@rj.example"]
    manage(portal, "add_state", "RJ", "Rajasthan", *officers).check_returncode()
    assert manage(portal, "migrate", **later, ENDING="killed").returncode == -signal.SIGKILL
    assert trail(portal) == "False []"
    manage(portal, "migrate", **later, ENDING="well").check_returncode()
    assert trail(portal) == "True []"


@pytest.mark.both_databases
@pytest.mark.django_db(transaction=True)
def test_a_failed_migration_leaves_every_guard_up(monkeypatch):
    monkeypatch.setattr(
        "django.db.migrations.executor.MigrationExecutor.migrate", lambda *_, **__: 1 / 0
    )
    with pytest.raises(ZeroDivisionError):
        call_command("migrate", verbosity=0)
    assert unguarded_tables() == []


@pytest.mark.both_databases
def test_readiness_and_verify_fail_while_one_guard_is_missing(db, client):
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("ALTER TABLE billing_bill DISABLE TRIGGER guard_d_billing_bill")
        else:
            cursor.execute("DROP TRIGGER guard_d_billing_bill")
    reply = client.get("/readyz")
    assert (reply.status_code, reply.json()["guards"]) == (503, False)
    faults = io.StringIO()
    with pytest.raises(CommandError, match="1 fault"):
        call_command("verify", stdout=io.StringIO(), stderr=faults)
    assert "billing_bill" in faults.getvalue()
    install_guards()
    assert client.get("/readyz").status_code == 200

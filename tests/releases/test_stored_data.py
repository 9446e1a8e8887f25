"""What release 0.1.0 stored opens whole."""

import csv
import hashlib
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
import requests

from tests import needs
from tests.services import free_port, listens, running, wait_until

pytestmark = pytest.mark.full

CHECKOUT = Path(__file__).parents[2]
MANAGE = [sys.executable, "-m", "tests.releases.on_the_day"]
#: Amounts, energies, blocks and frozen inputs, and what names a record or a document.
FIXED_COLUMNS = re.compile(r".*_(paise|wh|w)|rate|number|version|code|sha256|figures|content")
#: Worked out from the others, and checked against them by `verify`.
NOT_RECORDS = ("sqlite_", "django_", "portal_cache", "jobs_")
#: Its rows are in another table now, where `test_changed_inputs` finds them.
MOVED = {"wheeling_change"}


def released(name):
    return needs.reference_data("releases", "0.1.0", name)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The release's own database, which nothing migrates."""
    with zipfile.ZipFile(released("data-folder.zip")) as folder:
        path = folder.extract("portal.sqlite3", tmp_path_factory.mktemp("released"))
    with closing(sqlite3.connect(path)) as database:
        yield database


def environment(data_dir, database=""):
    return {"PATH": os.environ["PATH"], "SLDC_DATA_DIR": str(data_dir), "DATABASE_URL": database}


def manage(settings, *arguments):
    done = subprocess.run(
        [*MANAGE, *arguments], env=settings, cwd=CHECKOUT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def lost_or_changed(stored, database):
    """The tables of which a released row is gone, or has another figure."""
    for (table,) in stored.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table'"
    ).fetchall():
        if table.startswith(NOT_RECORDS) or table in MOVED:
            continue
        names = [
            f'"{name}"'
            for _, name, kind, _, _, is_key in stored.execute(f'PRAGMA table_info("{table}")')
            if is_key or kind == "BLOB" or (kind != "TEXT" and FIXED_COLUMNS.fullmatch(name))
        ]
        query = f'SELECT {", ".join(names)} FROM "{table}"'
        if not {*stored.execute(query)} <= {*database.execute(query)}:
            yield table


def signed_in(address, email):
    session = requests.Session()
    session.get(f"{address}/account/login/")
    form = {"login": email, "password": "made-up-demo-data"}
    form["csrfmiddlewaretoken"] = session.cookies["csrftoken"]
    assert session.post(f"{address}/account/login/", form).url == f"{address}/"
    return lambda path: session.get(f"{address}{path}")


def test_serve_opens_the_data_folder_and_finishes_its_jobs(stored, tmp_path):
    with zipfile.ZipFile(released("data-folder.zip")) as folder:
        folder.extractall(tmp_path)
    settings, port = environment(tmp_path), free_port()
    (last_job,) = stored.execute("SELECT max(id) FROM jobs_job").fetchone()
    unfinished = f"SELECT DISTINCT status FROM jobs_job WHERE id <= {last_job} AND status != 'done'"

    with (
        running([*MANAGE, "serve", "--port", str(port)], env=settings, cwd=CHECKOUT) as server,
        closing(sqlite3.connect(tmp_path / "portal.sqlite3", timeout=60)) as database,
    ):
        wait_until(lambda: listens(port) or server.poll() is not None, "the server")
        get = signed_in(f"http://127.0.0.1:{port}", "sldc-approver@ap.example")
        wait_until(lambda: {*database.execute(unfinished)} <= {("failed",)}, "the jobs", 600)

        assert database.execute(unfinished).fetchall() == []
        assert list(lost_or_changed(stored, database)) == []
        assert get("/readyz").status_code == 200
        for link in {*re.findall(r'<a [^>]*href="(/[^"#?]*)"', get("/").text)}:
            assert get(link).status_code == 200, link
        made = stored.execute(
            "SELECT s.id, f.sha256 FROM settlement_statement s "
            "JOIN documents_issuedpdf p ON p.id = coalesce(s.final_pdf_id, s.provisional_pdf_id) "
            "LEFT JOIN core_storedfile f ON f.id = p.file_id WHERE s.state_id = 1"
        ).fetchall()
        assert any(sha256 for _, sha256 in made)
        for statement, sha256 in made:
            pdf = get(f"/api/v1/statements/{statement}/files/pdf/").content
            assert pdf.startswith(b"%PDF")
            assert sha256 in (None, hashlib.sha256(pdf).hexdigest())
    assert "Everything agrees" in manage(settings, "verify")


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restored")
    manage(environment(folder), "restore", released("backup.zip"))
    return folder


def test_the_backup_restores_and_verifies_on_sqlite(stored, restored):
    assert "Everything agrees" in manage(environment(restored), "verify")
    with closing(sqlite3.connect(restored / "portal.sqlite3")) as database:
        assert list(lost_or_changed(stored, database)) == []


def test_the_backup_restores_and_verifies_on_postgresql(stored, tmp_path):
    with psycopg.connect(needs.postgresql(), autocommit=True) as server:
        server.execute("CREATE DATABASE released")
    url = urlsplit(needs.postgresql())._replace(path="released").geturl()
    settings = environment(tmp_path, url)

    manage(settings, "restore", released("backup.zip"))

    assert "Everything agrees" in manage(settings, "verify", "--processes", "2")
    with psycopg.connect(url) as database:
        assert list(lost_or_changed(stored, database)) == []


def test_its_settled_periods_issue_nothing_new_and_a_bank_statement_pays_its_bills(
    restored, tmp_path
):
    settings = environment(shutil.copytree(restored, tmp_path / "data"))

    said = manage(settings, "shell", "-c", "from tests.releases.run_again import main; main()")

    outcome = json.loads(said.splitlines()[-1])
    assert outcome["kinds"] == ["dsm"] * 8 + ["wheeling"]
    assert outcome["after"] == outcome["before"]

    said = manage(settings, "shell", "-c", "from tests.releases.pay_open_bills import main; main()")

    outcome = json.loads(said.splitlines()[-1])
    assert outcome["longest"] >= 23
    assert (outcome["left"], outcome["unpaid"]) == ([], 0)
    assert "Everything agrees" in manage(settings, "verify")


def recomputed(bundle, table, tmp_path):
    manage(environment(tmp_path), "recompute", released(bundle), "--out", tmp_path / "out")
    with (tmp_path / "out" / table).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def total(rows, column, places):
    return sum(Decimal(row[column]) for row in rows).scaleb(places)


def test_the_deviation_bundle_gives_its_statements_figures(stored, tmp_path):
    accounts = recomputed("bundle-deviation.zip", "accounts.csv", tmp_path)
    stated = stored.execute(
        "SELECT payable_paise, receivable_paise FROM settlement_statement "
        "WHERE number = 'APSLDC/ST/2026-27/0007'"
    )
    figures = tuple(total(accounts, column, 2) for column in ("payable_rs", "receivable_rs"))
    assert [figures] == stated.fetchall()


def test_the_open_access_bundle_gives_its_statements_figures(stored, tmp_path):
    charges = recomputed("bundle-open-access.zip", "charges.csv", tmp_path)
    stated = stored.execute(
        "SELECT p.code, a.payable_paise FROM wheeling_account a "
        "JOIN wheeling_party p ON p.id = a.party_id WHERE a.payable_paise > 0"
    )
    payable = {
        payer: total([row for row in charges if row["payer"] == payer], "amount_rs", 2)
        for payer in {row["payer"] for row in charges}
    }
    assert payable == dict(stated)

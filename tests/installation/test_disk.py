"""Quotas, a full disk, a failing store, and who else can read the data."""

import errno
import io
import os
import shutil
import sqlite3
import stat
import time
import zipfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest
from django.contrib.sessions.models import Session
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection, transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core import data_dir, files
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.models import UploadFile
from sldc_portal.scheduling.models import Filing
from tests.installation.stand_in_store import store_that
from tests.scheduling.desk import DAY, csv_of
from tests.world import PASSWORD


@pytest.fixture(autouse=True)
def documents(settings, tmp_path):
    """Gives the files that are in the store."""
    settings.MEDIA_ROOT = tmp_path / "documents"
    return lambda: [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]


def leave_free(monkeypatch, megabytes):
    usage = shutil.disk_usage(".")._replace(free=megabytes * MEGABYTE)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)


def send_readings(world):
    readings = [{"meter": "M-A", "day": "2020-07-01", "kwh": ["1"] * 96}]
    client = world.client("qca")
    return client.post("/api/v1/readings/", {"readings": readings}, "application/json")


def send_schedule(world):
    file = SimpleUploadedFile("schedule.csv", csv_of((f"PS1,intra,{DAY}", "40,90")))
    return world.client("qca").post(reverse("api:schedule-upload"), {"file": file})


def test_a_party_is_held_to_its_own_quota_and_sees_its_own_use(world, settings, documents):
    settings.QUOTA_MB = 1
    qca, sldc = world.organisations["qca"], world.organisations["sldc"]
    files.store("a.csv", bytes(MEGABYTE - 1), owner=qca)
    files.store("b.csv", b"1", owner=qca)
    with pytest.raises(files.OverQuota, match=r"1\.0 MB of your 1 MB"):
        files.store("c.csv", b"1", owner=qca)
    files.store("d.csv", b"1", owner=world.organisations["generator"])
    files.store("e.csv", bytes(2 * MEGABYTE), owner=sldc)
    assert len(documents()) == 4

    def seen_by(party):
        rows = world.client(party).get("/api/v1/disk-space/").json()["results"]
        return {row["code"]: (row["used_bytes"], row["quota_bytes"]) for row in rows}

    assert seen_by("qca") == {qca.code: (MEGABYTE, MEGABYTE)}
    assert seen_by("sldc")[qca.code] == (MEGABYTE, MEGABYTE)
    assert seen_by("sldc")[sldc.code] == (2 * MEGABYTE, None)
    page = reverse("installation:disk_space")
    assert (
        f"{qca.name},1.00,1.00,100"
        in b"".join(world.client("qca").get(f"{page}?export=csv")).decode()
    )
    assert page in [it.url for it in to_dos(world.actor("qca"), timezone.now())]


def test_a_full_quota_refuses_readings_but_never_a_schedule(world, settings, documents):
    settings.QUOTA_MB = 0
    reply = send_readings(world)
    assert (reply.status_code, reply.json()["error"]["code"]) == (409, "over_quota")
    assert send_schedule(world).status_code < 300
    assert (Filing.objects.count(), documents()) == (1, [])


def test_a_nearly_full_disk_takes_no_file_and_keeps_its_room_for_filings(
    world, monkeypatch, documents
):
    leave_free(monkeypatch, 50)
    reply = send_readings(world)
    assert reply.status_code == 507
    assert reply.json()["error"]["code"] == "disk_full"
    assert send_schedule(world).status_code < 300
    assert (Filing.objects.count(), documents()) == (1, [])
    ready = Client().get("/readyz")
    assert (ready.status_code, ready.json()["disk"]) == (200, False)


def test_sqlite_with_three_megabytes_free_is_not_ready(db, client, monkeypatch):
    leave_free(monkeypatch, 3)
    reply = client.get("/readyz")
    expected = 503 if connection.vendor == "sqlite" else 200
    assert reply.status_code == expected
    assert reply.json()["disk"] is False


def test_a_write_that_fills_the_disk_leaves_no_part_of_its_file(db, monkeypatch, documents):
    def half_and_full(content):
        yield b"half"
        if documents():  # It is being written, and not only hashed.
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(ContentFile, "chunks", half_and_full)
    with pytest.raises(files.DiskFull):
        files.store("a.csv", b"half and half")
    assert (documents(), StoredFile.objects.count()) == ([], 0)


def database_is_full(*arguments, **options):
    cause = sqlite3.OperationalError("database or disk is full")
    cause.sqlite_errorcode = sqlite3.SQLITE_FULL
    raise OperationalError(*cause.args) from cause


def test_on_a_full_disk_a_sign_in_and_a_filing_are_told_so_and_pages_still_open(
    world, monkeypatch, clock, settings
):
    reader, email = world.client("qca"), world.actor("qca").user.email
    with monkeypatch.context() as full:
        full.setattr(Filing, "save_base", database_is_full)
        full.setattr(Filing.objects, "bulk_create", database_is_full)
        reply = send_schedule(world)
    assert (reply.status_code, reply.json()["error"]["code"]) == (507, "disk_full")
    monkeypatch.setattr(Session, "save", database_is_full)
    reply = Client().post(reverse("account_login"), {"login": email, "password": PASSWORD})
    assert (reply.status_code, "disk is full" in reply.text) == (507, True)
    settings.IDLE_MINUTES = 30
    clock.shift(timedelta(minutes=5))
    assert reader.get(reverse("installation:disk_space")).status_code == 200


def test_the_files_of_a_rolled_back_request_are_deleted(world, monkeypatch, documents):
    kept = files.store("kept.csv", b"1")

    def refuse(*arguments, **options):
        assert len(documents()) == 2
        raise Refused("No.")

    monkeypatch.setattr(UploadFile.objects, "bulk_create", refuse)
    assert send_readings(world).status_code == 409
    with files.leaving_no_strays():
        also_kept = files.store("also.csv", b"2")
        with suppress(Refused), transaction.atomic():
            files.store("undone.csv", b"3")
            raise Refused("No.")
    assert {it.name for it in documents()} == {Path(it.path).name for it in (kept, also_kept)}


def test_with_the_store_down_a_schedule_is_filed_and_the_rest_is_told(world, settings, monkeypatch):
    with store_that("is down", settings, monkeypatch):
        assert send_schedule(world).status_code < 300
        reply = send_readings(world)
    assert (reply.status_code, reply.json()["error"]["code"]) == (503, "store_unavailable")
    assert Filing.objects.get().file is None


@pytest.mark.full
def test_a_stalled_store_holds_no_one_for_long(db, client, settings, monkeypatch):
    files.store("a.csv", b"1")
    with store_that("stalls", settings, monkeypatch):
        started = time.monotonic()
        reply = client.get("/readyz")
        assert (reply.status_code, reply.json()["documents"]) == (200, False)
        assert time.monotonic() - started < 5
        with pytest.raises(files.StoreFailed):
            files.store("b.csv", b"2")
        assert time.monotonic() - started < 20


@pytest.mark.parametrize(
    ("manner", "fault"), [("denies", r"b\.csv\) is missing"), ("is down", "lacks 2 documents")]
)
def test_the_tables_are_backed_up_whatever_the_store_does_and_it_is_not_called_good(
    db, settings, monkeypatch, tmp_path, manner, fault
):
    for name in ("a.csv", "b.csv"):
        files.store(name, b"1")
    path, printed = tmp_path / "backup.zip", io.StringIO()
    with store_that(manner, settings, monkeypatch):
        with pytest.raises(CommandError, match=f"(?s)INCOMPLETE.*{fault}"):
            call_command("backup", path, "--unencrypted", stdout=printed)
        with pytest.raises(CommandError, match="fault"):
            call_command("verify", stdout=io.StringIO(), stderr=io.StringIO())
    assert printed.getvalue() == ""
    assert len(zipfile.ZipFile(path).read("tables/core_storedfile.jsonl").splitlines()) == 3


def test_a_data_folder_that_others_could_read_is_closed_to_them(tmp_path):
    folder, usual_mask = tmp_path / "data", os.umask(0o022)
    try:
        (folder / "documents").mkdir(parents=True)
        (folder / "portal.sqlite3").touch()
        data_dir.prepare(folder)
        (folder / "made later").touch()
    finally:
        os.umask(usual_mask)
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())}
    assert modes == {
        **dict.fromkeys(("data", "documents"), 0o700),
        **dict.fromkeys(("portal.sqlite3", "secret_key", "made later"), 0o600),
    }

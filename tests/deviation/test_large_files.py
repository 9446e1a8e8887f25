"""A large file is made once, by a job, and those who wait for it leave threads free."""

import io
from contextlib import ExitStack
from datetime import timedelta

import openpyxl
import pytest
from django.utils import timezone

from sldc_portal.core import turns
from sldc_portal.deviation import downloads
from sldc_portal.jobs import reports
from sldc_portal.jobs.models import Answer, Job
from tests.settlement.helpers import run_jobs, settle, upload_readings, usual_inputs


@pytest.fixture
def statement(world, monkeypatch):
    monkeypatch.setattr(downloads, "MOST_DAYS_AT_ONCE", 1)
    # The worker does its job while the request sleeps.
    monkeypatch.setattr(reports.time, "sleep", lambda seconds: run_jobs(world))
    usual_inputs(world)
    return settle(world)["qca"]


def file_jobs():
    return Job.objects.filter(handler=reports.make_file.name)


def by_api(world, statement, what="xlsx"):
    return world.client("qca").get(f"/api/v1/statements/{statement.pk}/files/{what}/")


def test_many_who_ask_wait_for_one_job_and_then_download_its_file(world, statement):
    client, url = world.client("qca"), f"{statement.get_absolute_url()}files/csv/"
    (waiting,) = {client.get(url).url for _ in range(3)}
    assert "Download" not in client.get(waiting).text
    run_jobs(world)
    assert "Download" in client.get(waiting, headers={"HX-Request": "true"}).text
    replies = client.get(waiting), client.get(url), by_api(world, statement, "csv")
    (content,) = {reply.getvalue() for reply in replies}
    assert len(content.splitlines()) == 1 + 2 * 96
    assert file_jobs().count() == 1
    assert world.client("rival_qca").get(waiting).status_code == 404


def test_a_program_gets_the_file_itself_and_a_new_one_once_the_shares_change(world, statement):
    def first_share():
        workbook = openpyxl.load_workbook(io.BytesIO(by_api(world, statement).getvalue()))
        return list(workbook["De-pooled"].values)[1][-2]

    assert (first_share(), first_share(), file_jobs().count()) == (180_000, 180_000, 1)
    upload_readings(world, {"M-A": 2_500})
    assert settle(world) == {}
    assert (first_share(), file_jobs().count()) == (120_000, 2)


def test_a_download_beyond_the_threads_kept_for_them_is_told_to_ask_again(world, statement):
    with ExitStack() as waiting:
        for _ in range(turns.DOWNLOAD_THREADS):
            waiting.enter_context(turns.a_place())
        reply = by_api(world, statement)
    assert (reply.status_code, reply["Retry-After"]) == (503, "30")
    assert by_api(world, statement).status_code == 200


def test_files_give_way_to_newer_ones_and_go_after_a_week(world, statement, monkeypatch):
    monkeypatch.setattr(reports, "MOST_FILES_KEPT", 2)
    for what in ("csv", "xlsx", "bundle"):
        by_api(world, statement, what)
    assert [job.arguments["asked"]["what"] for job in file_jobs()] == ["bundle", "xlsx"]
    for days, kept in ((6, 2), (8, 0)):
        reports.forget_answers.work(timezone.now() + timedelta(days))
        assert Answer.objects.count() == kept

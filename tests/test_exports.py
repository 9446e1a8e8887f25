"""A large export is made once, however many ask for it."""

from datetime import date

import pytest
import xlsxwriter

from tests.settlement.helpers import LAST, run_jobs, settle, usual_inputs

pytestmark = pytest.mark.full


def test_eight_downloads_of_a_large_block_detail_make_one_workbook(world, monkeypatch):
    first = date(2020, 5, 1)
    usual_inputs(world, first, LAST)
    statement = settle(world, first, LAST)["qca"]
    made, close = [], xlsxwriter.Workbook.close
    monkeypatch.setattr(xlsxwriter.Workbook, "close", lambda book: made.append(close(book)))
    # The worker does its job while the request sleeps.
    monkeypatch.setattr("time.sleep", lambda seconds: run_jobs(world))

    url = f"/api/v1/statements/{statement.pk}/files/xlsx/"
    replies = [world.client("qca").get(url) for _ in range(8)]

    assert {reply.getvalue()[:2] for reply in replies} == {b"PK"}
    assert len(made) == 1

"""Every sample meter file, by upload."""

import shlex
from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.engine.series import MISSING
from sldc_portal.metering.models import Reading, Upload
from sldc_portal.metering.operations.uploads import answer_upload
from sldc_portal.metering.queries.points import Period, read_points
from sldc_portal.metering.queries.uploads import questions
from tests.metering.desk import add_feeder, confirm, finished, said, send
from tests.metering.samples import FILES, expected_rows, index_rows
from tests.world import ist


@pytest.mark.parametrize("row", index_rows("meter"), ids=lambda row: row["file"])
def test_sample_gives_its_expected_result(world, clock, row):
    clock.move_to(ist(2026, 4, 1))
    words = shlex.split(row["options"])
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    factor = Decimal(options.pop("factor", 1))

    upload = send(world, (row["file"], (FILES / row["file"]).read_bytes()), options=options)

    if row["expected"].startswith("refused: "):
        asked = " ".join(question.asked.text for question in questions(upload))
        told = f"{said(upload)} {asked}".replace(row["file"], "")
        assert row["expected"].removeprefix("refused: ") in told.lower()
        assert upload.status in (Upload.Status.REFUSED, Upload.Status.UNCLEAR)
        assert not upload.series.exists()
        return
    meters = {
        question.id: add_feeder(world, f"F{number}", ct_ratio=factor)
        for number, question in enumerate(questions(upload))
    }
    answers = {question_id: meter.serial for question_id, meter in meters.items()}
    upload = finished(answer_upload(upload=upload, answers=answers, **world.acting()))
    assert not Reading.objects.exists()
    confirm(world, upload)

    period = Period(*upload.period)
    saved = [
        (day, block, wh)
        for point in read_points([meter.point for meter in meters.values()], period)
        for day, blocks in zip(period.days, point.settled.wh.tolist(), strict=True)
        for block, wh in enumerate(blocks, start=1)
        if wh != MISSING
    ]
    assert saved == [
        (date.fromisoformat(each["date"]), int(each["block"]), Decimal(each["kwh"]) * 1000)
        for each in expected_rows(row)
    ]

"""Every sample meter file, through the pages."""

import shlex
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING
from sldc_portal.imports.models import Upload
from sldc_portal.imports.previews import answerable
from sldc_portal.metering.models import Reading
from sldc_portal.metering.queries.points import read_points
from sldc_portal.registry.models import Meter, MeteringPoint
from tests.clients import seen_on
from tests.metering.desk import finished, said
from tests.metering.samples import FILES, rows_of
from tests.world import START, ist

SAMPLES = [
    pytest.param(index.parent, row, id=row["file"])
    for index in sorted(FILES.rglob("index.csv"))
    for row in rows_of(index)
    if row["kind"] == "meter"
]


class Sender:
    def __init__(self, world, path):
        self.client = world.client("sldc")
        sent = {"sent": SimpleUploadedFile(path.name, path.read_bytes())}
        self.page = self.client.post(reverse("metering:upload"), sent, follow=True)
        self.upload = finished(Upload.objects.get())

    def press(self, route, fields):
        url = reverse(f"imports:{route}", args=[self.upload.pk])
        self.page = self.client.post(url, seen_on(self.page) | fields, follow=True)
        finished(self.upload)

    def say(self, options):
        """Each as the answer to its question, or else in its select."""
        for _ in options:
            answers = {
                entry_id: options[name]
                for entry_id, entry in answerable(self.upload).items()
                if (name := entry.get("name", entry["key"])) in options
                and options[name] != entry["value"]
            }
            if answers:
                self.press("answer", answers)


def add_meter(world, serial, factor):
    """At no station, so that no capacity is held against figures that were made up."""
    owner = world.organisations["generator"]
    point = MeteringPoint.objects.create(state=owner.state, consumer=owner, code=serial)
    from_at = ist(START.year, 1, 1)
    return Meter.objects.create(point=point, serial=serial, from_at=from_at, ct_ratio=factor)


@pytest.mark.parametrize(("folder", "row"), SAMPLES)
def test_sample_gives_its_expected_result(world, clock, folder, row):
    clock.move_to(ist(2027, 2, 1))
    words = shlex.split(row["options"])
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    factor = Decimal(options.pop("factor", 1))
    expected, _, refusal = row["expected"].partition("refused: ")

    sender = Sender(world, folder / row["file"])
    sender.say(options)
    upload = sender.upload
    asked = [each for each in upload.preview["questions"] if each["key"].startswith("meter:")]
    meters = {each["id"]: add_meter(world, f"F{n}", factor) for n, each in enumerate(asked)}
    if meters:
        sender.press("answer", {entry_id: meter.serial for entry_id, meter in meters.items()})
    assert not Reading.objects.exists()
    sender.press("confirm", {})

    if upload.status != Upload.Status.SAVED or not expected:
        told = " ".join([said(upload), *(each["text"] for each in upload.preview["questions"])])
        assert refusal, told
        assert refusal in told.replace(row["file"], "").lower()
        assert not Reading.objects.exists()
        return
    if row.get("names"):
        assert [each["key"] for each in asked] == [f"meter:{it}" for it in row["names"].split("|")]
    period = Period(*upload.period)
    assert [
        (day, block, wh)
        for point in read_points([meter.point for meter in meters.values()], period)
        for day, blocks in zip(period.days, point.settled.wh.tolist(), strict=True)
        for block, wh in enumerate(blocks, start=1)
        if wh != MISSING
    ] == [
        (date.fromisoformat(each["date"]), int(each["block"]), Decimal(each["kwh"]) * 1000)
        for each in rows_of(folder / expected.removesuffix(" or "))
    ]

"""Uploads between whose preview and saving something else happened."""

from unittest.mock import Mock

import pytest
from django.urls import reverse

from sldc_portal.core.errors import Refused
from sldc_portal.imports.models import Upload
from sldc_portal.metering.kinds import Readings
from sldc_portal.metering.models import Reading
from sldc_portal.metering.operations import acceptance, writing
from sldc_portal.registry.models import Meter
from tests.clients import seen_on
from tests.metering.desk import (
    answer,
    confirm,
    decide,
    finished,
    in_wh,
    meter_file,
    rising,
    save,
    send,
    settled,
)

Status = Upload.Status


@pytest.fixture
def large(monkeypatch):
    """Every upload is a job's work."""
    monkeypatch.setattr(acceptance, "PROMPT_BLOCKS", 10)
    monkeypatch.setattr(Readings, "prompt_bytes", 10)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_qcas_second_upload_can_be_accepted_after_its_first(world, request, is_large):
    if is_large:
        request.getfixturevalue("large")
    first, second = (save(world, {"M-PS1": rising(kwh)}, party="qca") for kwh in (10, 20))
    decide(world, first)
    assert finished(first).status == Status.SAVED
    assert (finished(second).new_count, second.changed_count) == (0, 96)

    decide(world, second)

    assert finished(second).status == Status.SAVED
    assert settled(world).metered_wh[0].tolist() == in_wh(rising(20))


def test_an_overtaken_upload_is_accepted_only_once_checked_again_and_seen(world):
    waiting = save(world, {"M-PS1": rising(9)}, party="qca")
    approver = world.client("sldc", "approver")
    save(world, {"M-PS1": rising()})
    with pytest.raises(Refused, match="Check again"):
        decide(world, waiting)

    approver.post(reverse("metering:check_again", args=[waiting.pk]))

    assert "1,00,800.000" in approver.get(waiting.proposal.get_absolute_url()).text
    decide(world, waiting)
    assert settled(world).metered_wh[0].tolist() == in_wh(rising(9))


def test_a_large_upload_overtaken_before_its_acceptance_goes_back_to_its_sender(world, large):
    waiting = save(world, {"M-PS1": rising(9)}, party="qca")
    save(world, {"M-PS1": rising()})
    first = decide(world, waiting)
    assert (finished(waiting).status, waiting.changed_count) == (Status.READY, 96)
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())

    decide(world, confirm(world, waiting, "qca", "Ours is right"))

    assert finished(waiting).status == Status.SAVED
    assert world.client("sldc").get(first.get_absolute_url()).status_code == 200


def test_an_open_preview_does_not_confirm_a_colleagues_other_answer(world):
    upload = answer(world, send(world, meter_file({"Mine": rising()})), meter="M-A")
    client, url = world.client("sldc"), reverse("imports:confirm", args=[upload.pk])
    opened = client.get(upload.get_absolute_url())
    answer(world, upload, meter="M-B")

    shown_again = client.post(url, seen_on(opened))

    assert not Reading.objects.exists()
    client.post(url, seen_on(shown_again))
    assert Reading.objects.get().meter.serial == "M-B"


def test_a_large_upload_is_checked_whole_before_any_of_it_is_saved(world, large):
    late = send(world, {"M-A": rising(), "M-PS2": rising(9)})
    save(world, {"M-PS2": rising()})
    assert confirm(world, late).status == Status.READY
    assert Reading.objects.count() == 1


@pytest.mark.parametrize("meanwhile", ["reading", "ratio"])
def test_a_change_between_making_ready_and_writing_saves_nothing(world, monkeypatch, meanwhile):
    upload = send(world, {"M-A": rising(), "M-PS2": rising(9)})

    def lock_points(points):
        if meanwhile == "reading":
            Reading.objects.create(**row)
        else:
            Meter.objects.filter(serial="M-A").update(ct_ratio=2)

    save(world, {"M-B": [5]})
    row = {**Reading.objects.values().get(), "id": None, "meter_id": world.meters["A"].pk}
    monkeypatch.setattr(writing, "lock_points", lock_points)

    with pytest.raises(Refused, match="changed since"):
        confirm(world, upload)

    assert not upload.readings.exists()


def test_a_failure_late_in_saving_leaves_no_reading(world, large, monkeypatch):
    upload = send(world, {"M-A": rising(), "M-PS2": rising(9)})
    monkeypatch.setattr(writing, "_tell_qcas", Mock(side_effect=Refused("No room.")))
    assert confirm(world, upload).status == Status.READY
    assert not Reading.objects.exists()

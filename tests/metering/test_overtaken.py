"""Uploads between whose preview and saving something else happened."""

import pytest
from django.db import connection
from django.urls import reverse

from sldc_portal.core.errors import Refused
from sldc_portal.metering.models import Reading, Upload
from sldc_portal.metering.operations import turns, writing
from sldc_portal.metering.operations.uploads import confirm_upload
from tests.clients import seen_on
from tests.metering.desk import (
    answer,
    confirm,
    decide,
    finished,
    in_wh,
    meter_file,
    rising,
    said,
    save,
    send,
    settled,
)

Status = Upload.Status


@pytest.fixture
def large(monkeypatch):
    """Every upload is a job's work, and each of its points a transaction's."""
    monkeypatch.setattr("sldc_portal.metering.models.uploads.PROMPT_BLOCKS", 10)
    monkeypatch.setattr(turns, "DAYS_IN_A_TURN", 1)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_qcas_second_upload_can_be_accepted_after_its_first(world, request, is_large):
    if is_large:
        request.getfixturevalue("large")
    first, second = (save(world, {"M-PS1": rising(kwh)}, party="qca") for kwh in (10, 20))
    decide(world, first)
    assert finished(first).status == Status.SAVED
    assert (finished(second).new_blocks, second.corrected_blocks) == (0, 96)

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
    assert (finished(waiting).status, waiting.corrected_blocks) == (Status.READY, 96)
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())

    decide(world, confirm(world, waiting, "qca", "Ours is right"))

    assert finished(waiting).status == Status.SAVED
    assert world.client("sldc").get(first.get_absolute_url()).status_code == 200


def test_an_open_preview_does_not_confirm_a_colleagues_other_answer(world):
    upload = answer(world, send(world, meter_file({"Mine": rising()})), meter="M-A")
    client, url = world.client("sldc"), reverse("metering:confirm", args=[upload.pk])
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


@pytest.mark.django_db(transaction=True)
def test_others_write_between_a_large_uploads_transactions_and_are_not_overwritten(
    world, large, monkeypatch
):
    upload = send(world, {"M-A": rising(), "M-PS2": rising(9)})
    other = send(world, {"M-PS2": [5]})

    def with_another_writer(own):
        yield own[0]
        if len(own) > 1:
            assert not connection.in_atomic_block
            confirm_upload(upload=other, **world.acting())
            yield from own[1:]

    with monkeypatch.context() as patch:
        patch.setattr(writing, "giving_way", with_another_writer)
        confirm(world, upload)

    assert (finished(upload).same_blocks, upload.corrected_blocks) == (96, 1)
    assert "What had been saved by then stays" in said(upload)
    assert settled(world, "PS2").metered_wh[0, 0] == 5_000
    confirm(world, upload, reason="The whole day")
    assert settled(world, "PS2").metered_wh[0].tolist() == in_wh(rising(9))

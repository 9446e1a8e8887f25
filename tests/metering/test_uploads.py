from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.approvals.operations import reject
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import content_of
from sldc_portal.engine.series import MISSING
from sldc_portal.imports import operations, receiving
from sldc_portal.imports.models import Upload
from sldc_portal.metering import settled_days
from sldc_portal.metering.kinds import READINGS, Readings
from sldc_portal.metering.models import Quality, Reading
from sldc_portal.notices.models import Notice
from sldc_portal.registry.models import InputChange
from tests.metering.desk import (
    DAY,
    NEXT_DAY,
    confirm,
    decide,
    finished,
    hand_over,
    in_wh,
    meter_file,
    rising,
    said,
    save,
    send,
    settled,
)
from tests.world import ist

Status = Upload.Status


def changes():
    logged = InputChange.objects.filter(cause="readings", point=None).order_by("pk")
    return list(logged.values_list("station__code", "from_on", "to_on", "what"))


def test_nothing_counts_until_confirmed_and_the_original_is_kept(world):
    file = meter_file({"M-PS1": rising()})
    upload = send(world, file)
    assert (upload.status, upload.new_count) == (Status.READY, 96)
    assert (settled(world).metered_wh == MISSING).all()

    upload = confirm(world, upload)

    readings = settled(world)
    assert readings.metered_wh[0].tolist() == in_wh(rising())
    assert (readings.quality == Quality.MAIN).all()
    assert (readings.upload_id == upload.pk).all()
    assert Reading.objects.get().total_wh == sum(in_wh(rising()))
    assert content_of(upload.files.get().file) == file[1]
    assert changes() == [("PS1", DAY, DAY, "Readings added")]
    assert AuditEntry.objects.filter(action="upload.confirmed").count() == 1


def test_the_same_file_again_changes_nothing_and_says_so(world):
    first = save(world, {"M-PS1": rising()})
    again = save(world, {"M-PS1": rising()})
    assert (again.status, again.same_count) == (Status.UNCHANGED, 96)
    assert f"saved in upload {first.pk}" in said(again)
    assert Reading.objects.count() == len(changes()) == 1


def test_a_correction_is_a_new_version_with_a_reason(world):
    world.actor("qca")
    first = save(world, {"M-PS1": [*rising()[:95], None]})
    upload = send(world, {"M-PS1": [None, 7, *[None] * 93, 9]})
    assert (upload.new_count, upload.changed_count) == (1, 1)
    assert upload.series.get().tallies[DAY] == (2, 1, 1, 16_000, rising()[1] * 1000)
    with pytest.raises(Refused, match="Give a reason"):
        confirm(world, upload)

    confirm(world, upload, reason="Read again")

    readings = settled(world)
    assert readings.metered_wh[0].tolist() == in_wh([1000, 7, *rising()[2:95], 9])
    assert readings.quality[0, :3].tolist() == [Quality.MAIN, Quality.CORRECTED, Quality.MAIN]
    assert readings.upload_id[0, [0, 1, 95]].tolist() == [first.pk, upload.pk, upload.pk]
    assert [each.version for each in Reading.objects.order_by("pk")] == [1, 2]
    assert changes()[-1] == ("PS1", DAY, DAY, "Readings corrected")
    assert Notice.objects.get(subject__startswith="Readings corrected").body == "Read again"


def test_only_the_days_that_change_are_logged_and_settled_ones_are_named(world, monkeypatch):
    days = [DAY + timedelta(days=offset) for offset in range(3)]
    save(world, {"M-PS1": dict.fromkeys(days, rising())})
    monkeypatch.setattr(settled_days, "_sources", [])
    settled_days.register(lambda ids, *period: [(each, day) for each in ids for day in days[:2]])

    upload = send(world, {"M-PS1": dict(zip(days, [rising(5), rising(), rising(5)], strict=True))})
    confirm(world, upload, reason="Read again")

    assert "This changes 1 settled day, 6 Jul 2020." in said(upload)
    assert [each[1:3] for each in changes()[1:]] == [(days[0], days[0]), (days[2], days[2])]


def test_the_database_refuses_to_change_a_reading(world):
    save(world, {"M-PS1": rising()})
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Reading.objects.update(total_wh=0)


def test_a_qcas_interface_readings_wait_but_its_plants_do_not(world):
    both = {"M-PS1": rising(), "M-A": rising(600)}
    upload = save(world, both, party="qca")
    assert upload.status == Status.WAITING
    assert (settled(world).metered_wh == MISSING).all()
    assert settled(world).plant_metered_wh["A"][0].tolist() == in_wh(rising(600))
    again = send(world, both, party="qca")
    assert again.status == Status.UNCHANGED
    assert f"wait for the SLDC in upload {upload.pk}" in said(again)

    decide(world, upload)

    assert finished(upload).status == Status.SAVED
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())


def test_rejected_readings_never_count_and_can_be_sent_again(world):
    upload = save(world, {"M-PS1": rising()}, party="qca")
    reject(proposal=upload.proposal, remarks="Not ours", **world.acting("sldc", "approver"))
    assert finished(upload).standing == Status.NOT_ACCEPTED
    assert not Reading.objects.exists()
    assert send(world, {"M-PS1": rising()}, party="qca").status == Status.READY


def test_the_discom_that_reads_a_meter_needs_no_acceptance(world):
    assert save(world, {"M-PS1": rising()}, party="discom").status == Status.SAVED


def test_acceptance_does_not_overwrite_what_came_in_meanwhile(world):
    waiting = save(world, {"M-PS1": rising(9)}, party="qca")
    save(world, {"M-PS1": rising()})
    with pytest.raises(Refused, match="changed since"):
        decide(world, waiting)
    assert settled(world).metered_wh[0].tolist() == in_wh(rising())


def test_a_preview_overtaken_by_another_upload_is_made_again(world):
    late = send(world, {"M-A": rising(), "M-PS1": rising(9)})
    save(world, {"M-PS1": rising()})
    with pytest.raises(Refused, match="changed since"):
        confirm(world, late)
    assert (finished(late).status, late.changed_count) == (Status.READY, 96)
    assert Reading.objects.count() == 1


def test_one_bad_file_stops_them_all(world):
    bad = meter_file({"M-B": [1, "abc", 3]}, "bad.csv")
    upload = send(world, {"M-A": rising()}, bad)
    assert upload.status == Status.REFUSED
    with pytest.raises(Refused, match=r"bad\.csv, row 3, column D"):
        confirm(world, upload)
    assert not Reading.objects.exists()


def test_two_files_may_overlap_but_not_disagree(world):
    overlapping = send(world, {"M-A": rising()[:60]}, {"M-A": [*[None] * 40, *rising()[40:]]})
    assert (overlapping.new_count, overlapping.same_count) == (96, 20)
    confirm(world, overlapping)
    assert settled(world).plant_metered_wh["A"][0].tolist() == in_wh(rising())

    clashing = send(world, {"M-B": rising()}, {"B": [1000, 5]})
    assert clashing.status == Status.REFUSED
    assert "6 Jul 2020 (block 2)" in said(clashing)


def test_a_qca_sends_only_for_its_own_days(world):
    hand_over(world, "PS1", "rival_qca", NEXT_DAY)
    upload = save(world, {"M-A": {DAY: rising(), NEXT_DAY: rising()}}, party="qca")
    assert "the station is not yours on those days: 96 blocks, 7 Jul 2020" in said(upload)
    assert [each.day for each in Reading.objects.all()] == [DAY]


def test_blocks_that_have_not_ended_are_left_out(world, clock):
    clock.move_to(ist(2020, 7, 6, 10, 7))
    upload = save(world, {"M-A": rising()})
    assert upload.new_count == 40
    assert "had not ended when the file was sent: 56 blocks" in said(upload)
    assert send(world, {"M-A": {NEXT_DAY: rising()}}).status == Status.REFUSED


@pytest.mark.parametrize("kwh", ["400000000", "9000000000", "1e30"])
def test_an_impossible_figure_is_refused(world, kwh):
    assert send(world, {"M-A": [1, kwh, 2]}).status == Status.REFUSED


def test_files_years_apart_build_no_years_of_blocks(world):
    upload = send(world, {"M-A": rising()}, {"M-A": {date(2002, 7, 7): rising()}})
    assert upload.status == Status.REFUSED
    assert "Check the years" in said(upload)


def test_long_uploads_run_as_jobs_with_progress(world, monkeypatch):
    monkeypatch.setattr(Readings, "prompt_bytes", 10)
    upload = receiving.receive(READINGS, [meter_file({"M-A": rising()})], **world.acting())
    assert upload.status == Status.READING
    assert finished(upload).status == Status.READY
    assert upload.job.steps_done == upload.job.steps_total > 0

    assert operations.confirm(upload=upload, **world.acting()).status == Status.SAVING
    assert finished(upload).status == Status.SAVED
    assert AuditEntry.objects.get(action="upload.confirmed").user == world.actor("sldc").user


def test_only_its_sender_acts_on_an_upload(world):
    upload = send(world, {"M-A": rising()}, party="qca")
    for party in ("sldc", "rival_qca"):
        with pytest.raises(PermissionDenied):
            confirm(world, upload, party)
    with pytest.raises(PermissionDenied):
        send(world, {"M-A": rising()}, party="generator")
    assert operations.discard(upload=upload, **world.acting("qca")).status == Status.DISCARDED


def test_export_import_and_apparent_energy_are_kept_apart(world):
    rows = [f"M-PS1,{DAY},{block},{10 + block % 2},1.5,12" for block in range(1, 97)]
    content = "\n".join(["meter,date,block,export kwh,import kwh,kvah", *rows]).encode()
    upload = save(world, ("survey.csv", content))
    assert upload.new_count == 96
    assert dict(Reading.objects.values_list("channel", "total_wh")) == {
        "net": 864_000,
        "export": 1_008_000,
        "import": 144_000,
        "apparent": 1_152_000,
    }
    assert settled(world).metered_wh[0, :2].tolist() == in_wh([Decimal("9.5"), Decimal("8.5")])


def test_a_nul_deep_in_a_file_never_reaches_the_database(world):
    days = {DAY - timedelta(days=n): rising() for n in range(60)}
    upload = send(world, {"M-A": days, "M\x00B": rising()})
    assert [each.name for each in upload.series.all()] == ["M-A", "M\ufffdB"]


def test_a_corrected_block_is_not_also_new_for_its_added_channels(world):
    save(world, {"M-A": rising()})
    rows = "".join(f"M-A,{DAY},{block},{kwh},1\n" for block, kwh in enumerate(rising(), start=1))
    upload = send(world, ("two.csv", f"meter,date,block,export kwh,import kwh\n{rows}".encode()))
    assert (upload.new_count, upload.changed_count) == (0, 96)

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.core.errors import Refused
from sldc_portal.core.models import StoredFile
from sldc_portal.formats.errors import Doubtful, Unclear
from sldc_portal.imports import operations, receiving
from sldc_portal.imports.kinds import Outdated
from sldc_portal.imports.models import Upload
from sldc_portal.imports.sheets import shown_sheets
from sldc_portal.jobs.runner import run_pending
from tests.imports.totals import Tab, day_file, entry_id, on_record, send, uploaded
from tests.world import NOW

pytestmark = pytest.mark.usefixtures("kind")
KEY = "M1 2020-07-01"


def confirm(world, upload, **given):
    return operations.confirm(upload=upload, **given, **world.acting("qca"))


def answer(world, upload, answers, party="qca"):
    return operations.answer(upload=upload, answers=answers, **world.acting(party))


def counts(upload):
    return upload.status, upload.new_count, upload.changed_count, upload.same_count


def test_a_preview_saves_nothing_and_confirming_saves_it_with_its_original(world):
    upload = send(world, day_file(), day_file("M2", 2))
    assert (counts(upload), on_record(world)) == (("ready", 2, 0, 0), {})
    assert confirm(world, upload).status == "saved"
    assert on_record(world) == {KEY: 96_000, "M2 2020-07-01": 192_000}
    assert upload.files.first().content() == day_file()[1]
    actions = AuditEntry.objects.filter(subject_type="imports.upload").order_by("pk")
    assert [each.action for each in actions] == ["upload.received", "upload.confirmed"]
    assert counts(send(world, day_file())) == ("unchanged", 0, 0, 1)


def test_a_refusal_part_way_through_the_save_leaves_nothing(world, kind):
    files = [day_file(), day_file("STOP")]
    assert send(world, *files).status == "refused"
    with pytest.raises(Refused):
        receiving.take(kind, files, **world.acting("qca"))
    assert on_record(world) == {}
    assert Upload.objects.count() == 1


def test_the_errors_of_all_files_come_at_once_each_with_its_cell(world):
    content = day_file()[1]
    spoilt = content.replace(b",3,1\n", b",3,one\n")
    upload = send(world, ("a.csv", spoilt), ("b.csv", content.replace(b",50,1\n", b",50,x\n")))
    assert [each.cell for each in upload.findings.filter(severity="error")] == [
        ["a.csv", "", 4, "D"],
        ["b.csv", "", 51, "D"],
    ]
    (sheet,) = shown_sheets(upload)
    assert [c["text"] for row in sheet["rows"] for c in row["cells"] if c["fault"]] == ["one"]


def test_files_of_one_layout_are_asked_about_once_and_never_again(world):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("b.csv", day_file("M2", heading="Value")[1])
    upload = send(world, day_file(heading="Value"), ("more.zip", archive.getvalue()))
    (question,) = upload.preview["questions"]
    assert (upload.status, question["key"]) == ("unclear", "unit")
    confirm(world, answer(world, upload, {question["id"]: "MWh"}))
    assert set(on_record(world).values()) == {96_000_000}
    later = send(world, day_file("M3", heading="Value"))
    assert (later.status, later.preview["questions"][0]["is_remembered"]) == ("ready", True)


def test_an_overruling_is_remembered_for_its_sender_alone_until_it_is_undone(world, kind):
    def wh(upload):
        return upload.preview["listings"][0]["rows"][0][1]

    upload = send(world, day_file(heading="MWh"))
    upload = answer(world, upload, {entry_id(upload, "unit", 3): "kWh"})
    assert wh(send(world, day_file(heading="MWh"))) == "96000000"
    confirm(world, upload)
    later = send(world, day_file("M2", heading="MWh"))
    rival = receiving.receive(kind, [day_file(heading="MWh")], **world.acting("rival_qca"))
    assert (wh(later), wh(rival)) == ("96000", "96000000")
    confirm(world, answer(world, later, {entry_id(later, "unit", 3): "MWh"}))
    assert wh(send(world, day_file("M3", heading="MWh"))) == "96000000"


def test_a_date_is_asked_of_each_file_and_not_remembered(world):
    undated = "Meter,Block,kWh\n" + "".join(f"M1,{block},1\n" for block in range(1, 97))
    files = [("day.csv", undated.encode())] * 2
    upload = send(world, *files)
    ids = [each["id"] for each in upload.preview["questions"]]
    confirm(world, answer(world, upload, dict(zip(ids, ["01-07-2020", "02-07-2020"], strict=True))))
    assert set(on_record(world)) == {KEY, "M1 2020-07-02"}
    assert send(world, files[0]).status == "unclear"


def test_an_answer_that_is_not_on_offer_is_refused(world):
    upload = send(world, day_file(heading="Value"))
    for answers in ({entry_id(upload, "unit"): "furlongs"}, {"nothing": "kWh"}):
        with pytest.raises(Refused):
            answer(world, upload, answers)
    assert Upload.objects.get().answers == {}


def test_a_doubtful_file_is_saved_only_by_naming_the_doubt(world, kind):
    huge = day_file(kwh=200_000)
    upload = send(world, huge)
    with pytest.raises(Refused) as refusal:
        confirm(world, upload, accept=["another"])
    assert refusal.value.field == "accept"
    with pytest.raises(Doubtful):
        receiving.take(kind, [huge], **world.acting("qca"))
    assert on_record(world) == {}
    confirm(world, upload, accept=["far_off"])
    assert AuditEntry.objects.get(action="upload.confirmed").after["doubts_accepted"] == ["far_off"]
    receiving.take(kind, [day_file("M2", 200_000)], {"accept": "far_off"}, **world.acting("qca"))
    assert len(on_record(world)) == 2


def test_one_step_asks_what_is_open_and_keeps_nothing_of_a_refused_file(world, kind):
    with pytest.raises(Unclear):
        receiving.take(kind, [day_file(heading="Value")], **world.acting("qca"))
    assert not Upload.objects.exists()
    assert not StoredFile.objects.exists()
    given = {"unit": "kWh", "prefix": "X"}
    _, sent = receiving.take(kind, [day_file(heading="Value")], given, **world.acting("qca"))
    assert (sent.upload.status, on_record(world)) == ("saved", {f"X{KEY}": 96_000})


@pytest.mark.both_databases
def test_what_would_no_longer_do_as_previewed_is_previewed_again(world):
    first, second = send(world, day_file(kwh=1)), send(world, day_file(kwh=2))
    confirm(world, first)
    with pytest.raises(Outdated):
        confirm(world, second)
    second.refresh_from_db()
    assert (counts(second), on_record(world)) == (("ready", 0, 1, 0), {KEY: 96_000})
    with pytest.raises(Refused) as refusal:
        confirm(world, second)
    assert refusal.value.field == "reason"
    assert confirm(world, second, reason="Reread").reason == "Reread"
    assert on_record(world) == {KEY: 192_000}


def test_a_tab_left_open_cannot_confirm_a_preview_that_it_never_showed(world):
    upload = send(world, day_file(heading="MWh"))
    stale, other = (
        Tab(world.client("qca"), upload),
        Tab(world.client("qca", "administrator"), upload),
    )
    other.post("answer", **{entry_id(upload, "unit", 3): "kWh"})
    reply = stale.post("confirm")
    assert (reply.status_code, upload.status, on_record(world)) == (200, "ready", {})
    stale.page = reply
    stale.post("confirm")
    assert on_record(world) == {KEY: 96_000}
    other.post("discard")
    assert upload.status == "saved"


def test_what_was_said_with_the_files_can_be_changed_on_the_preview(world):
    upload = send(world, day_file(), prefix="bad")
    tab = Tab(world.client("qca"), upload)
    assert tab.page.context["details"].errors.keys() == {"prefix"}
    tab.post("answer", prefix="")
    assert (upload.status, upload.stated) == ("ready", {})


def test_long_work_goes_to_jobs_and_counts_from_the_confirmation(world, kind, clock):
    kind.prompt_bytes = 100
    upload = send(world, day_file())
    assert upload.status == "reading"
    run_pending()
    assert confirm(world, upload).status == "saving"
    with pytest.raises(Refused):
        confirm(world, upload)
    clock.shift(timedelta(hours=1))
    run_pending()
    upload.refresh_from_db()
    assert (upload.status, upload.confirmed_at, on_record(world)) == ("saved", NOW, {KEY: 96_000})


def test_a_job_that_finds_the_record_changed_saves_nothing(world, kind):
    upload = send(world, day_file(kwh=2))
    kind.prompt_bytes = 100
    confirm(world, upload)
    receiving.take(kind, [day_file()], **world.acting("qca"))
    run_pending()
    upload.refresh_from_db()
    assert (counts(upload), on_record(world)) == (("ready", 0, 1, 0), {KEY: 96_000})


def test_a_full_quota_stops_any_upload_but_a_filing(world, kind, settings):
    settings.QUOTA_MB = 0
    with pytest.raises(Refused) as refusal:
        send(world, day_file())
    assert refusal.value.code == "over_quota"
    kind.has_gate = True
    confirm(world, upload := send(world, day_file()))
    assert (on_record(world), upload.files.get().content()) == ({KEY: 96_000}, b"")


def test_files_that_are_only_checked_are_few_and_forgotten_after_a_day(world, kind):
    kind.saves = False
    for _ in range(receiving.UPLOADS_HELD + 1):
        send(world, day_file())
    assert not StoredFile.objects.exists()
    operations.forget_held.work(NOW + timedelta(hours=23))
    assert Upload.objects.filter(status="checked").count() == receiving.UPLOADS_HELD
    operations.forget_held.work(NOW + timedelta(hours=25))
    left = Upload.objects.values_list("status", "preview", "files__held_content")
    assert [(status, preview, bytes(held)) for status, preview, held in left] == [
        ("discarded", {}, b"")
    ] * 6


def test_only_its_sender_sees_an_upload_or_acts_on_it(world):
    upload = send(world, day_file())
    for party in ("rival_qca", "sldc"):
        assert world.client(party).get(upload.get_absolute_url()).status_code == 404
        with pytest.raises(PermissionDenied):
            answer(world, upload, {}, party)
    viewer = Tab(world.client("qca", "viewer"), upload)
    assert (viewer.page.status_code, viewer.post("confirm").status_code) == (200, 403)


def test_a_cell_stays_text_on_the_page(world):
    upload = send(world, day_file('<img src=x onerror="a">', name="<b>.csv"))
    assert b"<img src=x" not in Tab(world.client("qca"), upload).page.content


def test_a_program_previews_answers_and_confirms(world):
    client, content = world.client("qca"), day_file(heading="Value")[1].decode()

    def post(name, *args, **body):
        return client.post(reverse(f"api:upload-{name}", args=args), body, "application/json")

    assert post("list", kind="totals", pasted=content, stated={"unti": "kWh"}).status_code == 400
    preview = post("list", kind="totals", pasted=content.replace(",", "\t").strip()).json()
    answers = {preview["preview"]["questions"][0]["id"]: "kWh"}
    assert post("answer", preview["id"], answers=answers).json()["new_count"] == 1
    assert post("confirm", preview["id"]).json()["status"] == "saved"
    assert on_record(world) == {KEY: 96_000}
    body = {"kind": "totals", "files": [uploaded(day_file())], "stated.prefix": "X"}
    assert client.post(reverse("api:upload-list"), body).json()["new_count"] == 1


def test_a_refusal_that_only_saving_meets_is_told_with_its_cause(world, kind, monkeypatch):
    def save(plan, sent):
        if not sent.is_preview:
            raise Refused("The books are closed.")
        return usual(plan, sent)

    usual = kind.save
    monkeypatch.setattr(kind, "save", save)
    upload = send(world, day_file())
    with pytest.raises(Outdated) as refusal:
        confirm(world, upload)
    assert refusal.value.details == ["The books are closed."]
    assert "The books are closed." in upload.findings.get().message

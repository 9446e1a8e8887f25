"""Schedule files through the upload page."""

import csv
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from sldc_portal.core.errors import Refused
from sldc_portal.engine.units import mw_from_wh
from sldc_portal.formats.errors import Doubtful
from sldc_portal.imports import operations
from sldc_portal.imports.kinds import Outdated
from sldc_portal.imports.models import Upload
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import FiledLine, Filing, Revision
from sldc_portal.scheduling.operations.batches import ManyFilings
from sldc_portal.scheduling.operations.filing import Delivery
from tests.scheduling.desk import (
    DAY,
    NEXT_DAY,
    at,
    avc_mw,
    blocks,
    choice,
    csv_of,
    file,
    notices,
    schedule_mw,
    sell_both_ways,
    upload,
)
from tests.world import MW, ist

FILES = Path(__file__).parents[1] / "formats" / "files"
EVE = date(2020, 8, 5)
PLAIN = "Station,Date,Block,Schedule,AvC"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def send(world, data, name="s.csv", party="qca", route="upload", **fields):
    form = {"sent": SimpleUploadedFile(name, data), **fields}
    assert world.client(party).post(reverse(f"scheduling:{route}"), form).status_code == 302
    return Upload.objects.first()


def confirm(world, sent, party="qca", **given):
    return operations.confirm(upload=sent, **given, **world.acting(party))


def overrule(world, sent, **columns):
    """As `role_3="avc"`."""
    answers = {choice(sent, key[:-2], int(key[-1])): value for key, value in columns.items()}
    return operations.answer(upload=sent, answers=answers, **world.acting("qca"))


def counts(sent):
    return sent.status, sent.new_count, sent.changed_count, sent.same_count


def told(sent):
    return " ".join(map(str, sent.findings.all()))


SAMPLES = [
    pytest.param(index.parent, row, id=row["file"])
    for index in (FILES / "index.csv", FILES / "awkward" / "index.csv")
    for row in rows_of(index)
    if row["kind"] == "schedule"
]


@pytest.mark.parametrize(("folder", "row"), SAMPLES)
def test_each_sample_is_filed_as_expected_or_refused_with_its_cause(world, clock, folder, row):
    named = [("HILL", "Hillside 132kV", "intra"), ("RIDGE", "Ridge 220kV", "inter")]
    for code, name, sale in named if "maharashtra" in row["file"] else ():
        station = world.add_station(code, "qca")
        type(station).objects.filter(pk=station.pk).update(name=name)
        world.add_contract(
            world.add_plant(station, f"{code}-1", "generator", 100 * MW), sale, rate=1
        )
    table, _, cause = (part.strip() for part in row["expected"].partition("refused:"))
    expected = rows_of(folder / table.removesuffix(" or")) if table else []
    on = date.fromisoformat(expected[0]["date"]) if expected else date(2026, 3, 12)
    clock.move_to(ist(on.year, on.month, on.day - 1, 9))
    chosen = {} if "maharashtra" in row["file"] else {"station": world.stations["PS1"].pk}

    sent = send(world, (folder / row["file"]).read_bytes(), row["file"], **chosen)

    if cause and cause in told(sent).replace(row["file"], ""):
        with pytest.raises(Refused):
            confirm(world, sent)
        return
    assert expected, told(sent)
    confirm(world, sent)
    assert [
        (mw_from_wh(schedule_wh), mw_from_wh(avc_wh))
        for line in FiledLine.objects.order_by("pk")
        for schedule_wh, avc_wh in zip(line.schedule_wh, line.avc_wh, strict=True)
    ] == [(Decimal(each["schedule_mw"]), Decimal(each["avc_mw"])) for each in expected]


def test_a_revisions_preview_shows_what_it_would_do_and_spends_nothing(world, clock):
    file(world, 50)
    clock.move_to(at("10:07"))
    data = csv_of((f"PS1,{DAY}", "60,100"), (f"PS9,{DAY}", "1,2"), headings=PLAIN)
    sent = send(world, data.replace(b",96,60,", b",96,50,"))

    assert (counts(sent), Revision.objects.count()) == (("ready", 0, 52, 1), 0)
    facts = dict(sent.preview["facts"])
    assert facts["Takes effect from"] == "Block 44, 10:45–11:00"
    assert facts["Revision slot"] == "It uses that of 09:00 to 10:30"
    assert [line["values"][50] for line in sent.preview["chart"]["data"]["lines"]][:2] == [
        str(mw_from_wh(mw * 250_000)) for mw in (60, 50)
    ]
    assert [(each.severity, each.cell[2]) for each in sent.findings.all()] == [("left_out", 98)]
    page = world.client("qca").get(sent.get_absolute_url()).text
    assert "Nothing is filed yet" in page
    assert "freezes at 10:15 on 6 Aug 2020" in page

    confirm(world, sent)
    assert schedule_mw(world) == [50] * 43 + [60] * 52 + [50]
    assert Filing.objects.first().file == sent.files.get().file


def test_a_filing_is_judged_by_when_it_is_confirmed(world, clock):
    clock.move_to(at("09:59", EVE))
    sent = send(world, csv_of((f"PS1,intra,{DAY}", "40,90")))
    assert "gate closes at 10:00 on 5 Aug" in world.client("qca").get(sent.get_absolute_url()).text
    clock.move_to(at("10:01", EVE))
    with pytest.raises(Outdated):
        confirm(world, sent)
    assert not Filing.objects.exists()
    confirm(world, sent)
    assert Filing.objects.first().is_late


def test_a_file_sent_again_has_nothing_new_before_the_gate_or_after(world, clock):
    file(world, 40, 90)
    for now in (at("09:30", EVE), at("11:00", EVE)):
        clock.move_to(now)
        sent = send(world, csv_of((f"PS1,intra,{DAY}", "40,90")))
        assert counts(sent) == ("unchanged", 0, 0, 96)


def test_every_error_is_told_at_once_with_its_cell(world):
    data = csv_of(*((f"PS1,{on}", "40,90") for on in (DAY, NEXT_DAY)), headings=PLAIN)
    data = data.replace(b"06,5,40", b"06,5,95").replace(b"07,3,40,90", b"07,3,40,x")
    sent = send(world, data)
    assert sent.status == "refused"
    assert [each.cell[2:] for each in sent.findings.all()] == [[6, "D"], [100, "E"]]


def test_columns_are_overruled_and_the_next_file_goes_straight_through(world):
    sell_both_ways(world)
    headings = "Station,Date,Block,Schedule,Actual,Limit"
    sent = send(world, csv_of((f"PS1,{DAY}", "1,20000,25"), headings=headings))
    sent = overrule(world, sent, role_3="ignored", role_4="schedule", role_5="avc")
    confirm(world, overrule(world, sent, unit_4="kW", sale_4="inter"))
    assert (schedule_mw(world, sale="inter"), avc_mw(world, sale="inter")) == ([20] * 96, [25] * 96)

    confirm(world, send(world, csv_of((f"PS1,{NEXT_DAY}", "1,7000,25"), headings=headings)))
    assert schedule_mw(world, NEXT_DAY, sale="inter") == [7] * 96


@pytest.mark.parametrize(
    ("headings", "figures", "doubt"),
    [
        ("Schedule (kW),AvC (kW)", "40,100", "scale"),
        ("Schedule (kW),AvC (MW)", "40,100", "scale"),
        ("Schedule,AvC", "10,25", "energy_for_power"),
        ("Schedule (MW),AvC (MW)", "10,25", None),
        ("Schedule,AvC", "0,0", None),
    ],
)
def test_figures_too_small_for_the_station_are_doubted(world, headings, figures, doubt):
    data = csv_of((f"PS1,{DAY}", figures), headings=f"Station,Date,Block,{headings}")
    if doubt:
        with pytest.raises(Doubtful, match=doubt):
            upload(world, data)
        assert not Filing.objects.exists()
    assert upload(world, data, accept=doubt).receipts


def test_kw_with_no_unit_is_refused_with_its_mend(world):
    sent = send(world, csv_of((f"PS1,{DAY}", "40000,100000"), headings=PLAIN))
    assert (sent.status, "If the figures are in kW" in told(sent)) == ("refused", True)


def test_a_chosen_station_does_not_take_another_qcas_file(world):
    outcome = upload(world, csv_of((f"PS2,,{DAY}", "10,20")), station=world.stations["PS1"])
    assert (outcome.receipts, "is not one of yours" in str(outcome.refusals[0])) == ([], True)


def test_the_sldc_enters_a_file_with_its_time_of_receipt_and_a_reason(world, clock):
    world.actor("qca")
    clock.move_to(at("11:00", EVE))
    data = csv_of(*((f"PS1,intra,{on}", "40,90") for on in (DAY, NEXT_DAY)))
    sent = send(world, data, party="sldc", received_at="2020-08-05T09:30")
    with pytest.raises(Refused, match="reason"):
        confirm(world, sent, "sldc")
    confirm(world, sent, "sldc", reason="By e-mail")
    assert set(Filing.objects.values_list("is_late", "on_behalf", "reason")) == {
        (False, True, "By e-mail")
    }
    assert len(notices(world, "qca")) == 1


def test_a_dry_run_files_nothing(world):
    sent = SimpleUploadedFile("s.csv", csv_of((f"PS1,intra,{DAY}", "40,90")))
    reply = world.client("qca").post("/api/v1/schedules/upload/", {"file": sent, "dry_run": True})
    assert (reply.json()["new_count"], Filing.objects.count()) == (96, 0)


def test_a_batch_only_writes_under_its_lock_and_rules_again_on_a_station_that_changed(world, clock):
    station, days = world.stations["PS1"], [DAY, NEXT_DAY]
    schedules = {(station, on): {LineKey("intra"): blocks(40, 90)} for on in days}
    with CaptureQueriesContext(connection) as queries:
        batch = ManyFilings(schedules, Delivery(), **world.acting("qca"))
        checked = len(queries)
        batch.file()
    assert not [each for each in queries[checked:] if 'FROM "scheduling_filedline"' in each["sql"]]

    clock.move_to(at("10:07"))
    schedules = {(station, DAY): {LineKey("intra"): blocks(30, 90)}}
    batch = ManyFilings(schedules, Delivery(), **world.acting("qca"))
    file(world, 20)
    assert [each.code for each in batch.file().refusals.values()] == ["revision_limit"]

"""Open-access files: what is read, what the preview shows, and what confirming saves."""

import io
import random
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import Doubtful, FileRefused, Unclear
from sldc_portal.formats.wheeling_rows import Availability
from sldc_portal.imports import operations, receiving
from sldc_portal.wheeling.models import (
    Agreement,
    Consumer,
    DrawalSchedule,
    Loss,
    Schedule,
    Share,
    Tariff,
)
from sldc_portal.wheeling.uploads.drawals import DRAWAL_FILES
from sldc_portal.wheeling.uploads.records import RECORD_TABLES
from sldc_portal.wheeling.uploads.schedules import SCHEDULE_FILES
from tests.scheduling.test_pastes import as_text
from tests.wheeling.desk import JULY, told

DAY = date(2020, 8, 7)
TARIFF = "discom,category,energy_rs_per_kwh,demand_rs_per_kva,from\nDISCOM,HT-I,{},400,{}\n"
CONSUMER = "code,name,discom,voltage_kv,service_number,kind,category,meter_serial,from\n"
ALLOCATIONS = "date,consumer,time_blocks,entry_kw\n"
DRAWALS = "Consumer,From,To,Time blocks,At exit (MW)\n"


def workbook(rows, formats=(), merged=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved)
    return saved.getvalue()


def preview(desk, kind, text, by="sldc"):
    return receiving.receive(kind, [("a.csv", text.encode())], **desk.world.acting(by))


def confirm(desk, upload, by="sldc"):
    return operations.confirm(upload=upload, **desk.world.acting(by))


def listed(upload):
    upload.refresh_from_db()
    return upload.preview["listings"][0]["rows"]


def test_a_cell_that_shows_a_percentage_is_saved_as_it_shows(desk):
    def send(slug, rows, cell, **more):
        file = SimpleUploadedFile("a.xlsx", workbook(rows, {cell: "0.0%"}))
        url = f"/api/v1/open-access/{slug}/import/"
        return desk.world.client("sldc").post(url, {"file": file, **more}).json()

    shares = [["generator", "consumer", "share_pct", "from"], ["S", "C", 0.625, JULY]]
    (change,) = send("percentages", shares, "C2", dry_run=True)["preview"]["listings"][0]["rows"]
    assert (change[2:], Share.objects.get().share_ppm) == (["Share, %", "50", "62.5"], 500_000)
    assert send("percentages", shares, "C2") == {"saved": 1, "unchanged": 0, "warnings": []}
    assert Share.objects.get().share_ppm == 625_000
    send("losses", [["loss_pct", "from"], [0.035, JULY]], "A2")
    assert Loss.objects.get(discom=None).loss_ppm == 35_000
    desk.import_("losses", "loss_pct,from\n6%,01-07-2020\n")
    assert Loss.objects.get(discom=None).loss_ppm == 60_000


def test_a_merged_cell_holds_for_its_rows_and_an_error_is_no_default(desk):
    head = [
        "discom",
        "category",
        "energy_rs_per_kwh",
        "demand_rs_per_kva",
        "from",
        "Surcharge, Rs/kWh",
    ]
    rows = [head, ["DISCOM", "A", 6, 400, JULY, 1.4], ["DISCOM", "B", 6, 400, JULY]]
    desk.import_("tariffs", workbook(rows, merged=["F2:F3"]))
    with pytest.raises(FileRefused, match="row 3, column F"):
        desk.import_("tariffs", workbook([*rows[:2], [*rows[2], "#REF!"]]))
    assert [it.surcharge_rate for it in Tariff.objects.filter(category__in="AB")] == [140_000] * 2


def test_a_column_that_a_file_lacks_leaves_the_value_that_is_on_record(desk):
    head = "number,generator,consumer,capacity_kw,holder,reading_day,from"
    desk.import_("agreements", f"{head},to,captive\nN,G,C,2000,generator,1,{JULY},2030-06-30,y\n")
    desk.import_("agreements", f"{head}\nN,G,C,1500,generator,1,{JULY}\n")
    desk.import_("agreements", f"{head}\nN,G,C,1800,generator,1,2021-04-01\n")
    terms = Agreement.objects.filter(number="N").order_by("from_on")
    assert list(terms.values_list("capacity_w", "is_captive", "to_on")) == [
        (1_500_000, True, date(2021, 3, 31)),
        (1_800_000, True, date(2030, 6, 30)),
    ]


def test_another_companys_row_renames_no_consumer_unasked(desk):
    name, row = desk.party("C").name, f"C,Other Mills,DISCOM,11,HT-C,scheduled,HT-I,M-X,{JULY}\n"
    with pytest.raises(FileRefused, match="M-X is not a meter of point C"):
        desk.import_("consumers", CONSUMER + row, accept="other_party")
    with pytest.raises(Doubtful) as refusal:
        desk.import_("consumers", CONSUMER + row.replace("M-X", ""))
    assert (list(refusal.value.doubts), desk.party("C").name) == (["other_party"], name)
    desk.import_("consumers", CONSUMER + row.replace("M-X", ""), accept="other_party")
    assert desk.party("C").name == "Other Mills"


def test_a_category_takes_the_spelling_of_its_tariff(desk):
    desk.import_("consumers", f"{CONSUMER}N,New,DISCOM,11,77,open_access,ht 1,M-N,{JULY}\n")
    assert Consumer.objects.get(party__code="N").category == "HT-I"
    assert desk.import_("tariffs", TARIFF.format(7, JULY).replace("HT-I", "HT-1")).changed == 1


def test_a_record_that_is_probably_wrong_needs_an_answer(desk):
    agreement = (
        "number,generator,consumer,capacity_kw,holder,reading_day,from\nN,G,C,{},generator,1,{}\n"
    )
    for slug, text, code in [
        ("tariffs", TARIFF.format(650, JULY), "rate"),
        ("agreements", agreement.format(2, JULY), "scale"),
        ("agreements", agreement.format(20_000, JULY), "scale"),
        ("percentages", f"generator,consumer,share_pct,from\nS,C,0.8,{JULY}\n", "fractions"),
    ]:
        with pytest.raises(Doubtful) as refusal:
            desk.import_(slug, text)
        assert list(refusal.value.doubts) == [code]
    slip = TARIFF.format(7, "01-04-2021") + "DISCOM,HT-II,7,400,01-13-2021\n"
    with pytest.raises(Unclear, match="row 3, column E"):
        desk.import_("tariffs", slip)


def test_a_bad_cell_hides_no_other_rows_fault(desk):
    text = TARIFF.format("six", JULY) + f"NOWHERE,HT-I,6,400,{JULY}\n"
    upload = preview(desk, RECORD_TABLES["tariffs"], text)
    assert [each.cell[2:] for each in upload.findings.all()] == [[2, "C"], [3, "A"]]


def test_a_record_file_saves_only_the_change_that_its_preview_showed(desk):
    first, second = (
        preview(desk, RECORD_TABLES["tariffs"], TARIFF.format(rate, "01-04-2021"))
        for rate in (7, 8)
    )
    assert [row[2:] for row in listed(first)] == [
        ["To", "–", "31 Mar 2021"],
        ["Energy, Rs/kWh", "6", "7"],
    ]
    confirm(desk, second)
    with pytest.raises(Refused, match="changed since the preview"):
        confirm(desk, first)
    assert [row[2:] for row in listed(first)] == [["Energy, Rs/kWh", "8", "7"]]
    confirm(desk, first)
    assert Tariff.objects.get(from_on=date(2021, 4, 1)).energy_rate == 700_000


def test_a_schedule_file_saves_only_the_change_that_its_preview_showed(desk):
    desk.file(DAY, C=1000, R=500)
    upload = preview(desk, SCHEDULE_FILES, f"{ALLOCATIONS}{DAY},C,1 to 48,1000\n", "generator")
    assert [row[3:] for row in listed(upload)] == [
        ["49 to 96", "1,000.00", "0.00"],
        ["1 to 96", "500.00", "0.00"],
    ]
    desk.file(DAY, C=1000, R=600)
    with pytest.raises(Refused, match="changed since the preview"):
        confirm(desk, upload, "generator")
    assert (Schedule.objects.count(), listed(upload)[1][4]) == (2, "600.00")
    confirm(desk, upload, "generator")
    assert Schedule.objects.first().lines.get().entry_w.sum() == 48 * 1_000_000


def test_a_schedule_file_leaves_the_ranks_and_the_capacity_that_it_has_no_column_for(desk):
    desk.file(DAY, C=(1, 96, 1000, None, 2, 3), available=[Availability(1, 96, 1_500_000)])
    (filed,) = desk.file_from(f"{ALLOCATIONS}{DAY},1. {desk.party('C').name},1-96,900\n").result
    line = filed.lines.get()
    assert (line.generator_rank, line.consumer_rank, filed.available_w.max()) == (2, 3, 1_500_000)


def test_megawatts_are_converted_where_they_are_named_and_doubted_where_not(desk):
    text = f"{ALLOCATIONS}{DAY},C,1 to 96,1.5\n"
    with pytest.raises(Doubtful, match="accept: scale"):
        desk.file_from(text)
    (filed,) = desk.file_from(text.replace("entry_kw", "At entry (MW)")).result
    assert filed.lines.get().entry_w.max() == 1_500_000


def test_a_file_of_many_days_tells_each_licensee_once(desk):
    desk.world.actor("discom")
    desk.file_from(f"{ALLOCATIONS}{DAY},C,1 to 96,900\n2020-08-08,C,1 to 96,800\n")
    assert told("and for 1 other day") == told("Copy from") == ["DISCOM"]


@pytest.mark.both_databases
def test_a_drawal_file_replaces_each_cycles_schedule_within_the_bank(desk):
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 250}
    desk.keep("opening-balances", generator="S", date=JULY, **lot)
    rows = "C,15-09-2020,15-09-2020,1 to 4,0.1\nC,15-10-2020,15-10-2020,00:00-01:00,{}\n"
    too_much = preview(desk, DRAWAL_FILES, DRAWALS + rows.format(0.2), "generator")
    assert "too little" in too_much.findings.get().message
    for mw in (0.1, 0.05):
        upload = preview(desk, DRAWAL_FILES, DRAWALS + rows.format(mw), "generator")
        confirm(desk, upload, "generator")
    assert (upload.changed_count, upload.same_count, listed(upload)[1][4:]) == (
        1,
        1,
        ["100.00", "50.00"],
    )
    current = DrawalSchedule.objects.filter(is_current=True)
    assert [each.scheduled_wh for each in current] == [50_000, 100_000]


def paste(desk, text, column=0, grid="allocations"):
    url = f"/open-access/schedules/{desk.party('G').pk}/{DAY}/file/"
    sent = {"pasted": text, "row": 1, "column": column, "grid": f"id_{grid}"}
    return desk.world.client("generator").post(url, sent).json()


def test_a_range_with_its_headings_reads_as_the_same_sheet_does_as_a_file(desk):
    text = "At entry (MW)\tName of the consumer\tTime Blocks\n1.25\tHT-C\t06:00-12:00\n0.5\tR\t7\n"
    pasted = paste(desk, text, column=2)["cells"]["grids"]["allocations"]
    (filed,) = desk.file_from(text, day=DAY).result
    stored = desk.world.client("generator").get(f"/api/v1/wheeling-schedules/{filed.pk}/").json()
    keys = ("consumer", "from_block", "to_block", "entry_kw")
    assert [[row[key] for key in keys] for row in pasted] == [
        [row[key] for key in keys] for row in stored["allocations"] if float(row["entry_kw"])
    ]
    assert pasted[0]["entry_kw"] == "1250.000"
    other_day = paste(desk, "Date\tConsumer\tBlock\tentry_kw\n2020-08-09\tC\t1\t900\n")
    assert "This grid is for 7 Aug 2020" in other_day["problems"][0]


def test_a_range_with_no_headings_fills_the_cells_from_where_it_is_pasted(desk):
    cells = paste(desk, "96\t1,200.5\n\t\n48\t\n", column=2)["cells"]
    assert (cells["row"], [list(row.values()) for row in cells["grids"]["allocations"]]) == (
        1,
        [["96", "1200.5"], ["", ""], ["48", ""]],
    )
    assert "is not a number" in paste(desk, "1\t96\t#VAL\n", grid="available")["problems"][0]


def a_range(chance, desk):
    """A day's allocations as someone might lay them out, and each one's watts."""
    unit, per_w = chance.choice([("kW", 1000), ("MW", 10**6)])
    cut = chance.randrange(1, 96)
    spans = [("C", 1, cut), ("C", cut + 1, 96), ("R", chance.randint(1, 48), 96)]
    watts = {span: 10 * chance.randrange(10_000, 190_000) for span in spans}
    names = [chance.choice([code, f"HT-{code}", desk.party(code).name]) for code, _, _ in spans]
    blocks = chance.choice(
        [
            [["Time Blocks", *(f"{first} to {last}" for _, first, last in spans)]],
            [["From block", *(it[1] for it in spans)], ["To block", *(it[2] for it in spans)]],
        ]
    )
    columns = [
        [chance.choice(["Consumer", "Name of the consumer"]), *names],
        [f"At entry ({unit})", *(Decimal(each) / per_w for each in watts.values())],
        *blocks,
        *[["Date", *[f"{DAY:{chance.choice(['%d-%m-%Y', '%d-%b-%y'])}}"] * 3]]
        * chance.randrange(2),
    ]
    chance.shuffle(columns)
    return as_text(zip(*columns, strict=True), "\t"), watts


def test_any_range_gives_the_same_allocations_pasted_or_as_a_file(desk):
    chance = random.Random(17)
    for _ in range(10):
        text, watts = a_range(chance, desk)
        pasted = paste(desk, text, chance.randrange(4))["cells"]["grids"]["allocations"]
        assert watts == {
            (row["consumer"], row["from_block"], row["to_block"]): Decimal(row["entry_kw"]) * 1000
            for row in pasted
        }, text
        (filed,) = desk.file_from(text.replace("\t", ","), day=DAY).result
        lines = {line.consumer.code: line.entry_w.tolist() for line in filed.lines.all()}
        for (code, first, last), each in watts.items():
            assert set(lines[code][first - 1 : last]) == {each}, text

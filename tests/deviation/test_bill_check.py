import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.imports.models import Upload
from tests.formats.test_priced_sheet import HEADINGS
from tests.imports.totals import Tab
from tests.metering.samples import FILES, rows_of
from tests.settlement.helpers import FIRST, settle, usual_inputs
from tests.world import MW

SHEET = HEADINGS + "2020-07-06,1,60,100,20\n"


def check_bill(world, content, name="bill.csv", party="generator", role="viewer", **fields):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    form = {"sent": file, "rules": "jh-2016-draft", "vintage": "new", **fields}
    return world.client(party, role).post(reverse("deviation:check_bill"), form, follow=True)


def test_a_sheet_is_priced_or_says_what_it_lacks(world):
    page = check_bill(world, SHEET, sale="intra").text
    assert "₹7,500.00" in page
    assert "Nothing was compared." in page
    assert "₹44,500.00" in check_bill(world, SHEET, sale="inter", rate="4").text
    assert "has no rate" in check_bill(world, SHEET, sale="inter").text
    assert "No table by time block" in check_bill(world, "a,b\n1,2\n").text


def test_it_goes_by_the_states_own_rules(world):
    world.adopt("sk-2018", from_on=FIRST)
    world.adopt("jh-2016-draft", from_on=date(2020, 8, 1))
    assert "₹5,625.00" in check_bill(world, SHEET, rules="state", sale="intra").text
    both = f"{SHEET}2020-08-01,1,60,100,20\n"
    assert "changed on 1 Aug 2020" in check_bill(world, both, rules="state", sale="intra").text


def test_charges_are_totalled_by_plant_and_week_and_every_block_can_be_downloaded(world):
    text = (
        f"plant,{HEADINGS.strip()},DSM Charges (Rs)\n"
        "A,2020-07-12,1,60,100,20,7500\nA,2020-07-13,1,60,100,20,7600\n"
        "B,2020-07-13,1,60,100,20,7500\n"
    )
    check_bill(world, text, sale="intra")
    preview = Upload.objects.get().preview
    rows = {each["title"]: each["rows"] for each in preview["listings"]}
    assert [(row[0], *row[4:6]) for row in rows["By plant"] + rows["By week"]] == [
        ("A", "15,000.00", "15,100.00"),
        ("B", "7,500.00", "7,500.00"),
        ("6 to 12 Jul 2020", "7,500.00", "7,500.00"),
        ("13 to 19 Jul 2020", "15,000.00", "15,100.00"),
    ]
    (differing,) = rows["Blocks that differ by more than a paisa"]
    assert differing[:3] == ["A", "13 Jul 2020", "1"]
    book = world.client("generator", "viewer").get(preview["links"][0]["url"]).getvalue()
    blocks = list(openpyxl.load_workbook(io.BytesIO(book)).active.values)
    assert [row[4] for row in blocks] == ["payable_rs", 7500, 7500, 7500]


def test_the_portals_own_block_detail_agrees_with_its_statement(world):
    usual_inputs(world)
    url = f"{settle(world)['qca'].get_absolute_url()}files"
    for what in ("csv", "xlsx"):
        detail = world.client("qca").get(f"{url}/{what}/").getvalue()
        page = check_bill(world, detail, f"detail.{what}", rate="4").text
        assert "₹2,40,000.00, published as ₹2,40,000.00" in page
        assert "No block of 192 is more than a paisa apart." in page


@pytest.mark.parametrize(("fields", "status"), [({}, 400), ({"accept": "rate"}, 200)])
def test_by_api_a_rate_in_paise_is_a_doubt_and_nothing_is_kept(world, fields, status):
    terms = {"rules": "jh-2016-draft", "sale": "inter", "vintage": "new", "rate": "400", **fields}
    sent = {"sheets": SimpleUploadedFile("bill.csv", SHEET.encode()), **terms}
    reply = world.client("qca").post("/api/v1/bill-checks/", sent)
    assert (reply.status_code, Upload.objects.count()) == (status, 0)
    assert ("4450000.00" if fields else "Rs 400 a kWh is unlikely") in reply.text


def test_an_account_sent_once_is_also_used_as_schedules_and_as_readings(world):
    content = (FILES / "awkward" / "wrpc-2026-rate.csv").read_text()
    content = content.replace("2026-10-19", "2020-07-19")
    station = world.add_station("FERNHILL_S", "qca")
    plant = world.add_plant(station, "F", "generator", 200 * MW, "solar", metered_from=None)
    world.add_contract(plant, "inter", rate=254_000)
    page = check_bill(world, content, party="sldc", role="operator", sale="inter").text
    assert "Use as past schedules" in page
    checked, rows = Upload.objects.get(), list(csv.DictReader(content.splitlines()))
    for code in ("past_schedules", "readings"):
        Tab(world.client("sldc"), checked).post("use_again", kind=code)
    readings, schedules, _ = Upload.objects.all()
    assert [list(map(str, it.findings.all())) for it in (readings, schedules)] == [[], []]

    def total_mwh(heading):
        return sum(Decimal(row[heading]) for row in rows)

    assert readings.series.get().total_wh == total_mwh("Actual (MWH)") * 10**6
    energy = dict(schedules.preview["facts"])["Scheduled energy"]
    assert energy == f"{total_mwh('Schedule (MWH)'):,.3f} MWh"


@pytest.mark.parametrize(
    "row",
    [row for row in rows_of(FILES / "awkward" / "index.csv") if row["kind"] == "dsm_calc"],
    ids=lambda row: row["file"],
)
def test_each_sample_account_is_priced_as_expected(world, row):
    words, folder = row["options"].removesuffix(" --csv").split(), FILES / "awkward"
    fields = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    check_bill(world, (folder / row["file"]).read_bytes(), row["file"], **fields)
    upload, client = Upload.objects.get(), world.client("generator", "viewer")
    if asked := upload.preview["questions"]:
        Tab(client, upload).post(
            "answer", **fields, **{it["id"]: fields[it["key"]] for it in asked}
        )
    book = client.get(upload.preview["links"][0]["url"]).getvalue()
    headings, *blocks = openpyxl.load_workbook(io.BytesIO(book)).active.values
    keys = ("block", "deviation_kwh", "error_pct", "payable_rs", "receivable_rs")
    assert [[Decimal(str(each[headings.index(key)])) for key in keys] for each in blocks] == [
        [Decimal(each[key]) for key in keys] for each in rows_of(folder / row["expected"])
    ]

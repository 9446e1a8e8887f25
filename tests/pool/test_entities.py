from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.core.errors import Refused
from sldc_portal.formats.entity_blocks import read_entity_blocks
from sldc_portal.formats.errors import Doubtful, FileRefused
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports.models import Upload
from sldc_portal.pool.models import EntityDay
from sldc_portal.pool.operations.entities import Recorded, save_entity
from tests.clients import seen_on
from tests.pool.helpers import JULY, MWH, add_entity, blocks_csv, enter, month, upload

LAST = date(2020, 7, 31)
HEAD = "entity,date,block,schedule_mw,actual_mw\n"


def discoms(world):
    return month(world).classes[0]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (HEAD + "N,2020-07-13,2,50,-30", ""),
        (
            "Code;Date;Time Block;Schedule (MWh);Actual (kWh)\nN;13.07.2020;00:15-00:30;12,5;-7500",
            "",
        ),
        ("July\n\nEntity,Date,Block No,Scheduled Drawal,Actual Drawal\nN,13-Jul-20,2,50,-30", "MW"),
    ],
)
def test_layouts_read_alike(text, unit):
    (it,) = read_entity_blocks(text.encode(), "blocks.csv", ReadOptions(unit=unit or None))
    assert (it.entity, it.on) == ("N", date(2020, 7, 13))
    assert it.wh[:, 1].tolist() == [12_500_000, -7_500_000]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (HEAD + "NORTH,2020-07-01,1,5,5\nNORTH,2020-07-01,2,5,", {}, "row 3, column E.*missing"),
        (HEAD + "NORTH,2020-07-01,97,5,5", {}, "is not a block"),
        (HEAD + "NORTH,2020-07-01,00:15,5,5", {}, "start or the end"),
        (HEAD + "NORTH,2020-07-01,1,5,5\nSOUTH,2020-07-01,1,5,5", {}, "row 3.*SOUTH"),
        (HEAD + "NORTH,2020-07-01,1,5,5\nNorth Ltd,2020-07-01,1,5,6", {}, "given twice"),
        (HEAD + "NORTH,2020-09-01,1,5,5", {}, "yet to come"),
        (HEAD + "NORTH,2019-09-01,1,5,5", {}, "not in the pool"),
        (HEAD + "NORTH,2020-07-01,1,5,1" + "0" * 7, {}, "past the limit"),
        (HEAD + ",2020-07-01,1,5,5", {}, "No entity is named"),
        (HEAD + "NORTH,2020-07-01,1,5,5", {"unit": "kWh"}, "as MW, not kWh"),
        ("entity,date,block,schedule,actual\nNORTH,2020-07-01,1,5,5", {}, "no unit"),
        (HEAD, {}, "No table|no blocks"),
    ],
)
def test_a_faulty_file_is_refused_whole(world, text, options, words):
    add_entity(world)
    with pytest.raises(FileRefused, match=words):
        upload(world, text, **options)
    assert not EntityDay.objects.exists()


def test_a_class_counts_once_every_member_has_every_day(world):
    add_entity(world)
    add_entity(world, "SOUTH", from_on=LAST)
    upload(world, blocks_csv("NORTH", JULY, LAST, 100, 101))
    *most, last = blocks_csv("SOUTH", LAST, LAST, 10, 8).split("\n")
    assert upload(world, "\n".join(most)).incomplete_days == 1
    assert (discoms(world).deviation_wh, discoms(world).basis) == (
        None,
        "Missing: SOUTH lacks 1 whole day",
    )
    upload(world, HEAD + last)
    assert discoms(world).deviation_wh == (31 * 24 - 48) * MWH
    enter(world, discom_wh=5)
    assert (discoms(world).deviation_wh, discoms(world).basis) == (5, "Entered by hand")


def test_a_correction_keeps_the_earlier_day_and_a_repeat_changes_nothing(world):
    entity = add_entity(world)
    text = blocks_csv("", JULY, JULY, 100, 101)
    assert upload(world, text, entity=entity) == Recorded(1, 0, 0, 0)
    assert upload(world, text, entity=entity) == Recorded(0, 0, 1, 0)
    assert upload(world, HEAD + "North Ltd,2020-07-01,5,100,105") == Recorded(0, 1, 0, 0)
    days = entity.days.order_by("pk").values_list("is_current", "deviation_wh")
    assert list(days) == [(False, 24 * MWH), (True, 25 * MWH)]


@pytest.mark.parametrize(
    ("figures", "name", "code"),
    [
        ((100_000, 101_000), "blocks.csv", "scale"),
        ((100, 101_000), "blocks.csv", "scale"),
        (("0.1", "0.101"), "blocks.csv", "scale"),
        ((100, -101), "blocks.csv", "sign"),
        ((-100, -101), "blocks.csv", "sign"),
        ((100, 102), "South July.csv", "other_party"),
    ],
)
def test_a_file_that_is_probably_wrong_is_saved_only_once_that_is_accepted(
    world, figures, name, code
):
    entity = add_entity(world)
    add_entity(world, "SOUTH")
    upload(world, blocks_csv("NORTH", JULY, JULY, 100, 101))
    text = blocks_csv("", LAST, LAST, *figures)
    with pytest.raises(Doubtful) as doubtful:
        upload(world, text, name, entity=entity)
    assert (list(doubtful.value.doubts), EntityDay.objects.count()) == ([code], 1)
    assert upload(world, text, name, entity=entity, accept=code).new_days == 1


def test_a_title_or_a_files_name_gives_the_entity(world):
    north, south = add_entity(world), add_entity(world, "SOUTH")
    text = "date,block,schedule_mw,actual_mw\n2020-07-01,1,5,5\n"
    upload(world, text, "north-july.csv")
    upload(world, f"Station : South Ltd\n\n{text}")
    assert (north.days.count(), south.days.count()) == (1, 1)


def test_the_page_previews_the_blocks_against_the_record_and_saves_them_when_confirmed(world):
    entity, sldc = add_entity(world), world.client("sldc")
    upload(world, HEAD + "NORTH,2020-07-01,1,100,104\nNORTH,2020-07-01,2,100,104\n")
    rows = (f"NORTH,2020-07-01,{n},100,{mw}\n" for n, mw in ((1, 104), (2, 108), (3, 96), (4, 96)))
    pasted = (HEAD + "".join(rows)).replace(",", "\t")
    page = sldc.post("/pool/entities/upload/", {"pasted": pasted}, follow=True)
    sent = Upload.objects.get(status="ready")
    assert (sent.new_count, sent.changed_count, sent.same_count) == (2, 1, 1)
    assert sent.preview["listings"][0]["rows"][0][-2:] == ["1.000", "2.000"]
    assert "Actual on record" in page.text
    assert entity.days.count() == 1

    sldc.post(f"/uploads/{sent.pk}/confirm/", seen_on(page))
    day = entity.days.get(is_current=True)
    assert (day.missing_blocks, day.file) == (92, sent.files.get().file)


def test_a_file_by_api_is_saved_in_one_step_unless_it_is_a_dry_run(world):
    add_entity(world)

    def post(**fields):
        file = SimpleUploadedFile("day.csv", blocks_csv("", JULY, JULY, 100, 101).encode())
        sent = {"file": file, "entity": "north", **fields}
        return world.client("sldc").post("/api/v1/pool/entity-days/upload/", sent).json()

    assert (post(dry_run=True)["new_count"], EntityDay.objects.count()) == (96, 0)
    counts = {"new_days": 1, "changed_days": 0, "unchanged_days": 0, "incomplete_days": 0}
    assert post() == {**counts, "warnings": []}


def test_codes_are_unique_in_a_state(world):
    add_entity(world)
    with pytest.raises(Refused, match="Another entity has this code"):
        add_entity(world, "north")


def test_blocks_by_api_reach_only_the_states_own_entities(world):
    add_entity(world)
    blocks = [{"block": 2, "schedule_mwh": "25", "actual_mwh": "24.000001"}]
    sent = {"entity": "NORTH", "on": "2020-07-01", "blocks": blocks}
    url, client = "/api/v1/pool/entity-days/", world.client("sldc")
    assert world.client("other_sldc").post(url, sent, "application/json").status_code == 409
    assert client.post(url, sent, "application/json").json()["incomplete_days"] == 1
    (day,) = client.get(url, {"entity": "north"}).json()["results"]
    assert (day["deviation_mwh"], day["missing_blocks"]) == (None, 95)
    shown = client.get(f"{url}{day['id']}/blocks/").json()["results"]
    assert [each["deviation_mwh"] for each in shown[:2]] == [None, "-0.999999"]


def test_an_open_form_does_not_undo_another_officers_change_to_an_entity(world):
    entity = add_entity(world)
    sldc, url = world.client("sldc"), f"/pool/entities/{entity.pk}/change/"
    typed = {"code": "NORTH", "name": "Northern", "kind": "discom", "from_on": entity.from_on}
    opened = sldc.get(url)
    save_entity(entity=entity, to_on=LAST, **world.acting())

    again = sldc.post(url, typed | seen_on(opened))
    entity.refresh_from_db()
    assert (entity.name, entity.to_on) == ("North Ltd", LAST)

    sldc.post(url, typed | {"to_on": LAST} | seen_on(again))
    entity.refresh_from_db()
    assert (entity.name, entity.to_on) == ("Northern", LAST)

import pytest
from django.urls import reverse

from sldc_portal.imports.models import Upload
from tests.clients import seen_on
from tests.metering.desk import (
    DAY,
    NEXT_DAY,
    add_feeder,
    answer,
    confirm,
    in_wh,
    questions,
    rising,
    save,
    send,
    settled,
)
from tests.world import marker

Status = Upload.Status


def bare(heading="kWh", day=DAY, name="export.csv"):
    rows = [f"{day},{block},{kwh}" for block, kwh in enumerate(rising(), start=1)]
    return name, "\n".join([f"Date,Block,{heading}", *rows]).encode()


def answers(upload):
    return {key: each["value"] for key, each in questions(upload).items()}


def goes_to(upload):
    return [each.goes_to for each in upload.series.all()]


def test_a_series_is_matched_by_serial_code_or_name(world):
    names = ["m-a", "B", f"{marker('rival_qca')}  ps2"]
    assert goes_to(send(world, dict.fromkeys(names, rising()))) == [
        "Meter M-A at A",
        "Main meter at B",
        "Main meter at PS2",
    ]


def test_an_empty_plant_is_the_interface(world):
    rows = [
        f"PS1,{plant},{DAY},{block + 1},{rising(first)[block]}"
        for block in range(96)
        for plant, first in [("", 900), ("A", 500), ("B", 400)]
    ]
    save(world, ("meters.csv", "\n".join(["station,plant,date,block,kwh", *rows]).encode()))
    readings = settled(world)
    assert readings.metered_wh[0].tolist() == in_wh(rising(900))
    assert readings.plant_metered_wh["B"][0].tolist() == in_wh(rising(400))


@pytest.mark.parametrize("name", ["PS1,Z", "PS2,A"])
def test_an_unknown_plant_is_never_taken_for_the_interface(world, name):
    content = f"station,plant,date,block,kwh\n{name},{DAY},1,5\n{name},{DAY},2,4\n".encode()
    assert send(world, ("meters.csv", content)).status == Status.UNCLEAR


def test_a_station_of_several_feeders_is_not_taken_for_one_of_them(world):
    add_feeder(world, "F2")
    upload = send(world, {world.stations["PS1"].name: rising()})
    assert upload.status == Status.UNCLEAR
    content = f"station,date,block,kwh\nPS1,{DAY},1,5\nPS1,{DAY},2,4\n".encode()
    assert send(world, ("meters.csv", content)).status == Status.UNCLEAR


def test_another_partys_meter_is_as_unknown_as_no_meter(world):
    upload = send(world, {"M-PS2": rising(), "M-A": rising()}, party="qca")
    assert questions(upload)["meter"]["text"] == "Which meter is “M-PS2”?"
    upload = answer(world, upload, "qca", meter="M-PS2")
    assert upload.status == Status.UNCLEAR
    assert "not one meter of yours" in questions(upload)["meter"]["text"]

    form = seen_on(world.client("qca").get(upload.get_absolute_url())) | {"leave_out_unknown": "on"}
    world.client("qca").post(reverse("imports:answer", args=[upload.pk]), form)
    assert confirm(world, upload, "qca").new_count == 96


def test_the_meter_may_be_named_on_the_form_or_by_the_files_name(world):
    assert goes_to(send(world, bare(), meter="M-A")) == ["Meter M-A at A"]
    assert goes_to(send(world, bare(name="M-B.csv"))) == ["Meter M-B at B"]


def test_the_form_does_not_overrule_the_file_in_silence(world):
    upload = send(world, {"M-B": rising()}, meter="M-A")
    assert upload.status == Status.UNCLEAR
    assert goes_to(answer(world, upload, meter="M-A")) == ["Meter M-A at A"]


def test_a_name_is_remembered_for_the_organisation_once_confirmed(world):
    answer(world, send(world, {"Hillside": rising()}), meter="M-B")
    confirm(world, answer(world, send(world, {"Hillside": rising()}), meter="M-A"))

    later = send(world, {"Hillside": {NEXT_DAY: rising()}})
    assert (later.status, questions(later)["meter"]["is_remembered"]) == (Status.READY, True)
    assert goes_to(later) == ["Meter M-A at A"]
    assert goes_to(answer(world, later, meter="M-B")) == ["Meter M-B at B"]
    assert send(world, {"Hillside": rising()}, party="qca").status == Status.UNCLEAR


def test_a_unit_is_remembered_and_can_be_changed_but_an_unnamed_meter_is_asked_again(world):
    first = send(world, bare("Value"), bare("Value", NEXT_DAY))
    assert [(each["key"], len(each["files"])) for each in first.preview["questions"]] == [
        ("unit", 2)
    ]
    confirm(world, answer(world, answer(world, first, unit="kW"), meter="M-A"))
    assert settled(world).plant_metered_wh["A"][0, 0] == 250_000

    later = send(world, bare("Value"))
    assert answers(later) == {"unit": "kW", "meter": ""}
    confirm(world, answer(world, later, unit="kWh", meter="M-B"))
    assert settled(world).plant_metered_wh["B"][0, 0] == 1_000_000
    assert answers(send(world, bare("Value")))["unit"] == "kWh"


def test_a_date_is_never_remembered(world):
    rows = [f"{block},{kwh}" for block, kwh in enumerate(rising(), start=1)]
    file = "a.csv", "\n".join(["Block,kWh", *rows]).encode()
    confirm(world, answer(world, send(world, file, meter="M-A"), date="06-07-2020"))
    assert settled(world).plant_metered_wh["A"][0, 0] == 1_000_000

    again = send(world, file, meter="M-A")
    assert answers(again) == {"date": ""}

from pathlib import Path

import pytest
from django.urls import reverse

from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import FileRefused
from tests.scheduling.desk import DAY, NEXT_DAY, at, avc_mw, csv_of, file, schedule_mw, upload
from tests.world import MW

FILES = Path(__file__).parents[1] / "formats" / "files"


@pytest.fixture
def two_stations(world):
    station = world.add_station("PS3", "qca")
    world.add_contract(world.add_plant(station, "E", "generator", 30 * MW))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ((f"PS3,intra,{DAY}", "31,30"), "above the AvC"),
        ((f"PS3,intra,{DAY}", "ten,30"), "ten"),
        ((f"PS3,inter,{DAY}", "1,30"), "no inter-State contract"),
        ((f"PS2,inter,{DAY}", "1,30"), "none of your stations"),
    ],
)
def test_good_stations_are_accepted_and_bad_ones_listed(world, two_stations, bad, cause):
    good = [(f"PS1,intra,{on}", "40,90") for on in (DAY, NEXT_DAY)]
    outcome = upload(world, csv_of(bad, *good))
    assert [each.number for each in outcome.receipts] == ["PS1/20200806/1", "PS1/20200807/1"]
    assert cause in str(outcome.refusals[0])


def test_an_avc_beside_a_collective_sale_counts_once(world):
    headings = "Station,Date,Block,AvC,Schedule,IEX Schedule"
    upload(world, csv_of((f"PS1,{DAY}", "45,20,10"), headings=headings))
    assert (schedule_mw(world), avc_mw(world)) == ([30] * 96, [45] * 96)


def test_an_unknown_plant_keeps_its_whole_station_out(world):
    days = [(f"PS1,{plant},{DAY}", "10,20") for plant in "ABX"]
    outcome = upload(world, csv_of(*days, headings="station,plant,date,block,schedule_mw,avc_mw"))
    assert (outcome.receipts, len(outcome.refusals)) == ([], 1)


def test_an_unreadable_file_files_nothing(world):
    with pytest.raises(FileRefused):
        upload(world, b"Dear Sir,\nplease find attached")


def test_one_choice_of_station_cannot_place_two(world):
    data = (FILES / "schedule-maharashtra-two-stations.csv").read_bytes()
    with pytest.raises(Refused, match="several stations"):
        upload(world, data, station=world.stations["PS1"])


def test_the_portals_layout_may_revise_part_of_a_day(world):
    file(world, 50)
    data = f"station,date,block,schedule_mw\nps1,{DAY},95,7\nps1,{DAY},96,8".encode()
    assert upload(world, data, now=at("10:07")).receipts[0].first_block == 95
    assert schedule_mw(world) == [50] * 94 + [7, 8]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_reads_back_as_what_is_filed(world, kind):
    file(world, 12.345, 80)
    file(world, 5, None, collective=True)
    data = world.client("qca").get(reverse("scheduling:template"), {"export": kind}).getvalue()
    [receipt] = upload(world, data, filename=f"t.{kind}").receipts
    assert receipt.lines.count() == 2
    assert (schedule_mw(world), avc_mw(world)) == ([17.345] * 96, [80] * 96)


RESAVED = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "a mark of order and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "capitals and spaces": lambda text: text.upper().replace(",", " , ").encode(),
    "dates day first": lambda text: text.replace(str(DAY), "06/08/2020").encode(),
    "a title and a total": lambda text: f"Our schedule\n\n{text}\nTotal,,,,1200,8640\n".encode(),
    "an empty column and rows": lambda text: (text.replace("\n", ",\n") + "\n,,,\n\n").encode(),
    "rows in reverse": lambda text: "\n".join(sorted(text.splitlines(), reverse=True)).encode(),
}


@pytest.mark.parametrize("how", RESAVED)
def test_a_resaved_file_is_filed_like_the_clean_one(world, how):
    clean = csv_of((f"PS1,intra,{DAY}", "12.5,90")).decode()
    assert upload(world, RESAVED[how](clean)).refusals == []
    assert (schedule_mw(world), avc_mw(world)) == ([12.5] * 96, [90] * 96)

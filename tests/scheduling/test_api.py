import re
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.exceptions import ValidationError

from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.engine.series import MISSING
from sldc_portal.scheduling.api.fields import DayMwField
from tests.scheduling.desk import DAY, at, csv_of, implemented, schedule_mw

DOCS = Path(__file__).parents[2] / "docs" / "scheduling.md"
PS1_DAY = {"station": "PS1", "on": str(DAY)}


def post(world, party, path, body, role="operator", **headers):
    client = world.client(party, role)
    return client.post(f"/api/v1/{path}/", body, "application/json", headers=headers)


def get(world, party, path, **query):
    return world.client(party).get(f"/api/v1/{path}/", query).json()


def schedule(mw, avc_mw="100", **more):
    line = {"sale": "intra", "schedule_mw": [mw] * 96, "avc_mw": [avc_mw] * 96}
    return {**PS1_DAY, "lines": [line], **more}


@pytest.mark.parametrize(
    ("mw", "wh"),
    [("12.5", 3_125_000), (0.000002, 1), ("0.000002", 1), ("0.0000019", 0), (7, 1_750_000)],
)
def test_a_plain_list_of_blocks_reads_as_any_other(mw, wh):
    plain, other = (DayMwField().run_validation([mw] * 95 + [last]) for last in (None, " 1e0"))
    assert (plain.tolist(), other.tolist()) == ([wh] * 95 + [MISSING], [wh] * 95 + [250_000])


@pytest.mark.parametrize("mw", [True, "1000001", "1.2.3", [1]])
def test_one_block_that_is_not_mw_refuses_the_list(mw):
    with pytest.raises(ValidationError):
        DayMwField().run_validation(["1"] * 95 + [mw])


def test_filing_revising_and_reading_back(world, clock):
    first = post(world, "qca", "schedules", schedule(12.3456789))
    assert (first.status_code, first.json()["number"]) == (201, "PS1/20200806/1")
    clock.move_to(at("10:07").timestamp())
    keyed = {"Idempotency-Key": "abc"}
    receipt = post(world, "qca", "schedules", schedule("60"), **keyed).json()
    assert (receipt["first_block"], receipt["received_at"]) == (44, "2020-08-06T10:07:00+05:30")
    assert post(world, "qca", "schedules", schedule("60.0"), **keyed).json() == receipt
    refused = post(world, "qca", "schedules", schedule("61"))
    assert (refused.status_code, refused.json()["error"]["code"]) == (409, "revision_limit")

    [account] = get(world, "qca", "implemented-schedules", **PS1_DAY)["accounts"]
    assert account["schedule_mw"][42:44] == ["12.345680", "60.000000"]
    assert account["version"][42:44] == [1, 2]
    [line] = get(world, "qca", f"schedules/{receipt['id']}")["lines"]
    assert line["schedule_mw"][42:44] == [None, "60.000000"]
    assert len(get(world, "qca", f"schedules/{receipt['id']}/difference", against=1)) == 53
    today = get(world, "qca", "schedule-board")["results"][0]
    assert (today["status"], today["next_revision_at"]) == ("filed", "2020-08-06T10:30:00+05:30")
    state = get(world, "sldc", "state-schedule", on=DAY)
    assert [row["station"] for row in state["not_filed"]] == ["PS2"]
    [bought] = get(world, "discom", "plant-schedules", from_on=DAY, to_on=DAY)["results"]
    assert bought["schedule_mw"][95] == "36.000000"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (schedule("NaN"), "lines.0.schedule_mw.0"),
        (schedule("1e999999999"), "lines.0.schedule_mw.0"),
        (schedule(True), "lines.0.schedule_mw.0"),
        (schedule("1", station="PS2"), "station"),
        (schedule("1", on="0001-01-01"), "on"),
        (schedule("1", received_at="2020-08-05T08:00:00+05:30"), ""),
        ({**PS1_DAY, "lines": [{"sale": "intra", "schedule_mw": [1] * 95}]}, "lines.0.schedule_mw"),
        ({**PS1_DAY, "lines": schedule("1")["lines"] * 2}, "lines"),
    ],
)
def test_a_bad_request_names_its_field(world, body, field):
    reply = post(world, "qca", "schedules", body)
    assert (reply.status_code, reply.json()["error"]["details"][0]["field"]) == (400, field)


def test_the_sldcs_operations(world):
    world.adopt("ap-2016-draft")
    assert post(world, "sldc", "schedules", schedule("50")).status_code == 400
    entry = schedule("50", received_at="2020-08-05T08:00:00+05:30", reason="Portal down")
    assert post(world, "sldc", "schedules", entry).json()["on_behalf"] is True
    for answer, mw in (("decline", 50), ("accept", 40)):
        proposed = post(world, "sldc", "schedules/alter", schedule("40", reason="Loading")).json()
        post(world, "qca", f"schedules/{proposed['id']}/{answer}", {"remarks": "Seen"})
        assert schedule_mw(world) == [mw] * 96

    forecast = {**PS1_DAY, "source": "An agency", "forecast_mw": ["33"] * 96}
    assert post(world, "sldc", "forecasts", forecast).status_code == 201
    post(world, "qca", "schedules/adopt-forecast", PS1_DAY)
    assert schedule_mw(world) == [33] * 96

    cap = {"on": DAY, "from_block": 1, "to_block": 4, "cap_mw": "10", "reason": "Overload"}
    [order] = post(world, "sldc", "curtailments", {**cap, "stations": ["ps1"]}).json()["orders"]
    post(world, "sldc", f"curtailments/{order['id']}/withdraw", {"from_block": 3, "reason": "Over"})
    assert [(each.to_block, each.cap_wh) for each in implemented(world).curtailments] == [
        (2, 2_500_000)
    ]
    claim = post(world, "qca", "curtailments/claim", {**cap, **PS1_DAY, "on": "2020-08-05"})
    assert claim.json()["status"] == "waiting"


def test_the_generators_draft_can_be_filed_as_it_stands(world):
    for party, plant in (("generator", "A"), ("neighbour", "B")):
        body = {"plant": plant, "on": DAY, **schedule("20", "40")["lines"][0]}
        assert post(world, party, "plant-submissions", body).status_code == 201
    outage = {"plant": "B", "from_on": DAY, "to_on": DAY, "from_block": 1, "to_block": 2}
    post(world, "neighbour", "plant-outages", {**outage, "unavailable_mw": "40", "reason": "Fault"})
    draft = get(world, "qca", "plant-submissions/draft", **PS1_DAY)
    assert (draft["schedule_mw"][1:3], draft["not_sent"]) == (["20.000000", "40.000000"], [])
    post(world, "qca", "schedules", draft)
    assert schedule_mw(world) == [20] * 2 + [40] * 94


def test_files_by_api(world):
    def upload(party, path, first_cells, **fields):
        sent = SimpleUploadedFile("s.csv", csv_of(*((each, "10,40") for each in first_cells)))
        return world.client(party).post(f"/api/v1/{path}/", {"file": sent, **fields}).json()

    reply = upload("qca", "schedules/upload", [f"PS1,intra,{DAY}", f"PS9,intra,{DAY}"])
    assert (len(reply["receipts"]), len(reply["refusals"])) == (1, 1)
    assert (
        upload("sldc", "schedule-imports", ["PS1,intra,2020-07-01"], reason="Old")["warnings"] == []
    )
    assert len(upload("sldc", "forecasts/upload", [f"PS1,,{DAY}"], source="x")["forecasts"]) == 1
    assert upload("generator", "plant-submissions/upload", [f"A,,{DAY}"], plant="A")["submissions"]


def test_the_script_in_the_docs_files_a_schedule(live_server, world, tmp_path):
    (tmp_path / "file_schedule.py").write_text(
        re.search(r"```python\n(.*?)```", DOCS.read_text(), re.S)[1]
    )
    (tmp_path / "day.csv").write_text("schedule_mw,avc_mw\n" + "42.5,100\n" * 96)
    _, secret = create_token(name="Script", is_read_only=False, **world.acting("qca"))

    def run(station):
        return subprocess.run(
            [sys.executable, "file_schedule.py", station, "intra", str(DAY), "day.csv"],
            env={"SLDC_URL": live_server.url, "SLDC_TOKEN": secret},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    assert run("PS1").stdout.startswith("Receipt PS1/20200806/1")
    assert schedule_mw(world) == [42.5] * 96
    assert "None of yours" in run("PS2").stderr


def test_an_order_takes_codes_in_any_case_and_assumes_no_last_block(world):
    order = {"stations": ["ps1"], "on": DAY, "from_block": 9, "cap_mw": 12.3456789, "reason": "x"}

    refused = post(world, "sldc", "curtailments", order)
    (made,) = post(world, "sldc", "curtailments", {**order, "to_block": 12}).json()["orders"]

    assert [each["field"] for each in refused.json()["error"]["details"]] == ["to_block"]
    assert (made["station"], made["cap_mw"]) == ("PS1", "12.345680")
    post(world, "sldc", f"curtailments/{made['id']}/withdraw", {"reason": "A mistake"})
    assert implemented(world).curtailments == ()

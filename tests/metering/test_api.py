import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.metering.desk import DAY, NEXT_DAY, hand_over, meter_file, rising, save

PERIOD = {"from_on": str(DAY), "to_on": str(NEXT_DAY)}


def post(client, path, **body):
    return client.post(f"/api/v1/{path}/", body, content_type="application/json")


def results(client, path, **query):
    return client.get(f"/api/v1/{path}/", query).json()["results"]


def test_readings_as_json_are_previewed_confirmed_and_read_back(world):
    client, kwh = world.client("qca"), [None, "1.234", *map(str, rising()[2:])]
    preview = post(
        client, "readings", readings=[{"meter": "M-A", "day": str(DAY), "kwh": kwh}]
    ).json()
    assert (preview["status"], preview["new_blocks"]) == ("ready", 95)
    assert "No reading for block 1." in [each["message"] for each in preview["findings"]]
    (series,) = results(client, f"meter-uploads/{preview['id']}/series")
    assert series["days"][0]["total_kwh"] == f"{sum(rising()[2:]) + 1}.234"

    assert post(client, f"meter-uploads/{preview['id']}/confirm").json()["status"] == "saved"

    (reading,) = results(client, "readings", meter="m-a", is_current=True)
    assert reading["kwh"][:3] == [None, "1.234", "1002.000"]
    assert reading["quality"][:2] == ["missing", "main"]


def test_files_are_asked_about_and_a_correction_needs_its_reason(world):
    save(world, {"M-A": rising()})
    client, (name, content) = world.client("qca"), meter_file({"Hillside": rising(5)})
    preview = client.post(
        "/api/v1/readings/", {"files": [SimpleUploadedFile(name, content)]}
    ).json()
    path, (question,) = f"meter-uploads/{preview['id']}", preview["questions"]
    assert post(client, f"{path}/confirm").status_code == 409

    answered = post(client, f"{path}/answer", answers={question["id"]: "M-A"}).json()
    assert answered["corrected_blocks"] == 96
    assert post(client, f"{path}/confirm").status_code == 409
    assert post(client, f"{path}/confirm", reason="Read again").status_code == 200

    versions = [(each["version"], each["is_current"]) for each in results(client, "readings")]
    assert versions == [(2, True), (1, False)]
    assert client.get(f"/api/v1/{path}/files/{preview['files'][0]['id']}/").getvalue() == content


@pytest.mark.parametrize(
    "body",
    [
        {},
        {"readings": [{"meter": "M-A", "day": "2020-07-06", "kwh": ["1"]}]},
        {"readings": [{"meter": "M-A", "day": "0020-07-06", "kwh": ["1"] * 96}]},
        {"readings": [{"meter": "M-A", "day": "2020-07-06", "kwh": ["NaN"] * 96}]},
        {"readings": [{"meter": "M-A", "day": "2020-07-06", "kwh": ["1"] * 96}], "unit": "BTU"},
    ],
)
def test_a_bad_request_is_named_as_one(world, body):
    assert post(world.client("qca"), "readings", **body).status_code == 400


def test_a_substitution_from_proposal_to_marked_blocks(world):
    save(world, {"M-PS1": [100, None, 300, *rising()[3:]]})
    client = world.client("qca")
    day = {"from_on": str(DAY), "to_on": str(DAY)}
    made = post(
        client,
        "substitutions",
        point="ps1",
        method="interpolation",
        skip=["check"],
        reason="Reset",
        **day,
    ).json()
    (block,) = results(client, f"substitutions/{made['id']}/blocks")
    assert (block["kwh"], block["quality"]) == ("200.000", "estimated")
    assert results(client, "metering/readiness", **day)[0]["waiting_substitutions"] == 1

    post(world.client("sldc", "approver"), f"proposals/{made['proposal']}/approve")

    (energy,) = results(client, "metering/energy", point="PS1", **day)
    assert (energy["kwh"][1], energy["quality"][1]) == ("200.000", "estimated")
    assert {key: kwh[:2] for key, kwh in energy["beside"].items()} == {"main": ["100.000", None]}
    assert results(client, "metering/readiness", **day)[0]["can_settle"]
    days = {row["point"]: row["days"] for row in results(client, "metering/calendar", **day)}
    assert days == {"PS1": ["substituted"], "A": ["missing"], "B": ["missing"]}


def test_registers_and_their_alarm(world):
    save(world, {"M-A": rising()})
    client, dials = world.client("qca"), {"export_opening_kwh": "10", "export_closing_kwh": "20.5"}
    made = post(
        client, "register-readings", serial="M-A", from_on=str(DAY), to_on=str(DAY), **dials
    )
    assert (made.json()["register_kwh"], made.json()["verdict"]) == ("10.500", "Differs")
    assert [each["check"] for each in results(client, "metering/checks", **PERIOD)] == ["Register"]


def test_a_former_qca_sees_only_its_own_days(world):
    save(world, {"M-A": {DAY: rising(), NEXT_DAY: rising(70_000)}})
    save(world, {"PS1": {NEXT_DAY: rising()}}, kind="telemetry")
    hand_over(world, "PS1", "rival_qca", NEXT_DAY)
    client, point = world.client("qca"), world.meters["A"].point
    assert [each["day"] for each in results(client, "readings")] == [str(DAY)]
    assert [each["day"] for each in results(client, "metering/energy", point="A", **PERIOD)] == [
        str(DAY)
    ]
    assert results(client, "metering/checks", **PERIOD) == []
    assert client.get(f"/metering/readings/{point.pk}/{NEXT_DAY}/").status_code == 404
    assert "280.0" not in client.get(f"/metering/readings/{point.pk}/", PERIOD).text
    assert "280.0" in world.client("rival_qca").get(f"/metering/readings/{point.pk}/", PERIOD).text
    discom = results(world.client("discom"), "metering/energy", point="PS1", **PERIOD)
    assert [each["beside"] for each in discom] == [{}, {}]

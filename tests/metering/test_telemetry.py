import random
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.engine.series import MISSING
from sldc_portal.imports.models import Upload
from sldc_portal.metering.models import Telemetry, TelemetrySamples
from sldc_portal.metering.queries.settled import station_readings
from sldc_portal.registry.models import InputChange, Station
from sldc_portal.registry.operations.records import add_record
from tests.metering.desk import DAY, answer, confirm, save, send
from tests.world import NOW, ist

URL, TODAY, POINTS = "/api/v1/telemetry/", NOW.date(), "telemetry_points"


def point(time, station="PS1", **figures):
    return {"station": station, "at": f"2020-08-05T{time}", **figures}


def post(world, *points, party="qca"):
    return world.client(party).post(URL, {"points": points}, content_type="application/json")


def blocks(world):
    return world.client("qca").get(f"{URL}{world.stations['PS1'].pk}/").json()["blocks"]


def test_points_become_block_means_and_reach_no_bill(world):
    changes = InputChange.objects.count()
    weather = {"wind_speed_m_s": 7.123456789, "irradiance_w_m2": "810", "temperature_c": -2}
    reply = post(
        world,
        point("08:00", output_mw="10", avc_mw="90", wind_direction_deg=350, **weather),
        point("02:44:59Z", output_mw=21, wind_direction_deg=20, avc_mw=None),
        point("08:15", output_mw="-0.2"),
    )

    assert reply.json() == {"points": 3, "left_out": [], "warnings": []}
    before, first, second = blocks(world)[31:34]
    assert first == {
        "block": 33,
        "output_mw": "15.500000",
        "avc_mw": "90.000000",
        "wind_speed_m_s": "7.12",
        "wind_direction_deg": "5.0",
        "irradiance_w_m2": "810.0",
        "temperature_c": "-2.0",
    }
    assert (before["output_mw"], second["output_mw"], second["avc_mw"]) == (None, "-0.200000", None)
    assert (station_readings(world.stations["PS1"], TODAY, TODAY).metered_wh == MISSING).all()
    assert InputChange.objects.count() == changes
    assert AuditEntry.objects.get(action="telemetry.received").after["stations"] == ["PS1"]


def test_late_repeated_and_shuffled_points_give_the_same_blocks(world):
    points = [point(f"08:{n // 3:02}:{n % 3 * 20:02}", output_mw=n * 7 % 50) for n in range(60)]
    post(world, *points)
    in_order = blocks(world)
    TelemetrySamples.objects.all().delete()
    Telemetry.objects.all().delete()

    shuffled = random.Random(1).sample(points * 2, 120)
    for start in range(0, 120, 24):
        post(world, *shuffled[start : start + 24])

    assert blocks(world) == in_order


def test_a_figure_sent_again_for_its_instant_corrects_it(world):
    post(world, point("08:00", output_mw=10), point("08:05", output_mw=20))
    post(world, point("08:00", output_mw=30))
    assert blocks(world)[32]["output_mw"] == "25.000000"


def test_a_faulty_sensor_stops_no_other_figure(world):
    reply = post(
        world, point("08:00", output_mw=10, wind_speed_m_s=-999), point("08:05", output_mw=9000)
    )
    assert [each.split(".")[1] for each in reply.json()["left_out"]] == [
        "0: wind_speed_m_s is not from 0 to 100",
        "1: output_mw is not from −10 to 110",
    ]
    assert blocks(world)[32]["output_mw"] == "10.000000"


def test_no_sensor_is_blamed_at_a_station_that_has_no_plant(world):
    add_record(Station, code="NEW", name="Being built", **world.acting())
    reply = post(world, point("08:00", "NEW", output_mw=10), party="sldc")
    assert "NEW has no plant on record" in reply.json()["left_out"][0]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (point("08:00", "PS2", output_mw=1), "not the code of a station of yours"),
        (point("09:06", output_mw=1), "in the future"),
        ({"station": "PS1", "at": "2019-12-31T10:00", "output_mw": 1}, "not the QCA of PS1"),
        ({"station": "PS1", "at": "0001-01-01T00:00Z", "output_mw": 1}, "not of this century"),
        (point("08:00", output_kw=1), "Not a field"),
        (point("08:00", output_mw="NaN"), "valid number"),
        (point("08:00", output_mw="1e-999999999"), "digits"),
    ],
)
def test_a_wrong_point_refuses_its_batch(world, bad, message):
    reply = post(world, point("07:00", output_mw=5), bad)
    assert message in reply.json()["error"]["details"][0]["message"]
    assert not Telemetry.objects.exists()


@pytest.mark.parametrize(
    "text",
    [
        "station,at,output_mw,wind_speed_m_s\nPS1,2020-08-05T02:35:00Z,12.5,6",
        "Station;Date;Time;Output (MW);Wind speed (m/s)\nps1;05-08-2020;08:05;12,5;6",
        "station,date,time,output_mw,wind_speed_m_s\nPS1,44048,08:05,12.5,6",
        "Station,Time,Active Power (kW),Wind Speed (m/s)\nPS1,05/08/2020 08:05,12500,6",
        "Station,Date,Block,Time,Actual MW,wind_speed_m_s\nPS1,5 Aug 2020,33,08:15,12.5,6",
    ],
)
def test_a_file_gives_the_same_as_the_api(world, text):
    world.client("qca").post(reverse("metering:send_telemetry"), {"pasted": text})
    assert not Telemetry.objects.exists()
    assert confirm(world, Upload.objects.get(), "qca").new_count == 2
    block = blocks(world)[32]
    assert (block["output_mw"], block["wind_speed_m_s"]) == ("12.500000", "6.00")


@pytest.mark.parametrize(
    ("text", "station", "reply"),
    [
        ("Timestamp,Power (MW)\n05-08-2020 08:05,3", "PS1", '"points":1'),
        ("Timestamp,Power (MW)\n05-08-2020 08:05,3", "", "No column is headed station"),
        ("station,at,output_mw\nPS2,05-08-2020 08:05,3", "PS1", "but you gave PS1"),
    ],
)
def test_the_station_can_be_given_beside_a_file(world, text, station, reply):
    file = SimpleUploadedFile("scada.csv", text.encode())
    assert reply in world.client("qca").post(URL, {"file": file, "station": station}).text


def test_the_audit_trail_has_a_feeds_first_push_of_the_day(world):
    for clock in ("08:05", "08:10"):
        post(world, point(clock, output_mw=10))
    assert AuditEntry.objects.filter(action="telemetry.received").count() == 1


def test_a_files_fault_names_its_row(world):
    file = SimpleUploadedFile("scada.csv", b"station,at,output_mw\nPS1,05-08-2020,3")
    details = world.client("qca").post(URL, {"file": file}).json()["error"]["details"]
    assert details[0]["message"].startswith("scada.csv, row 2, column B")


def test_a_silent_feed_goes_stale(world, clock):
    def statuses():
        return [feed["status"] for feed in world.client("sldc").get(URL).json()["results"]]

    post(world, point("08:20", output_mw=10))
    assert statuses() == ["live", "none"]
    clock.shift(timedelta(minutes=1))
    assert statuses() == ["stale", "none"]
    texts = [each.text for each in to_dos(world.actor("qca"), world.acting()["now"])]
    assert "Telemetry has stopped at 1 station." in texts


def test_a_qca_sees_no_day_before_its_own(world):
    url = reverse("metering:telemetry", args=[world.stations["PS1"].pk, date(2019, 12, 31)])
    assert [world.client(party).get(url).status_code for party in ("qca", "sldc")] == [404, 200]


def test_a_power_that_the_station_cannot_have_is_left_out_by_either_door(world):
    reply = post(world, point("08:00", output_mw=-50, avc_mw=101), point("08:15", output_mw=-2))
    assert len(reply.json()["left_out"]) == 2
    assert [each["output_mw"] for each in blocks(world)[32:34]] == [None, "-2.000000"]

    save(world, {"PS1": [-12_500, -500, 35_000, 25_000]}, kind="telemetry")
    kept = Telemetry.objects.get(day=DAY).output_wh[:4].tolist()
    assert kept == [MISSING, -500_000, MISSING, 25_000_000]


def stamped(first_minute, count, minutes=15):
    """On 6 July, of 1 MW and then one more in each row."""
    times = (ist(2020, 7, 6) + timedelta(minutes=first_minute + n * minutes) for n in range(count))
    rows = [f"PS1,{at:%d-%m-%Y %H:%M},{(n + 1) * minutes / 15:.4f}" for n, at in enumerate(times)]
    return SimpleUploadedFile("scada.csv", "\n".join(["station,at,output_mw", *rows]).encode())


def kept_mw():
    return [
        round(wh / 250_000) for wh in Telemetry.objects.get().output_wh.tolist() if wh != MISSING
    ]


@pytest.mark.parametrize(("first", "count", "minutes"), [(0, 96, 15), (15, 96, 15), (5, 288, 5)])
def test_a_whole_day_fills_its_own_blocks_whichever_end_is_stamped(world, first, count, minutes):
    world.client("qca").post(URL, {"file": stamped(first, count, minutes)})
    assert kept_mw() == list(range(1, 97))


@pytest.mark.parametrize(("stamp", "block"), [("start", 25), ("end", 24)])
def test_the_page_asks_which_end_of_its_block_a_doubtful_time_marks(world, stamp, block):
    confirm(world, answer(world, send(world, stamped(360, 4), kind=POINTS), stamp=stamp))
    assert Telemetry.objects.get().output_wh[block - 1] == 250_000


def test_the_api_refuses_a_file_of_doubtful_times_until_it_is_told(world):
    client = world.client("qca")
    assert client.post(URL, {"file": stamped(360, 4)}).status_code == 400
    assert not Telemetry.objects.exists()
    client.post(URL, {"file": stamped(360, 4), "stamp": "end"})
    assert Telemetry.objects.get().output_wh[23] == 250_000


def test_a_feed_can_say_that_it_stamps_ends(world):
    body = {"points": [point("08:15", output_mw=4)], "stamp": "end"}
    world.client("qca").post(URL, body, content_type="application/json")
    assert blocks(world)[32]["output_mw"] == "4.000000"


def test_a_dry_run_counts_the_figures_and_keeps_none(world):
    post(world, point("08:00", output_mw=10), point("08:05", output_mw=20))
    points = [point(f"08:{minute:02}", output_mw=10) for minute in (0, 5, 10)]
    body = {"points": points, "dry_run": True}
    reply = world.client("qca").post(URL, body, content_type="application/json").json()
    assert [reply[f"{each}_count"] for each in ("new", "changed", "same")] == [1, 1, 1]
    assert blocks(world)[32]["output_mw"] == "15.000000"


def output_file(heading, figures):
    rows = [f"PS1,{DAY},{block},{figure}\n" for block, figure in enumerate(figures, start=1)]
    return "scada.csv", f"station,date,block,{heading}\n{''.join(rows)}".encode()


def test_a_power_with_no_unit_is_asked_about(world):
    upload = send(world, output_file("Active Power", [12_000, 13_000]), kind=POINTS)
    confirm(world, answer(world, upload, unit="kW"))
    assert kept_mw() == [12, 13]


@pytest.mark.parametrize("kind", [POINTS, "telemetry"])
@pytest.mark.parametrize(
    ("heading", "times", "told"),
    [("MW", 1000, "too large"), ("kW", 1, "too small"), ("MW", -1, "reversed")],
)
def test_output_that_does_not_fit_the_station_is_a_doubt(world, kind, heading, times, told):
    figures = [times * (block % 50) for block in range(96)]
    upload = send(world, output_file(f"Output {heading}", figures), kind=kind)
    assert told in upload.findings.get(severity="doubt").message

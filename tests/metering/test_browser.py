import math
from datetime import timedelta

import pytest

from sldc_portal.engine.blocks import days_between
from tests.metering.desk import DAY, add_meter, meter_file, save

pytestmark = pytest.mark.full

WEEK = days_between(DAY, DAY + timedelta(days=6))


def windy(peak_kwh):
    return {
        day: [
            round(peak_kwh * (0.55 + 0.4 * math.sin(day.day + block / 17))) for block in range(96)
        ]
        for day in WEEK
    }


def test_from_upload_to_ready_to_settle(world, live_server, visit):
    add_meter(world, world.meters["PS1"].point, "CHK", role="check")
    save(world, {"M-B": windy(9000), "CHK": windy(23_950)})
    interface = windy(24_000)
    interface[WEEK[2]][40:52] = [None] * 12
    name, content = meter_file({"M-PS1": interface, "Hillside": windy(15_000)}, "week 28.csv")
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)

    qca.open("Upload readings")
    file = {"name": name, "mimeType": "text/csv", "buffer": content.replace(b",kwh", b",value")}
    qca.page.get_by_label("Files").first.set_input_files(file)
    qca.snap("upload")
    qca.press("Upload and preview")
    qca.page.locator("#answers select").first.select_option("kWh")
    qca.snap("unit")
    qca.press("Read with these answers")
    qca.page.get_by_label("Which meter is “Hillside”?").fill("M-A")
    qca.press("Read with these answers")
    qca.sees("No reading for blocks 41 to 52.")
    qca.page.locator(".series-chart canvas").wait_for()
    qca.snap("preview")
    assert qca.download("week 28.csv") == file["buffer"]
    qca.press("Confirm")
    qca.sees("Awaiting approval")

    sldc = visit(live_server.url).sign_in(world.actor("sldc", "approver").user.email)
    sldc.open("Approvals")
    sldc.follow("Interface readings")
    sldc.snap("acceptance")
    sldc.press("Approve")

    qca.open("Readings")
    qca.snap("calendar")
    qca.follow("8 Jul 2020: 12 missing")
    qca.follow("Substitute")
    qca.page.get_by_label("Reason").fill("The main meter's fuse blew.")
    qca.snap("substitute")
    qca.press("Propose")
    qca.sees("Check meter: 12 blocks")
    qca.snap("substitution")
    sldc.open("Approvals")
    sldc.follow("Substitute readings")
    sldc.press("Approve")

    qca.open("Readings")
    qca.follow("8 Jul 2020: Complete, with substitutes")
    qca.snap("day")
    qca.follow("Readings at PS1")
    qca.snap("point")
    qca.page.goto(f"/metering/ready/?from_on={WEEK[0]}&to_on={WEEK[-1]}")
    assert qca.page.locator("tbody .tag-label").all_inner_texts() == ["Ready"]
    qca.snap("ready")

    qca.open("Register readings")
    qca.follow("Enter registers")
    fields = {
        "serial": "M-A",
        "from_on": WEEK[0],
        "to_on": WEEK[-1],
        "export_closing_kwh": 5 * 10**6,
    }
    zeros = dict.fromkeys(["export_opening_kwh", "import_opening_kwh", "import_closing_kwh"], 0)
    for field, value in (fields | zeros).items():
        qca.page.fill(f"[name={field}]", str(value))
    qca.snap("register_form")
    qca.press("Save")
    qca.sees("Differs")
    qca.snap("registers")
    qca.open("Meter checks")
    qca.sees("the registers advanced by 50,00,000.000 kWh")
    qca.snap("checks")
    qca.open("Uploads")
    qca.snap("uploads")
    qca.page.set_viewport_size({"width": 390, "height": 800})
    qca.follow("week 28.csv")
    assert qca.page.evaluate("document.documentElement.scrollWidth") == 390
    qca.snap("phone")

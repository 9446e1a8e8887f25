import pytest
from django.urls import reverse

from sldc_portal.scheduling.models import CurtailmentOrder
from tests.scheduling.desk import DAY, at, avc_mw, file, schedule_mw

pytestmark = pytest.mark.full


def paste(visitor, cell, text):
    """Through the browser's own clipboard, as from Excel."""
    visitor.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    visitor.page.get_by_label(cell).click()
    visitor.page.keyboard.press("Control+V")


def test_paste_file_and_revise(live_server, visit, world, clock):
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    qca.open("Schedule board")
    qca.sees("Closes in 00:5")
    qca.snap("board")
    qca.page.locator("td", has_text="Due").get_by_role("link", name="File").click()
    sheet = "".join(
        f"{n}\t{(n - 1) // 4}:{(n - 1) % 4 * 15:02}\t{n / 2}\t90\r\n" for n in range(1, 97)
    )
    official = "Block\tAvC\tForecast\tSchedule\n50\t90\t1\t4\n51\t90\t1\t8\n"
    paste(qca, "Block 3 schedule", official)
    qca.sees("Schedule: 3 MWh. Pasted blocks 50 to 51.")
    paste(qca, "Block 3 schedule", f"Block\tTime\tSchedule (MW)\tAvC (MW)\r\n{sheet}")
    qca.sees("Schedule: 582 MWh. Pasted blocks 1 to 96.")
    assert qca.page.evaluate("document.querySelector('.u-legend').textContent.includes('AvC')")
    qca.snap("grid")
    qca.press("File")
    qca.sees("Receipt PS1/20200806/1")
    day_ahead = [n / 2 for n in range(1, 97)]
    assert (schedule_mw(world), avc_mw(world)) == (day_ahead, [90] * 96)

    clock.move_to(at("10:07").timestamp())
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    qca.open("Schedule board")
    qca.sees("44 · 10:45–11:00")
    qca.follow("Revise")
    assert not qca.page.get_by_label("Block 43 schedule").is_editable()
    paste(qca, "Block 44 schedule", "60\n" * 96)
    qca.sees("43 frozen blocks were left as they were")
    for key in ("Enter", "ArrowDown", "9", "5"):
        qca.page.keyboard.press(key)
    qca.sees("Block 46 is above its AvC")
    qca.press("Revise")
    qca.sees("above the AvC in block 46: 95 MW against 90 MW")
    qca.snap("grid-refused")
    qca.page.get_by_label("Block 46 schedule").fill("70")
    qca.page.keyboard.press("Control+D")

    clock.move_to(at("10:15").timestamp())
    qca.press("Revise")
    qca.sees("Frozen, and left as before: block 44.")
    qca.snap("receipt")
    assert schedule_mw(world) == [*day_ahead[:44], 60, *[70] * 51]
    qca.follow("Open the day")
    qca.press("Compare")
    qca.sees("version 1 to 2")
    qca.snap("compare")


def test_ordering_a_curtailment_at_the_stations_found(live_server, visit, world):
    sldc = visit(live_server.url).sign_in(world.actor("sldc").user.email)
    sldc.open("Curtailments")
    sldc.follow("Order a curtailment")
    sldc.page.get_by_label("Find a station").fill("ps2")
    sldc.press("Tick all shown")
    sldc.page.get_by_label("Cap, MW").fill("12.5")
    sldc.page.get_by_label("Reason").fill("Overload")
    sldc.snap("new-order")
    sldc.press("Order")
    sldc.sees("Ordered at 1 station")
    order = CurtailmentOrder.objects.get()
    assert (order.station.code, order.from_block, order.cap_wh) == ("PS2", 37, 3_125_000)


def test_alter_and_revise_in_two_tabs_keep_each_others_changes(live_server, visit, world, clock):
    file(world, 50)
    clock.move_to(at("08:05").timestamp())
    sldc, qca = (
        visit(live_server.url).sign_in(world.actor(party).user.email) for party in ("sldc", "qca")
    )
    for visitor, name in ((sldc, "alter"), (qca, "grid")):
        visitor.page.goto(reverse(f"scheduling:{name}", args=[world.stations["PS1"].pk, DAY]))
    paste(qca, "Block 36 schedule", "70\n" * 96)
    qca.press("Add a collective sale")
    qca.sees("Intra-State, collective")
    qca.press("Revise")
    qca.sees("Receipt PS1/20200806/2")

    sldc.page.get_by_label("Block 5 schedule").fill("5")
    sldc.page.get_by_label("Reason").fill("Line loading")
    sldc.press("Alter")
    sldc.sees("Nothing was saved")
    sldc.sees("In blocks 36–96, the cells that you left alone now show the later figures.")
    sldc.snap("alter-moved")
    sldc.press("Alter")
    sldc.sees("It alters block 5.")
    assert schedule_mw(world) == [50] * 4 + [5] + [50] * 30 + [70] * 61


def test_a_paste_goes_by_its_headings(live_server, visit, world):
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    qca.page.goto(reverse("scheduling:grid", args=[world.stations["PS1"].pk, DAY]))

    def after(text):
        paste(qca, "Block 1 schedule", text)
        labels = ("Block 1 schedule", "Block 1 AvC")
        return [qca.page.get_by_label(label).input_value() for label in labels]

    assert after("Schedule (MWh)\n2.525\n3\n") == ["10.1", "100"]
    assert after("AvC (kW)\n90,000\n80000\n") == ["10.1", "90"]
    assert after("AvC\tSchedule\n(MW)\t(MW)\n70\t7\n70\t8\n") == ["7", "70"]
    assert after('"AvC\n(MW)"\t"Schedule\n(MWh)"\n60\t5\n60\t5\n') == ["20", "60"]
    assert after("Date\tSchedule\n06-Aug-20\t30\n06/08/2020\t30\n") == ["30", "60"]
    assert after("Date\tSchedule\n07-08-2020\t1\n07-08-2020\t1\n") == ["30", "60"]
    qca.sees("Nothing was pasted: it has a row dated 07-08-2020")
    assert after("Inter-State schedule\n1\n1\n") == ["30", "60"]
    qca.sees("its headings do not match")

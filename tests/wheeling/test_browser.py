from datetime import date
from decimal import Decimal
from functools import cache

import pytest

from sldc_portal.demo import green
from sldc_portal.wheeling.models import Agreement, Share, Tariff
from tests.browser import PHONE
from tests.wheeling.desk import JULY
from tests.world import ist

pytestmark = pytest.mark.full


def test_a_schedule_a_signature_a_block_and_a_drawal(live_server, desk, clock, visit):
    world = desk.world

    def person(party, role="operator"):
        return visit(live_server.url).sign_in(world.actor(party, role).user.email)

    clock.move_to(ist(2020, 6, 30, 9, 0).timestamp())
    generator = person("generator")
    generator.follow("File it")
    generator.follow("(G)")
    generator.follow("File a schedule")
    entries = generator.page.get_by_label("At entry, kW")
    entries.nth(0).fill("1000")
    generator.sees("830.80")
    entries.nth(1).fill("2,000")
    generator.sees("2,730.80")
    generator.snap("wheeling-grid")
    generator.page.get_by_label("Available, kW").fill("2500")
    generator.press("File the schedule")
    generator.sees("above the available capacity")
    generator.page.get_by_label("Available, kW").fill("3000")
    desk.file(JULY, "sldc", C=700)
    generator.press("File the schedule")
    generator.sees("is now 700.00 kW in blocks 1 to 96")
    generator.snap("wheeling-grid-moved")
    generator.press("File the schedule")
    generator.sees("The schedule is filed.")
    generator.sees("2,730.80")
    generator.snap("wheeling-day")
    generator.page.goto("about:blank")

    clock.move_to(ist(2020, 8, 3, 11, 0).timestamp())
    desk.read(JULY, date(2020, 7, 31), G=675, S=100, C=200, R=600)
    run = desk.run()
    member = person("discom", "approver")
    member.follow("Examine it")
    member.confirm("Sign the account")
    member.sees("You have signed the account.")
    desk.sign(run)
    desk.approve(run)

    consumer = person("consumer")
    consumer.follow("Check it")
    consumer.snap("wheeling-statement")
    consumer.follow("Days and blocks")
    consumer.follow("9 Jul 2020")
    consumer.page.get_by_role("link", name="5", exact=True).click()
    consumer.sees("186.930 kWh arrived")
    consumer.snap("wheeling-block")

    generator = person("generator")
    generator.page.goto("/open-access/bank/")
    generator.page.get_by_role("link", name="S", exact=True).click()
    generator.snap("wheeling-passbook")
    generator.follow("Schedule a drawal")
    generator.page.get_by_label("To block").fill("24")
    generator.page.get_by_label("At exit, kW").fill("50")
    generator.snap("wheeling-drawal")
    generator.page.set_viewport_size(PHONE)
    kw_box = generator.page.get_by_label("At exit, kW").bounding_box()
    assert kw_box["x"] + kw_box["width"] < PHONE["width"]
    generator.press("Schedule the drawal")
    generator.sees("The drawal is scheduled.")


def test_records_are_put_right(live_server, desk, visit):
    def open_record(slug, row):
        operator.page.goto(f"/open-access/records/{slug}/{row.pk}/")

    def fill(**by_name):
        for name, value in by_name.items():
            operator.page.locator(f"main [name={name.rstrip('_')}]").fill(value)

    def send_and_approve():
        fill(reason="As the order says")
        operator.press("Send to a second officer")
        approver.page.goto(operator.page.url)
        approver.snap("wheeling-record-proposal")
        approver.press("Approve")

    mistaken = desk.keep(
        "percentages", generator="S", consumer="C", share_pct=5, **{"from": "2020-07-10"}
    )
    desk.fill_july().settle()
    operator, approver = (
        visit(live_server.url).sign_in(desk.world.actor("sldc", role).user.email)
        for role in ("operator", "approver")
    )
    open_record("percentages", mistaken)
    operator.follow("Strike off")
    operator.press("Strike off")
    operator.sees("It reopens these settled periods")
    operator.snap("wheeling-record-struck-off")
    send_and_approve()
    assert list(Share.objects.values_list("to_on", "share_ppm")) == [(None, 500_000)]

    tariffs = Tariff.objects.filter(discom__code="DISCOM")
    before = list(tariffs.values_list("from_on", "to_on"))
    operator.page.goto("/open-access/records/tariffs/new/")
    operator.page.select_option("[name=discom]", "DISCOM")
    fill(category="HT-I", energy_rs_per_kwh="7", demand_rs_per_kva="400")
    fill(from_="2020-10-10", to="2020-10-20")
    operator.press("Add")
    operator.press("Confirm")
    assert tariffs.count() == len(before) + 2
    open_record("tariffs", tariffs.get(from_on="2020-10-10"))
    operator.follow("Strike off")
    operator.press("Strike off")
    operator.press("Confirm")
    assert list(tariffs.values_list("from_on", "to_on")) == before

    operator.page.goto("/open-access/records/agreements/new/")
    for name, value in {"generator": "S", "consumer": "C", "holder": "generator"}.items():
        operator.page.select_option(f"[name={name}]", value)
    fill(number="SECOND", capacity_kw="100", reading_day="1", from_="2020-10-20")
    operator.press("Add")
    operator.sees("overlaps a record on file")

    agreement = Agreement.objects.get(consumer__code="R")
    open_record("agreements", agreement)
    operator.follow("Change")
    fill(capacity_kw="1500", from_="2020-10-01")
    operator.press("Change")
    operator.snap("wheeling-record-changed")
    operator.press("Confirm")
    open_record("consumers", desk.party("R").consumer_terms.get())
    operator.follow("End")
    fill(to="2020-09-15")
    operator.press("End")
    operator.sees("would hold without R")
    open_record("agreements", agreement)
    operator.follow("End")
    fill(to="2020-09-15")
    operator.press("End")
    operator.snap("wheeling-record-ended")
    operator.press("Confirm")
    assert [each.to_on for each in desk.party("R").purchases.all()] == [date(2020, 9, 15)]

    open_record("consumers", desk.party("C").consumer_terms.get())
    fill(code="C9", meter_serial="M-NEW")
    operator.press("Correct")
    operator.sees("M-NEW is not a meter of point C")
    fill(meter_serial="")
    operator.press("Correct")
    operator.snap("wheeling-record-corrected")
    send_and_approve()
    assert desk.party("C9")

    operator.page.goto("/open-access/records/generators/new/")
    fill(code="W", voltage_kv="33", from_="2020-10-01")
    operator.page.select_option("[name=discom]", "DISCOM")
    operator.page.select_option("[name=plant]", "A")
    operator.snap("wheeling-record-from-plant")
    operator.press("Add")
    operator.sees("On record")
    operator.snap("wheeling-records")
    assert desk.party("W").point.plant.code == "A"


def test_a_green_consumers_statement_and_the_generators_what_if(live_server, desk, visit):
    of_day = cache(green.readings_kw)

    def kwh_of(code):
        return lambda day, block: Decimal(of_day(day)[code][block - 1]) / 4

    world = desk.add_green().world
    desk.add_consumer("H")
    desk.agree("N", "H", rules="green")
    desk.keep("purchase-rates", rules="green", rs_per_kwh=2, order="Order 7")
    readings = {"N": green.PLANT, "F": green.FACTORY, "H": green.OFFICE}
    desk.fill_july().read(JULY, date(2020, 7, 31), **{k: kwh_of(it) for k, it in readings.items()})
    desk.settle()

    factory = visit(live_server.url).sign_in(world.actor("consumer").user.email)
    factory.page.goto(desk.account("F").stated_in.get_absolute_url())
    factory.sees("Where the power came from")
    assert factory.faults("green-statement") == []
    assert factory.download("PDF").startswith(b"%PDF")

    generator = visit(live_server.url).sign_in(world.actor("generator").user.email)
    generator.page.goto(desk.account("N").stated_in.get_absolute_url())
    generator.follow("What if")
    generator.press("Propose the split that leaves least")
    generator.sees("Left with this split")
    assert generator.faults("green-what-if") == []
    generator.follow("File this split")
    generator.press("File the percentages")
    generator.sees("The percentages are filed.")
    assert Share.objects.filter(generator__code="N", from_on=date(2020, 9, 1)).count() == 2

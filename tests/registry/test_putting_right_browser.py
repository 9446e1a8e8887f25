"""An SLDC officer puts each kind of mistake right in Chromium, and sees its effect first."""

from datetime import date

import pytest

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals.models import Proposal
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.operations.documents import attach_documents
from sldc_portal.registry.operations.records import add_record, change_record
from tests.registry.helpers import LETTER, PDF, approve_latest
from tests.registry.test_onboarding_browser import attach, fill
from tests.registry.test_putting_right import (
    give_own_table,
    own_tables,
    qcas,
    specifications,
    terms,
)
from tests.settlement.helpers import FIRST, LAST, settle, usual_inputs
from tests.world import MW, START

pytestmark = pytest.mark.full


def ask(person, row, link, button="Show the effect", **typed):
    person.page.goto(row.get_absolute_url())
    person.follow(link)
    fill(person, **typed)
    person.press(button)


def in_card(person, title, link):
    card = person.page.locator("section", has=person.page.get_by_role("heading", name=title))
    card.get_by_role("link", name=link).last.click()


def mend_stations(world, officer):
    station = add_record(Station, code="TYOP", name="Planned", **world.acting())
    ask(officer, station, "Correct the station", "Save", code="TYPO", reason="Mistyped")
    officer.sees("Planned (TYPO)")
    ask(officer, station, "Retire the station", "Save", retired_on="2020-08-01")
    officer.sees("1 Aug 2020")
    ask(officer, station, "Strike off", "Strike off", reason="Never built")
    officer.sees("The station is struck off")


def lend_the_station_and_take_it_back(world, officer):
    station = world.stations["PS1"]
    officer.page.goto(station.get_absolute_url())
    officer.follow("Appoint a QCA")
    officer.page.select_option("[name=qca]", "RIVAL_QCA")
    fill(officer, from_on="2020-09-01", to_on="2020-09-30")
    officer.press("Save")
    officer.sees("From 1 Oct 2020")
    assert officer.faults("effect-appointment") == []
    assert len(qcas(world)) == 1
    officer.press("Confirm")
    officer.page.locator("tr", has_text="30 Sep 2020").get_by_role(
        "link", name="Strike off"
    ).click()
    fill(officer, reason="Another station was meant")
    officer.press("Show the effect")
    officer.snap("effect-strike-off")
    officer.press("Confirm")
    assert qcas(world) == [("QCA", START, None)]


def mend_specifications(world, officer):
    plant = world.plants["A"]
    change_record(plant, from_on=date(2021, 3, 1), turbine_make="New", **world.acting())
    change_record(plant, from_on=date(2072, 1, 1), installed_w=90 * MW, **world.acting())
    ask(officer, plant, "Change capacity", "Continue", from_on="2021-02-01")
    fill(officer, installed_mw="75")
    officer.press("Show the effect")
    officer.snap("effect-specification")
    officer.press("Confirm")
    assert officer.faults("plant") == []
    in_card(officer, "Specification", "Strike off")
    fill(officer, reason="2027 was meant")
    officer.press("Show the effect")
    officer.press("Confirm")
    assert specifications(world)[1:] == [("2021-02-01", 75, ""), ("2021-03-01", 75, "New")]


def mend_a_contract(world, officer):
    plant = world.plants["B"]
    contract = plant.contracts.get()
    attach_documents(contract=contract, uploads={"ppa": LETTER}, **world.acting())
    change_record(contract, from_on=date(2021, 4, 1), rate=300_000, **world.acting())
    ask(officer, contract, "End the contract", to_on="2020-12-31")
    officer.snap("effect-ending")
    officer.press("Confirm")
    assert terms(plant) == [(40, None, START, date(2020, 12, 31))]
    in_card(officer, "PPA and affidavit", "Strike off")
    fill(officer, reason="Another plant's")
    officer.press("Strike off")
    officer.sees("No paper is on file.")


def mend_a_new_plant(world, officer):
    plant = world.add_plant(
        world.stations["PS1"], "PS1", "generator", MW, "wind", date(2021, 1, 1), None
    )
    ask(officer, plant, "Add a meter", "Save", serial="NEW", from_at="2021-01-01T00:00")
    officer.sees("PS1-2")
    point = plant.metering_points.get()
    ask(officer, point.meters.get(), "Strike off", reason="Not installed")
    officer.press("Confirm")
    ask(officer, point, "Strike off", "Strike off", reason="Empty")
    officer.sees("The metering point is struck off")
    ask(officer, plant, "Correct the plant", code="D", station="PS2", reason="Mistyped")
    officer.press("Confirm")
    assert Plant.objects.get(code="D").station.code == "PS2"


def send_and_approve(officer, approver):
    officer.press("Send to a second officer")
    approver.page.goto(Proposal.objects.first().get_absolute_url())
    approver.snap("proposal")
    approver.press("Approve")


def sell_a_settled_plant(world, officer, approver):
    give_own_table(world, "A")
    contract = world.plants["A"].contracts.get()
    attach_documents(contract=contract, uploads={"ppa": LETTER}, **world.acting())
    officer.page.goto(world.plants["A"].get_absolute_url())
    officer.follow("New owner or station")
    officer.page.select_option("[name=generator]", "RIVAL_GENERATOR")
    fill(officer, from_on=str(LAST), code="A2")
    officer.press("Show the effect")
    officer.sees("It reopens these settled periods")
    assert officer.faults("effect-transfer") == []
    send_and_approve(officer, approver)
    meter = Plant.objects.get(code="A2").metering_points.get().meters.get()
    assert (meter.readings.get().day, terms(world.plants["A"])[0][-1]) == (LAST, FIRST)
    assert own_tables(world) == [{"A", "A2"}]
    officer.page.goto(meter.point.plant.contracts.get().get_absolute_url())
    officer.sees(LETTER.name)


def undo_the_sale_and_mend_codes(world, officer, approver):
    ask(officer, Plant.objects.get(code="A2"), "Strike off", reason="The sale fell through")
    officer.snap("effect-undoing")
    send_and_approve(officer, approver)
    plant = world.plants["A"]
    ask(officer, plant.contracts.get(), "Correct the contract", code="PPA-7", reason="Mistyped")
    officer.snap("effect-contract-code")
    send_and_approve(officer, approver)
    ask(officer, plant, "Correct the plant", code="A1", station="PS2", reason="Mistyped")
    send_and_approve(officer, approver)
    officer.page.goto(plant.get_absolute_url())
    officer.sees("PPA-7")
    officer.snap("plant-put-right")
    assert (Plant.objects.get(code="A1").station.code, own_tables(world)) == ("PS2", [{"A1"}])

    Organisation.objects.filter(code="NEIGHBOUR").update(standing="deregistered")
    officer.page.goto(world.stations["PS1"].get_absolute_url())
    officer.follow("Add a plant")
    fill(officer, code="N", name="New", installed_mw="5", commissioned_on="2021-01-01")
    officer.page.select_option("[name=generator]", "NEIGHBOUR")
    officer.page.select_option("[name=technology]", "wind")
    officer.press("Save")
    officer.sees("NEIGHBOUR is deregistered")


def test_the_sldc_puts_each_mistake_right(world, live_server, visit):
    usual_inputs(world)
    settle(world)
    people = (world.actor("sldc", role).user for role in ("operator", "approver"))
    officer, approver = (visit(live_server.url).sign_in(each.email) for each in people)
    mend_stations(world, officer)
    lend_the_station_and_take_it_back(world, officer)
    mend_specifications(world, officer)
    mend_a_contract(world, officer)
    mend_a_new_plant(world, officer)
    sell_a_settled_plant(world, officer, approver)
    undo_the_sale_and_mend_codes(world, officer, approver)


def test_a_party_sends_capacity_with_its_contract_and_sees_its_station(world, live_server, visit):
    plant = world.plants["A"]
    generator = visit(live_server.url).sign_in(world.actor("generator").user.email)
    ask(generator, plant, "Change capacity", "Continue", from_on="2020-09-01")
    fill(generator, installed_mw="80", reason="Repowered")
    generator.press("Show the effect")
    generator.press("Confirm")
    sale = {"from_on": "2020-09-01", "contracted_mw": "80", "rate_rs_per_kwh": "3"}
    ask(generator, plant.contracts.get(), "Change the terms", **sale, reason="Repowered")
    attach(generator, "affidavit", "affidavit.pdf", PDF)
    generator.snap("effect-for-a-party")
    generator.press("Confirm")
    generator.sees("To be approved first")

    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    qca.open("Stations")
    qca.follow("Add a station")
    fill(qca, code="NEW", name="Being built", reason="Being built")
    qca.press("Send to the SLDC")
    approve_latest(world)
    qca.open("Stations")
    qca.follow("NEW")
    qca.sees("Add a plant")

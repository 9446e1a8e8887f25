from datetime import date

import pytest

from sldc_portal.pool.models import Payout
from tests.pool.helpers import MWH, blocks_csv, deviation_bill, month, record
from tests.test_access import readable

pytestmark = pytest.mark.full
MARCH = date(2020, 3, 1)


def fill(visitor, **values):
    for name, value in values.items():
        visitor.page.fill(f"main [name={name}]", value)


def test_from_an_entitys_file_to_the_approved_claim(live_server, visit, world):
    officer = visit(live_server.url).sign_in(world.actor("sldc").user.email)
    officer.page.goto("/pool/entities/new/")
    fill(officer, code="NORTH", name="North Ltd", from_on="2020-03-31")
    officer.page.select_option("[name=kind]", "discom")
    officer.press("Save")
    officer.follow("Upload blocks")
    text = blocks_csv("NORTH", date(2020, 3, 31), date(2020, 3, 31), 1_000, 1_025)
    file = {"name": "north.csv", "mimeType": "text/csv", "buffer": text.encode()}
    officer.page.set_input_files("[name=sent]", file)
    officer.press("Upload and preview")
    officer.sees("Nothing is saved yet")
    officer.press("Confirm")
    officer.sees("It is on record")

    officer.page.goto(f"/pool/months/{MARCH:%Y-%m}/enter/")
    fill(officer, boundary_rs="1000000", consumer_mwh="50", conventional_mwh="-150")
    fill(officer, outside_net_rs="120000", outside_deviation_mwh="-200", basis="Regional account")
    officer.press("Save")
    officer.sees("₹80,000.00")
    officer.page.goto("/pool/years/")
    officer.follow("2019-20")
    officer.follow("Send for approval")
    officer.press("Send for approval")

    approver = visit(live_server.url).sign_in(world.actor("sldc", "approver").user.email)
    approver.page.goto(officer.page.url)
    approver.press("Approve")
    approver.follow("2019-20, in full")
    assert "Rupees eighty thousand only" in readable(approver.download("PDF"))


def test_a_second_tab_saves_only_the_figures_and_the_payout_that_it_showed(
    live_server, visit, world
):
    deviation_bill(world, 6_000_00)
    record(world, 5_000_00)
    first, second = (
        visit(live_server.url).sign_in(world.actor("sldc", role).user.email)
        for role in ("operator", "approver")
    )
    for tab in (first, second):
        tab.page.goto("/pool/months/2020-07/enter/")
    fill(first, boundary_rs="1000", basis="Regional account")
    first.press("Save")
    fill(second, discom_mwh="600", basis="The DISCOM's letter")
    second.press("Save")
    second.sees("was blank, and is now ₹1,000.00")
    second.snap("pool-figures-moved")
    second.press("Save")
    saved = month(world).figures
    assert (saved.boundary_paise, saved.discom_wh) == (1_000_00, 600 * MWH)

    for tab in (first, second):
        tab.page.goto("/pool/payouts/new/")
    fill(first, amount_rs="1000", reference="BATCH-1")
    first.press("Send for approval")
    first.sees("was ₹5,000.00, and is now ₹1,000.00")
    assert first.faults("pool-pay-out") == []
    assert not Payout.objects.exists()
    first.press("Send for approval")
    first.sees("waits for a second officer")
    fill(second, reference="BATCH-2")
    second.press("Send for approval")
    second.sees("Nothing was saved")
    assert Payout.objects.get().amount_paise == 1_000_00

    first.follow("Its approval")
    second.page.goto(first.page.url)
    second.snap("pool-payout-approval")
    second.press("Approve")
    assert Payout.objects.get().shares.get().payment.status == "reported"
    for name in ("", "payouts/"):
        second.page.goto(f"/pool/{name}")
        assert second.faults(f"pool-{name[:-1]}") == []

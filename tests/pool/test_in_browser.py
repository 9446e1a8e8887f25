from datetime import date

import pytest

from tests.pool.helpers import blocks_csv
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
    officer.page.set_input_files("[name=file]", file)
    officer.press("Upload")
    officer.sees("1 new day")

    officer.page.goto(f"/pool/months/{MARCH:%Y-%m}/enter/")
    fill(officer, boundary_paise="1000000", consumer_wh="50", conventional_wh="-150")
    fill(officer, outside_net_paise="120000", outside_deviation_wh="-200", basis="Regional account")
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

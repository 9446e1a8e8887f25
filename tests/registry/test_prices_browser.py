import pytest

from tests.formats.test_price_sheets import snapshot
from tests.scheduling.test_pastes import as_workbook
from tests.world import ist

pytestmark = pytest.mark.full


def test_a_series_is_added_filled_from_the_exchanges_sheet_and_named(
    live_server, visit, world, clock
):
    clock.move_to(ist(2026, 3, 14, 15))
    sldc = visit(live_server.url).sign_in(world.actor("sldc").user.email)
    sldc.open("Market prices")
    sldc.follow("Add a series")
    sldc.page.get_by_label("Code").fill("DAM")
    sldc.page.get_by_label("Name").fill("Day-ahead market")
    sldc.press("Save")
    sldc.follow("Upload prices")
    sheet = {"name": "DAM.xlsx", "mimeType": "text/plain", "buffer": as_workbook(snapshot(True))}
    sldc.page.get_by_label("Files").set_input_files(sheet)
    sldc.press("Upload and preview")
    sldc.snap("prices-preview")
    sldc.press("Confirm")
    sldc.follow("See the prices")
    faults = sldc.faults("prices-series")
    sldc.follow("14 Mar 2026")
    sldc.sees("1,015.25")
    assert faults + sldc.faults("prices-day") == []

    contract = world.plants["C"].contracts.get()
    sldc.page.goto(contract.get_absolute_url())
    sldc.follow("Correct the contract")
    sldc.page.get_by_label("Rate, Rs/kWh").fill("")
    sldc.page.get_by_label("Or carries a market price").select_option("DAM")
    sldc.page.get_by_label("Reason").fill("It sells on the exchange")
    sldc.page.locator("main form .btn-primary").first.click()
    sldc.sees("Price series")
    sldc.snap("prices-contract")
    sldc.page.locator("main form .btn-primary").first.click()
    sldc.page.wait_for_url(f"**{contract.get_absolute_url()}")
    contract.refresh_from_db()
    assert (contract.rate, contract.price_series.code) == (None, "DAM")

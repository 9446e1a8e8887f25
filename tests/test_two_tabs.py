"""A page left open in one real tab, while the same record is changed in another."""

import pytest

from sldc_portal.billing.models import Bill
from sldc_portal.metering.models import Quality
from tests.billing.helpers import settle_and_invoice
from tests.metering.desk import in_wh, rising, save
from tests.metering.test_substitutions import GAPS, first_blocks, propose
from tests.settlement.helpers import FIRST, PS1_DAY_PAISE, usual_inputs

pytestmark = pytest.mark.full


@pytest.fixture
def two_tabs(world, live_server, visit):
    def open_both(party, role, *addresses):
        tabs = [visit(live_server.url).sign_in(world.actor(party, role).user.email) for _ in "12"]
        for tab, address in zip(tabs, addresses, strict=True):
            tab.page.goto(address)
        return tabs

    return open_both


def test_a_second_fill_is_not_approved_over_the_first(world, two_tabs):
    save(world, {"M-PS1": GAPS})
    save(world, {"PS1": rising()}, kind="telemetry")
    fills = (
        propose(world, method="interpolation", skip=[Quality.TELEMETRY]),
        propose(world, party="sldc"),
    )
    first, second = two_tabs("sldc", "approver", *(it.proposal.get_absolute_url() for it in fills))

    first.press("Approve")
    second.press("Approve")

    second.sees("Cannot be approved: Since this was proposed")
    second.snap("two-tabs-substitution")
    assert first_blocks(world)[0] == in_wh([100, 200, 300, 400, 500, 600])


def test_a_charge_added_in_another_tab_is_shown_before_it_is_billed(world, two_tabs):
    usual_inputs(world, FIRST, FIRST)
    settle_and_invoice(world, FIRST, FIRST)
    billing, charging = two_tabs("qca", "operator", "/", "/")
    billing.open("Generators' statements")
    billing.follow("Bill generators")
    charging.open("Generators' statements")
    charging.follow("Other charges")
    charging.follow("Add a charge")
    charging.page.select_option("[name=generator]", label=world.organisations["generator"].name)
    for name, value in {"description": "Forecasting fee", "amount_rs": 5000, "on": FIRST}.items():
        charging.page.fill(f"main [name={name}]", str(value))
    charging.press("Add")

    billing.press("Issue statements and bills")
    billing.sees("Nothing was saved")
    billing.snap("two-tabs-bill-generators")
    assert not Bill.objects.filter(recipient__code="GENERATOR").exists()
    billing.press("Issue statements and bills")

    billing.sees("Issued 2 statements")
    bill = Bill.objects.get(recipient__code="GENERATOR")
    assert bill.amount_paise == PS1_DAY_PAISE * 3 // 4 + 500_000

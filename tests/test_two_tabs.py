"""A page left open in one real tab, while the same record is changed in another."""

import pytest

from sldc_portal.billing.models import Bill
from sldc_portal.metering.models import Quality
from sldc_portal.wheeling.models import DrawalLine, Share, Tariff
from tests.billing.helpers import settle_and_invoice
from tests.metering.desk import in_wh, rising, save
from tests.metering.test_substitutions import GAPS, first_blocks, propose
from tests.settlement.helpers import FIRST, PS1_DAY_PAISE, usual_inputs
from tests.wheeling.desk import Desk, day_after_tomorrow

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


def test_a_second_correction_of_a_tariff_keeps_the_first(world, two_tabs):
    Desk(world).add_tariff_order()
    tariff = Tariff.objects.get(discom__code="DISCOM")
    first, second = two_tabs(
        "sldc", "operator", *[f"/open-access/records/tariffs/{tariff.pk}/"] * 2
    )
    first.page.fill("[name=demand_rs_per_kva]", "450")
    second.page.fill("[name=energy_rs_per_kwh]", "7")
    first.press("Correct")
    first.press("Confirm")

    second.press("Correct")
    second.sees("was 400, and is now 450")
    second.snap("two-tabs-tariff")
    second.press("Correct")
    second.press("Confirm")

    tariff.refresh_from_db()
    assert (tariff.energy_rate, tariff.demand_paise_per_kva) == (700_000, 450_00)


def test_a_percentage_filed_in_another_tab_is_not_replaced_unseen(world, two_tabs):
    Desk(world).add_usual()
    tabs = two_tabs("generator", "operator", *["/open-access/records/percentages/new/"] * 2)
    for tab, share in zip(tabs, ("60", "70"), strict=True):
        tab.page.select_option("[name=generator]", "S")
        tab.page.select_option("[name=consumer]", "C")
        tab.page.fill("[name=share_pct]", share)
        tab.page.fill("[name=from]", str(day_after_tomorrow()))
    first, second = tabs
    first.press("Add")
    first.press("Confirm")

    second.press("Add")
    second.sees("Nothing was saved")
    second.press("Add")
    second.sees("Share, %: 60")
    second.snap("two-tabs-percentage")
    assert Share.objects.latest("from_on").share_ppm == 600_000


def test_a_drawal_scheduled_in_another_tab_is_not_replaced_unseen(world, two_tabs):
    desk = Desk(world).add_usual()
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 500_000}
    desk.keep("opening-balances", generator="S", date="2020-07-01", **lot)
    tabs = two_tabs("generator", "operator", *[f"/open-access/bank/{desk.party('S').pk}/draw/"] * 2)
    for tab, kw in zip(tabs, ("10", "20"), strict=True):
        tab.page.get_by_label("At exit, kW").fill(kw)
        tab.press("Schedule the drawal")

    tabs[1].sees("Nothing was saved")
    tabs[1].snap("two-tabs-drawal")
    assert list(DrawalLine.objects.values_list("exit_w", flat=True)) == [10_000]

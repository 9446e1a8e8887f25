"""One officer enters a regulation in Chromium, and another weighs it and adopts it."""

from datetime import date

import pytest
from playwright.sync_api import expect

from sldc_portal.approvals.models import Proposal
from sldc_portal.engine.rules import parse_rule_set
from sldc_portal.registry.facts.rules import rules_on
from tests.registry.test_onboarding_browser import fill
from tests.registry.test_rule_editor import AGAINST_SCHEDULE, SENT, TABLE
from tests.settlement.helpers import settle, usual_inputs

pytestmark = pytest.mark.full


def test_a_table_is_entered_mended_weighed_and_adopted(live_server, visit, world):
    usual_inputs(world)
    settle(world)
    officer = visit(live_server.url).sign_in(world.actor("sldc", "operator").user.email)
    page = officer.page
    officer.open("Rules")
    officer.follow("Enter a rule set")
    fill(officer, id="xx-2020", title="Our own", citation="Our Regulations, 2020", **TABLE)
    page.select_option("[name=status]", "in_force")
    page.check("[name=groups_allowed]")
    mistakes = {"table1-short-2-from": 12, "table1-short-3-price": 75}
    fill(officer, **{name: str(it) for name, it in (AGAINST_SCHEDULE | mistakes).items()})
    expect(page.locator("#id_table1-short-3-price_error")).to_contain_text("75 paise is 0.75")
    expect(page.locator("#id_table1-short-2-from")).to_have_attribute("aria-invalid", "true")
    assert officer.faults("rule-editor-mistakes") == []

    fill(officer, **{"table1-short-2-from": "15", "table1-short-3-price": "0.75"})
    fill(officer, **{"table1-example-schedule": "60"})
    officer.sees("3,937.50")
    expect(page.locator("#id_table1-example-schedule")).to_be_focused()
    officer.press("Add a band")
    officer.sees("3,937.50")
    assert officer.faults("rule-editor") == []
    fill(officer, **SENT)
    officer.press("Send to a second officer")
    officer.sees("once a second officer has approved")

    approver = visit(live_server.url).sign_in(world.actor("sldc", "approver").user.email)
    approver.page.goto(Proposal.objects.first().get_absolute_url())
    approver.sees("As proposed, Rs")
    assert approver.faults("rule-proposal") == []
    approver.press("Approve")
    approver.sees("The proposal is approved")
    version = rules_on(world.state, date(2020, 9, 1))
    assert (version.rule_set.id, version.rule_set.groups_allowed) == ("xx-2020", True)

    page.goto(version.get_absolute_url())
    officer.sees("Pays Rs 0.75 a kWh")
    assert officer.faults("rules-own") == []
    exported = officer.download("Export")
    assert parse_rule_set(exported.decode()) == version.rule_set
    officer.follow("Enter a rule set")
    file = {"name": "xx-2020.toml", "mimeType": "text/plain", "buffer": exported}
    page.set_input_files("[name=file]", file)
    officer.press("Import")
    expect(page.locator("[name=title]")).to_have_value("Our own")

    officer.open("Rules")
    officer.follow("Add a table of bands")
    page.select_option("[name=start]", "cerc-2015.1")
    officer.press("Start afresh")
    officer.sees("Receives 70 % of the rate")
    assert officer.faults("rule-editor-own-table") == []

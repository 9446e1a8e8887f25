"""Each report that a job can work out reads the same as when its page works it out."""

import re

import pytest
from django.urls import reverse
from django.utils.html import escape

from sldc_portal.deviation.queries.energy import LiveEnergy
from sldc_portal.deviation.queries.shares import daily_totals, share_totals
from sldc_portal.engine.periods import Period
from sldc_portal.forecasting.queries.what_if import WhatIf
from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.runner import run_pending
from tests.settlement.helpers import FIRST, LAST, settle, upload_readings, usual_inputs

LIMITS = [
    "forecasting.queries.settled.MOST_SUMMED_AT_ONCE",
    "forecasting.queries.settled.MOST_PRICED_AT_ONCE",
    "metering.reports.MOST_POINT_DAYS_AT_ONCE",
    "scheduling.queries.shares.MOST_STATION_DAYS_AT_ONCE",
    "deviation.energy.reports.MOST_CONTRACT_DAYS_AT_ONCE",
    "deviation.reports.MOST_PLANT_DAYS_AT_ONCE",
]
REPORTS = [
    ("sldc", "forecasting:accuracy", {"by": "hour", "to_on": FIRST}),
    ("qca", "forecasting:accuracy", {"by": "source"}),
    ("sldc", "forecasting:patterns", {}),
    ("sldc", "forecasting:what_if", {"rules": "sk-2018", "sort": "-difference_paise"}),
    ("qca", "forecasting:what_if", {"depooling": "avc", "by": "plant", "new_from_on": FIRST}),
    ("sldc", "metering:checks", {"meters": "all"}),
    ("qca", "metering:checks", {"meters": "interface", "check": "Flat line"}),
    ("sldc", "scheduling:plants", {"sort": "-filed_total_wh", "from_on": "2020-07-05"}),
    ("discom", "scheduling:plants", {}),
    ("sldc", "deviation:energy", {"buyer": ""}),
    ("discom", "deviation:energy", {}),
    ("sldc", "deviation:shares", {"q": "ps1"}),
    ("generator", "deviation:shares", {}),
]


def figures(page):
    """The table's body and the chart's data."""
    return re.findall(
        r"<tbody.*?</tbody>|<script[^>]*application/json.*?</script>", page.text, re.S
    )


def test_a_report_reads_the_same_from_its_job(world, monkeypatch):
    usual_inputs(world)
    settle(world)
    monkeypatch.setattr("sldc_portal.forecasting.queries.patterns.LEAST_DAYS", 1)
    for party, route, query in REPORTS:
        client = world.client(party)
        url = reverse(route, query={"from_on": FIRST, "to_on": LAST, **query})
        at_once = client.get(url)
        assert len(at_once.context["table"].rows), url
        export = client.get(f"{url}&export=csv").getvalue()
        with monkeypatch.context() as patch:
            for limit in LIMITS:
                patch.setattr(f"sldc_portal.{limit}", 0)
            url = client.get(url)["Location"]
            assert "being worked out in the background" in client.get(url).text
            run_pending(Priority.PROMPT)
            job_page = client.get(Job.objects.latest("pk").get_absolute_url())
            assert f'href="{escape(url)}">Open the report' in job_page.text
            kept = client.get(url)
            assert "These figures are as at" in kept.text
            assert figures(kept) == figures(at_once), url
            assert client.get(f"{url}&export=csv").getvalue() == export


def test_each_partys_sums_are_its_own_and_follow_the_next_approval(world):
    def totals():
        period, found = Period(FIRST, LAST), {}
        for party in ("sldc", "qca", "generator"):
            actor = world.actor(party)
            sums = share_totals(actor, period), daily_totals(actor, period)
            (found[party],) = {sum(row["deviation_wh"] for row in rows) for rows in sums}
        for party in ("sldc", "discom"):
            live = LiveEnergy(world.actor(party), period)
            sums = [line.energy_wh for line in live.contracts()], live.daily_wh().values()
            (found[f"{party} energy"],) = {sum(each) for each in sums}
        return found

    usual_inputs(world)
    upload_readings(world, {"M-PS2": 5_000})
    assert set(totals().values()) == {0}
    settle(world)
    first = totals()
    assert len(set(first.values())) == 5 and 0 not in first.values()
    upload_readings(world, {"M-PS1": 9_000, "M-A": 6_000, "M-B": 3_000})
    settle(world)
    assert all(first[party] != figure for party, figure in totals().items())


def test_what_if_gives_each_partys_real_amounts_by_plant_as_last_approved(world):
    def payable(party, by, station=""):
        found = WhatIf(world.actor(party), from_on=FIRST, to_on=LAST, by=by, station=station)
        return sum(row.real.payable_paise for row in found.rows)

    def payables():
        asked = [("sldc", ""), ("qca", ""), ("sldc", "PS2")]
        by_plant = [payable(party, "plant", station) for party, station in asked]
        assert by_plant == [payable(party, "account", station) for party, station in asked]
        return by_plant

    usual_inputs(world)
    upload_readings(world, {"M-PS2": 5_000})
    settle(world)
    first = payables()
    assert len(set(first)) == 3
    upload_readings(world, {"M-PS1": 9_000, "M-A": 6_000, "M-B": 3_000})
    settle(world)
    assert payables()[0] != first[0]


def test_a_failed_report_can_be_asked_for_again(world, monkeypatch):
    monkeypatch.setattr(f"sldc_portal.{LIMITS[-1]}", 0)
    client = world.client("sldc")
    url = client.get(reverse("deviation:shares"), {"from_on": FIRST, "to_on": LAST})["Location"]
    Job.objects.filter(label="De-pooled shares").update(status="failed", error="It broke.")
    page = client.get(url).text
    (again,) = re.findall(r'href="([^"]+)">Ask again', page)
    assert "It broke." in page and again == f"?from_on={FIRST}&amp;to_on={LAST}"


@pytest.mark.full
def test_a_waiting_page_opens_its_report_by_itself(live_server, world, visit, monkeypatch):
    usual_inputs(world)
    settle(world)
    monkeypatch.setattr(f"sldc_portal.{LIMITS[-1]}", 0)
    officer = visit(live_server.url).sign_in(world.actor("sldc").user.email)
    officer.page.goto(live_server.url + reverse("deviation:shares"))
    officer.sees("being worked out in the background")
    officer.snap("report-waiting")
    run_pending(Priority.PROMPT)
    officer.sees("These figures are as at")
    officer.follow("Payable, Rs")
    officer.sees("These figures are as at")
    officer.snap("report-answered")
    officer.follow("Work them out again")
    officer.sees("being worked out in the background")
    officer.page.goto("about:blank")

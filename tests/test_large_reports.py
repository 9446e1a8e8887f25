"""Each report that a job can work out reads the same as when its page works it out."""

import re

import pytest
from django.urls import reverse

from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.runner import run_pending
from tests.settlement.helpers import FIRST, LAST, settle, usual_inputs

LIMITS = [
    "forecasting.queries.settled.MOST_SUMMED_AT_ONCE",
    "forecasting.queries.settled.MOST_PRICED_AT_ONCE",
    "metering.questions.MOST_POINT_DAYS_AT_ONCE",
    "settlement.questions.MOST_PLANT_DAYS_AT_ONCE",
]
REPORTS = [
    ("sldc", "forecasting:accuracy", {"by": "hour", "to_on": FIRST}),
    ("qca", "forecasting:accuracy", {"by": "source"}),
    ("sldc", "forecasting:patterns", {}),
    ("sldc", "forecasting:what_if", {"rules": "sk-2018", "sort": "-difference_paise"}),
    ("qca", "forecasting:what_if", {"depooling": "avc", "by": "plant", "new_from_on": FIRST}),
    ("sldc", "metering:checks", {"meters": "all"}),
    ("qca", "metering:checks", {"meters": "interface", "check": "Flat line"}),
    ("sldc", "settlement:shares", {"q": "ps1"}),
    ("generator", "settlement:shares", {}),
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
            kept = client.get(url)
            assert "These figures are as at" in kept.text
            assert figures(kept) == figures(at_once), url
            assert client.get(f"{url}&export=csv").getvalue() == export


def test_a_failed_report_can_be_asked_for_again(world, monkeypatch):
    monkeypatch.setattr(f"sldc_portal.{LIMITS[-1]}", 0)
    client = world.client("sldc")
    url = client.get(reverse("settlement:shares"), {"from_on": FIRST, "to_on": LAST})["Location"]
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
    officer.page.goto(live_server.url + reverse("settlement:shares"))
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

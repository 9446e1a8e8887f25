from django.db import connection
from django.urls import reverse

from sldc_portal.core import pages
from tests.world import marker


def test_json_past_the_limit_is_refused_with_the_limit(world):
    client = world.client("qca", "administrator")
    reply = client.post("/api/v1/invitations/", {"email": "a" * 3_000_000}, "application/json")
    error = reply.json()["error"]
    assert (reply.status_code, error["code"]) == (413, "too_large")
    assert "2.5 MB" in error["message"]


def test_text_too_long_to_search_for_is_no_server_error(world):
    reply = world.client("qca").get("/api/v1/people/", {"q": "a" * 60_000})
    assert reply.status_code == (400 if connection.vendor == "sqlite" else 200)


def test_an_export_past_the_limit_is_refused_until_it_is_narrowed(world, monkeypatch):
    monkeypatch.setattr(pages, "MOST_EXPORTED_ROWS", 2)
    client, url = world.client("sldc"), reverse("registry:plants")
    refused = client.get(url, {"export": "csv"})
    assert "An export holds at most 2 rows, and this list has 3." in refused.text
    narrowed = client.get(url, {"export": "csv", "q": marker("neighbour")})
    assert len(narrowed.getvalue().splitlines()) == 2

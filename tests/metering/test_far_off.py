"""Readings some 1,000 times off their capacity are saved only on the sender's express word."""

from decimal import Decimal

import pytest
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.metering.models import Reading
from sldc_portal.metering.operations import previews
from tests.metering.desk import rising, save, send


def vouched():
    entries = AuditEntry.objects.filter(action="upload.confirmed").order_by("pk")
    return [each.after.get("figures_are_right") for each in entries]


def test_the_page_needs_the_box_ticked(world, monkeypatch):
    monkeypatch.setattr(previews, "MOST_ALARMS", 0)
    upload = send(world, {"M-A": [None, *(kwh * 1000 for kwh in rising(10_000)[1:])]})
    client, url = world.client("sldc"), reverse("metering:confirm", args=[upload.pk])
    page = client.get(upload.get_absolute_url()).text
    assert 'name="figures_are_right"' in page
    assert "1,000 times too large" in page

    assert "field-errors" in client.post(url).text
    assert not Reading.objects.exists()

    assert client.post(url, {"figures_are_right": "on"}).status_code == 302
    assert (Reading.objects.count(), vouched()) == (1, [True])


@pytest.mark.parametrize("times", [1000, Decimal("0.001")])
def test_the_api_needs_the_field(world, times):
    save(world, {"M-PS1": rising(10_000)})
    upload = send(world, {"M-A": [kwh * times for kwh in rising(10_000)]})
    client, url = world.client("sldc"), f"/api/v1/meter-uploads/{upload.pk}/"

    def confirm(**body):
        return client.post(f"{url}confirm/", body, content_type="application/json")

    assert confirm().status_code == 409
    assert client.get(url).json()["is_far_off"] is True
    assert confirm(figures_are_right=True).json()["status"] == "saved"
    assert vouched() == [None, True]

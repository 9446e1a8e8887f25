"""Readings that do not fit their meter's record are saved only on the sender's express word."""

from decimal import Decimal

import pytest
from django.urls import reverse

from sldc_portal.accounts.models import AuditEntry
from sldc_portal.imports.running import doubts_of
from sldc_portal.metering.models import Reading
from sldc_portal.metering.operations import previews
from sldc_portal.registry.models import Meter
from tests.clients import seen_on
from tests.metering.desk import DAY, rising, save, send, settled


def accepted():
    return AuditEntry.objects.get(action="upload.confirmed").after["doubts_accepted"]


def test_the_page_needs_the_box_ticked(world, monkeypatch):
    monkeypatch.setattr(previews, "MOST_ALARMS", 0)
    upload = send(world, {"M-A": [None, *(kwh * 1000 for kwh in rising(10_000)[1:])]})
    client, url = world.client("sldc"), reverse("imports:confirm", args=[upload.pk])
    page = client.get(upload.get_absolute_url())
    assert "1,000 times too large" in page.text

    assert "probably wrong" in client.post(url, seen_on(page)).text
    assert not Reading.objects.exists()

    assert client.post(url, seen_on(page) | {"accept": "scale"}).status_code == 302
    assert (Reading.objects.count(), accepted()) == (1, ["scale"])


@pytest.mark.parametrize(
    ("times", "code"), [(1000, "scale"), (Decimal("0.001"), "scale"), (4, "scale"), (-1, "sign")]
)
def test_the_api_needs_the_doubts_code(world, times, code):
    upload = send(world, {"M-A": [kwh * times for kwh in rising(10_000)]})
    client, url = world.client("sldc"), f"/api/v1/meter-uploads/{upload.pk}/"

    def confirm(**body):
        return client.post(f"{url}confirm/", body, content_type="application/json")

    assert confirm().status_code == 409
    assert client.get(url).json()["findings"][0]["check"] == code
    assert confirm(accept=[code]).json()["status"] == "saved"


def test_an_idle_plants_drawal_and_a_meter_that_is_wired_backwards_raise_no_doubt(world):
    Meter.objects.filter(serial="M-B").update(sign=-1)
    figures = {"M-A": [-kwh // 10 for kwh in rising()], "M-B": [-kwh for kwh in rising(8000)]}
    assert doubts_of(send(world, figures)) == []


@pytest.mark.parametrize(
    ("title", "kwh", "doubts", "kept_kwh"),
    [
        ("Multiplying factor,2000", "1.5", [], 3000),
        ("Multiplying factor,1200", "1.5", ["factor"], 3000),
        ("EMF Applied,Yes", "3000.001", [], Decimal("3000.001")),
    ],
)
def test_a_files_word_on_the_factor_is_held_against_the_registry(
    world, title, kwh, doubts, kept_kwh
):
    Meter.objects.filter(serial="M-A").update(ct_ratio=2000)
    content = f"{title}\n\nmeter,date,block,kwh\nM-A,{DAY},1,{kwh}\nM-A,{DAY},2,1\n"
    upload = save(world, ("survey.csv", content.encode()))
    assert doubts_of(upload) == doubts
    assert settled(world).plant_metered_wh["A"][0, 0] == kept_kwh * 1000

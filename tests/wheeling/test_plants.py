"""A plant in the registry is entered once, for both regimes."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from sldc_portal.core.errors import Refused
from sldc_portal.registry.dated.series import Series
from sldc_portal.registry.models import InputChange, Plant, SpecificationChange
from sldc_portal.registry.operations.transfers import transfer_plant
from sldc_portal.wheeling.models import Party
from sldc_portal.wheeling.records.kinds import KINDS

ENTRY = {"code": "W", "discom": "DISCOM", "voltage_kv": 132, "plant": "A"}


def plant():
    return Plant.objects.get(
        code="A", generator__code="GENERATOR", state=Party.objects.first().state
    )


def correct_plant(desk, **values):
    return Series().correct(plant(), values, **desk.world.acting())


def test_a_generator_takes_its_particulars_and_meter_from_its_plant(desk):
    body = ENTRY | {"from": "2020-07-01"}
    url = "/api/v1/open-access/generators/"
    added = desk.world.client("sldc").post(url, body, content_type="application/json").json()
    party = desk.party("W")
    assert (party.plant, party.point.plant, party.organisation) == (
        plant(),
        plant(),
        plant().generator,
    )
    assert (party.name, party.source) == (plant().name, plant().technology)
    assert float(added["installed_kw"]) * 1000 == plant().installed_w
    listed = [
        desk.world.client(each).get(url).json()["results"] for each in ("generator", "neighbour")
    ]
    assert [[row["plant"] for row in rows if row["plant"]] for rows in listed] == [["A"], []]


@pytest.mark.parametrize(
    ("other", "field"),
    [
        ({"organisation": "NEIGHBOUR"}, "organisation"),
        ({"metering_point": "B"}, "point"),
        ({"commissioned_on": "2011-01-01"}, "commissioned_on"),
        ({"installed_kw": 7}, "installed_w"),
    ],
)
def test_what_differs_from_the_plant_is_refused(desk, other, field):
    with pytest.raises(Refused) as refusal:
        desk.keep("generators", **ENTRY | other)
    assert refusal.value.field == field


def test_a_plants_corrections_reach_open_access(desk):
    terms = desk.keep("generators", **ENTRY)
    correct_plant(desk, name="Renamed")
    assert not InputChange.objects.filter(cause="particulars").exists()
    correct_plant(desk, commissioned_on=date(2016, 1, 1))
    SpecificationChange.objects.create(plant=plant(), from_on=date(2021, 1, 1), installed_w=10**8)
    shown = KINDS["generators"].plain(type(terms).objects.get(pk=terms.pk))
    assert [shown[key] for key in ("name", "commissioned_on", "installed_kw")] == [
        *("Renamed", date(2016, 1, 1), 100_000)
    ]
    assert InputChange.objects.get(cause="particulars").point == terms.party.point


def test_a_linked_plant_cannot_pass_to_another_company_by_a_correction(desk):
    desk.keep("generators", **ENTRY)
    with pytest.raises(Refused, match="another record"):
        correct_plant(desk, generator=desk.world.organisations["neighbour"])


def test_a_plant_is_transferred_only_once_its_open_access_record_is_ended(desk):
    terms, buyer = desk.keep("generators", **ENTRY), desk.world.organisations["neighbour"]
    sale = {"from_on": date(2020, 8, 1), "code": "A2", "generator": buyer, **desk.world.acting()}
    with pytest.raises(Refused, match="first end this plant's open-access record"):
        transfer_plant(plant(), **sale)
    desk.act("end", "generators", terms, to="2020-07-31")
    transfer_plant(plant(), **sale)
    desk.keep("generators", **ENTRY | {"code": "W2", "plant": "A2", "from": "2020-08-01"})
    assert desk.party("W2").organisation == buyer


@pytest.mark.parametrize("other", [{}, {"installed_kw": 7}, {"commissioned_on": "2011-01-01"}])
def test_the_migration_links_only_what_is_certain(desk, other):
    same = {"installed_kw": plant().installed_w // 1000, "commissioned_on": plant().commissioned_on}
    desk.add_generator("W", plant().technology, metering_point="A", meter_serial="", **same | other)
    migration = import_module(
        "sldc_portal.wheeling.migrations.0010_displaced_days_and_linked_plants"
    )
    migration.link_plants(apps, None)
    assert [each.code for each in Party.objects.exclude(plant=None)] == ([] if other else ["W"])

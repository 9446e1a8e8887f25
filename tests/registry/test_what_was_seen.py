"""A page that was open while someone else changed its record."""

from datetime import date

import pytest
from django.urls import reverse

from sldc_portal.approvals.models import Proposal
from sldc_portal.registry.models import GroupMembership, Station
from sldc_portal.registry.operations import records
from sldc_portal.registry.operations.kinds import KINDS, NOUNS
from sldc_portal.registry.operations.records import appoint_qca, change_record, correct_record
from tests.clients import seen_on
from tests.registry.helpers import as_filled, get, july
from tests.world import MW


def test_a_second_correction_neither_undoes_the_first_nor_loses_what_was_typed(world):
    station, client = world.stations["PS1"], world.client("sldc")
    url = reverse("registry:correct_station", args=[station.pk])
    opened = client.get(url)
    correct_record(station, district="Ranchi", **world.acting())

    refused = client.post(url, as_filled(opened, voltage_kv=220, reason="As built"))
    stored = Station.objects.values_list("district", "voltage_kv").filter(pk=station.pk)
    assert stored.get() == ("Ranchi", None)
    assert "District: was blank, and is now Ranchi." in refused.text
    client.post(url, as_filled(refused))
    assert stored.get() == ("Ranchi", 220)


def change_behind_the_page(world, name):
    plant, meter, acting = world.plants["A"], world.meters["A"], world.acting()
    if name == "appoint_station":
        rival = world.organisations["rival_qca"]
        appoint_qca(plant.station, qca=rival, from_on=july(20), **acting)
    elif name == "change_plant":
        change_record(plant, from_on=july(1), installed_w=70 * MW, **acting)
    else:
        held = plant.station.appointments.get()
        correct_record(plant.station, name="Other", **acting)
        correct_record(held, to_on=july(31), **acting)
        correct_record(GroupMembership.objects.get(), to_on=july(31), **acting)
        correct_record(plant, location="Other", **acting)
        correct_record(plant.contracts.get(), rate=1, **acting)
        correct_record(meter.point, read_by=world.organisations["discom"], **acting)
        correct_record(meter, sign=-1, **acting)


@pytest.mark.parametrize(
    "name", [name for name, kind in KINDS.items() if kind.has_subject and name != "remove_document"]
)
def test_every_change_to_a_record_carries_its_version_by_page_and_api(world, name):
    plant, meter, kind = world.plants["A"], world.meters["A"], KINDS[name]
    rows = {"station": plant.station, "appointment": plant.station.appointments.get()}
    rows |= {
        "plant": plant,
        "contract": plant.contracts.get(),
        "meter": meter,
        "point": meter.point,
        "group": GroupMembership.objects.create(
            station=plant.station, qca=rows["appointment"].qca, code="G1", from_on=july(1)
        ),
    }
    noun, client = NOUNS[kind.model], world.client("sldc")
    args = [rows[noun].pk]
    url = f"{reverse(f'registry:{name}', args=args)}?from_on=2020-07-10"
    opened, tag = client.get(url), client.get(reverse(f"api:{noun}-detail", args=args))["ETag"]
    change_behind_the_page(world, name)

    blanks = {"from_on": "2020-07-10", "to_on": "2020-07-30", "qca": "QCA", "code": "A2"}
    blanks |= {"from_at": "2020-07-10T00:00", "to_at": "2020-07-30T00:00", "reason": "R"}
    assert "has changed since you opened it" in client.post(url, as_filled(opened, **blanks)).text
    write = reverse(f"api:{noun}-{kind.verb}", args=args)
    assert client.post(write, headers={"If-Match": tag}).status_code == 412


def test_mending_a_make_in_an_early_specification_leaves_its_capacity_alone(world):
    plant, client = world.plants["A"], world.client("sldc")
    change_record(plant, from_on=july(1), installed_w=70 * MW, **world.acting())
    url = reverse("registry:change_plant", args=[plant.pk])
    assert "installed_mw" not in client.get(url).text
    url += "?from_on=2018-09-01"
    client.post(url, as_filled(client.get(url), turbine_make="Mark II", from_on="2020-07-05"))
    shown = get(world, "sldc", "api:plant-specifications", plant.pk).json()
    assert [(it["from_on"], float(it["installed_mw"]), it["turbine_make"]) for it in shown] == [
        ("2018-09-01", 60, "Mark II"),
        ("2020-07-01", 70, "Mark II"),
    ]


def test_a_qca_is_not_shown_the_specification_of_a_day_that_was_not_its_own(world):
    page = get(world, "qca", "registry:change_plant", world.plants["A"].pk, from_on="2019-01-01")
    assert list(page.context["form"].errors) == ["from_on"]


def test_an_open_settings_form_does_not_propose_undoing_a_later_change(world):
    url, client = f"{reverse('registry:change_settings')}?group=Regulation", world.client("sldc")
    opened = client.get(url)
    world.adopt(appc_rs_per_kwh="4")
    typed = {"extended_to": "2026-03-31", "from_on": "2020-09-01", "reason": "Order"}
    refused = client.post(url, as_filled(opened, **typed))
    assert not Proposal.objects.exists()
    client.post(url, as_filled(refused))
    assert Proposal.objects.get().payload["change"]["settings"] == {"extended_to": "2026-03-31"}


def test_a_choice_of_depooling_is_not_made_over_one_that_was_not_seen(world):
    station, client = world.stations["PS1"], world.client("qca")
    url = reverse("registry:depooling", args=[station.pk])
    seen, day = seen_on(client.get(url)), date(2020, 9, 1)
    records.choose_depooling(station=station, method="avc", from_on=day, **world.acting("qca"))
    client.post(url, {"method": "actual", "from_on": day, **seen})
    assert station.depooling_choices.get().method == "avc"

"""A buyer that is typed by its name or code."""

from importlib import import_module

import pytest
from django.apps import apps

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.registry.models import Contract
from sldc_portal.registry.operations.records import change_record, correct_record
from sldc_portal.registry.queries import visible
from tests.registry.helpers import as_filled, confirm, july, preview, reaching
from tests.world import MW, NOW


def new_plant(world):
    return world.add_plant(world.stations["PS1"], "N", "generator", MW, metered_from=None)


def is_seen_by(world, party, contract):
    return visible.contracts(world.actor(party)).filter(pk=contract.pk).exists()


@pytest.mark.parametrize(
    "typed", ["discom Ltd", "DISCOM", "Discom  Limited.", "discom Ltd (DISCOM)"]
)
def test_a_discom_sees_a_contract_that_names_it(world, typed):
    contract = world.add_contract(new_plant(world), buyer_name=typed)
    assert (contract.buyer_name, is_seen_by(world, "discom", contract)) == ("", True)


def test_a_change_a_correction_and_an_import_link_the_buyer_too(world):
    old, acting = world.plants["C"].contracts.get(), world.acting()
    new = change_record(old, from_on=july(1), buyer_name="discom", **acting)
    correct_record(old, buyer_name="rival_discom ltd", **acting)
    new_plant(world)
    rows = b"station_code,plant_code,contract_code,sale,buyer_name,contracted_mw,contract_from\n"
    rows += b"PS1,N,P,intra,Discom,1,01-07-2020\n"
    confirm(world, preview(world, rows))
    buyers = [each.buyer.code for each in (old, new, Contract.objects.get(code="P"))]
    assert buyers == ["RIVAL_DISCOM", "DISCOM", "DISCOM"]


def test_a_name_that_fits_two_buyers_is_refused_and_another_states_is_not_linked(world):
    Organisation.objects.filter(code="RIVAL_DISCOM").update(name="discom Ltd")
    world.add_party("far", PartyKind.DISCOM, sldc="other_sldc")
    plant = new_plant(world)
    with pytest.raises(Refused, match="Several buyers"):
        world.add_contract(plant, buyer_name="discom Ltd")
    assert world.add_contract(plant, buyer_name="far Ltd").buyer is None


def test_the_sldc_is_led_to_link_a_buyer_that_was_registered_after_its_contract(world):
    contract = world.add_contract(new_plant(world), buyer_name="late Ltd")
    world.add_party("late", PartyKind.DISCOM)
    (url,) = [each.url for each in to_dos(world.actor("sldc"), NOW) if each.button == "Link it"]
    client = world.client("sldc")
    client.post(url, as_filled(client.get(url), reason="Now registered"))
    assert is_seen_by(world, "late", contract)


@pytest.mark.both_databases
def test_the_upgrade_links_stored_contracts_and_makes_nothing_stale(world):
    Contract.objects.filter(plant__code="B").update(buyer=None, buyer_name="RIVAL_DISCOM")
    migration = import_module("sldc_portal.registry.migrations.0003_link_typed_buyers")
    with reaching():
        migration.link_typed_buyers(apps, None)
    stored = Contract.objects.filter(plant__state=world.state).order_by("pk")
    assert list(stored.values_list("buyer__code", "buyer_name")) == [
        ("DISCOM", ""),
        ("RIVAL_DISCOM", ""),
        (None, "A buyer elsewhere"),
    ]

"""The database's own guard, tried past the operations. It runs on whichever database is in use."""

import time

import pytest
from django.db import IntegrityError, OperationalError, transaction

from sldc_portal.core.errors import Refused
from sldc_portal.registry.models import Appointment, Station
from sldc_portal.registry.operations.records import add_record
from tests import needs
from tests.races import at_once
from tests.registry.helpers import july
from tests.world import MW, build_world


def insert(world, station, from_on, to_on=None):
    qca = world.organisations["qca"]
    return Appointment.objects.create(station=station, qca=qca, from_on=from_on, to_on=to_on)


@pytest.mark.parametrize(("first", "last"), [(1, 10), (20, None), (12, 13), (1, None)])
def test_the_database_refuses_a_second_qca_for_a_day(world, first, last):
    station = add_record(Station, code="N", name="New", **world.acting())
    insert(world, station, july(10), july(20))
    with pytest.raises(IntegrityError), transaction.atomic():
        insert(world, station, july(first), last and july(last))
    insert(world, station, july(1), july(9))
    later = insert(world, station, july(22))
    Appointment.objects.filter(pk=later.pk).update(from_on=july(21))
    with pytest.raises(IntegrityError), transaction.atomic():
        Appointment.objects.filter(pk=later.pk).update(from_on=july(20))
    assert station.appointments.count() == 3


@pytest.fixture
def committed_world(transactional_db, clock):
    needs.postgresql()
    return build_world()


@pytest.mark.full
def test_of_two_inserts_at_once_one_stands(committed_world):
    world = committed_world
    station = add_record(Station, code="N", name="New", **world.acting())

    def attempt():
        try:
            with transaction.atomic():
                insert(world, station, july(1))
                time.sleep(0.3)
        except (IntegrityError, OperationalError):
            return False
        return True

    assert sorted(at_once(attempt, attempt)) == [False, True]
    assert station.appointments.count() == 1


@pytest.mark.full
def test_two_contracts_at_once_cannot_oversell_a_plant(committed_world):
    world = committed_world
    plant = world.add_plant(world.stations["PS1"], "N", "generator", 10 * MW)
    results = at_once(*(lambda code=code: world.add_contract(plant, code=code) for code in "XY"))
    assert sum(isinstance(each, Refused) for each in results) == plant.contracts.count() == 1

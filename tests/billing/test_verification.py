import pytest

from sldc_portal.billing import verification
from sldc_portal.billing.models import BilledDay, StatedEnergy
from tests.billing.helpers import pass_on, settle_and_invoice
from tests.billing.test_energy import issue
from tests.settlement.helpers import usual_inputs


@pytest.fixture
def billed(world):
    usual_inputs(world)
    settle_and_invoice(world)
    return pass_on(world)["generator"], issue(world)


def again(row):
    row.pk, row._state.adding = None, True
    row.save()


def test_a_day_billed_or_stated_twice_is_found(world, billed):
    station, (_, account) = world.stations["PS1"], billed
    assert not [*verification.billed_day_faults(station)]
    assert not [*verification.energy_account_faults(account)]

    again(BilledDay.objects.filter(station=station, plant=None).first())
    again(BilledDay.objects.exclude(plant=None).first())
    again(StatedEnergy.objects.first())

    assert len([*verification.billed_day_faults(station)]) == 2
    assert len([*verification.energy_account_faults(account)]) == 1


def test_a_part_of_a_period_passed_off_as_whole_is_found(billed):
    checks = (verification.generator_statement_faults, verification.energy_account_faults)
    for document, check in zip(billed, checks, strict=True):
        assert not [*check(document)]
        document.gaps = []
        assert len([*check(document)]) == 1

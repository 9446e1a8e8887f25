from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction

from sldc_portal.billing.models import BilledDay, StatedEnergy
from sldc_portal.deviation import verification
from tests.billing.helpers import pass_on, plain_bill, settle_and_invoice
from tests.deviation.test_energy import issue
from tests.settlement.helpers import again, correct_one_block, usual_inputs


@pytest.fixture
def billed(world):
    usual_inputs(world)
    settle_and_invoice(world)
    return pass_on(world)["generator"], issue(world)


@pytest.mark.both_databases
@pytest.mark.parametrize("is_the_sldcs", [True, False])
def test_the_database_refuses_to_bill_a_result_twice_or_to_correct_a_day_twice(
    world, billed, is_the_sldcs
):
    days, other = BilledDay.objects.filter(plant__isnull=is_the_sldcs), plain_bill(world, 100)
    for changes in ({}, {"bill": other}, {"column": ""}):
        with pytest.raises(IntegrityError), transaction.atomic():
            again(days.first(), **changes)
    correct_one_block(world)
    settle_and_invoice(world)
    pass_on(world)
    with pytest.raises(IntegrityError), transaction.atomic():
        again(days.exclude(follows=None).latest("pk"), account_day=None)


def test_a_day_billed_or_stated_twice_is_found(world, billed):
    station, (_, account) = world.stations["PS1"], billed
    assert not [*verification.billed_day_faults(station)]
    assert not [*verification.energy_account_faults(account)]

    again(BilledDay.objects.filter(station=station, plant=None).first(), is_exempt=True)
    again(BilledDay.objects.exclude(plant=None).first(), is_exempt=True)
    again(StatedEnergy.objects.first())

    assert len([*verification.billed_day_faults(station)]) == 2
    assert len([*verification.energy_account_faults(account)]) == 1


def test_a_day_stated_after_an_accounts_period_is_found(billed):
    _, account = billed
    account.to_on = account.from_on - timedelta(days=1)
    assert any("after its period" in it for it in verification.energy_account_faults(account))


def test_a_part_of_a_period_passed_off_as_whole_is_found(billed):
    checks = (verification.generator_statement_faults, verification.energy_account_faults)
    for document, check in zip(billed, checks, strict=True):
        assert not [*check(document)]
        document.gaps = []
        assert len([*check(document)]) == 1

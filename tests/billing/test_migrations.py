from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.db.models import F

from sldc_portal.billing.models import Bill, BilledDay
from sldc_portal.core.guards import remove_guards
from sldc_portal.deviation.verification import billed_day_faults
from tests.billing.helpers import plain_bill, settle_and_invoice
from tests.settlement.helpers import FIRST, again, correct_one_block, usual_inputs


@pytest.mark.both_databases
def test_the_banks_earlier_bills_get_their_generators_code(world):
    banked, _ = plain_bill(world, 100), plain_bill(world, 100)
    connection.check_constraints()
    remove_guards()
    Bill.objects.filter(pk=banked.pk).update(
        matter="banked_energy", subject="Banked energy of SUN-1"
    )

    migration = import_module("sldc_portal.billing.migrations.0003_subject_codes")
    migration.code_the_banks_bills(apps, None)

    assert [bill.subject_code for bill in Bill.objects.order_by("pk")] == ["SUN-1", ""]


@pytest.mark.both_databases
def test_a_result_that_was_billed_twice_is_migrated_found_and_put_right(world):
    usual_inputs(world)
    settle_and_invoice(world)
    station = world.stations["PS1"]
    (unique,) = (it for it in BilledDay._meta.constraints if it.name == "a_result_is_billed_once")
    editor = connection.schema_editor()
    connection.check_constraints()
    remove_guards()
    editor.execute(unique.remove_sql(BilledDay, editor))
    first = BilledDay.objects.get(station=station, on=FIRST)
    second = again(first)
    BilledDay.objects.update(column="payable")

    migration = import_module("sldc_portal.billing.migrations.0007_mark_billed_days")
    migration.mark_billed_days(apps, None)
    connection.check_constraints()
    editor.execute(unique.create_sql(BilledDay, editor))

    assert set(BilledDay.objects.filter(is_exempt=True)) == {first, second}
    assert not BilledDay.objects.exclude(column=F("bill__column")).exists()
    assert len([*billed_day_faults(station)]) == 1
    correct_one_block(world)
    settle_and_invoice(world)
    assert [*billed_day_faults(station)] == []

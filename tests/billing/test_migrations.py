from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from sldc_portal.billing.models import Bill
from sldc_portal.core.guards import remove_guards
from tests.billing.helpers import plain_bill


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

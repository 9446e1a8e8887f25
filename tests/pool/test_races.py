from functools import partial

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.pool.operations.entries import record_entry
from sldc_portal.pool.operations.payouts import pay_out
from tests import needs
from tests.billing.helpers import today
from tests.pool.helpers import deviation_bill, free, record
from tests.races import at_once

pytestmark = [pytest.mark.full, pytest.mark.django_db(transaction=True)]


@pytest.fixture(autouse=True)
def _postgresql():
    needs.postgresql()


def test_the_same_funds_are_never_spent_twice(world):
    deviation_bill(world, 900)
    record(world, 500)
    acting = world.acting()
    payouts = [partial(pay_out, paid_on=today(), reference=it, **acting) for it in "AB"]
    entry = {"kind": "pool_to_region", "on": today(), "amount_paise": 500, "reference": "C"}
    results = at_once(*payouts, partial(record_entry, **entry, **acting))
    assert sum(isinstance(each, Refused) for each in results) == 2
    assert free(world) == 0

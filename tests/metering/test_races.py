from functools import partial

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.imports import operations
from sldc_portal.metering.models import Reading
from tests import needs
from tests.metering.desk import rising, send
from tests.races import at_once

pytestmark = [pytest.mark.full, pytest.mark.django_db(transaction=True)]


@pytest.mark.parametrize("is_same_upload", [True, False])
def test_of_two_confirmations_for_one_day_only_one_is_saved(world, is_same_upload):
    needs.postgresql()
    first = send(world, {"M-PS1": rising()})
    second = first if is_same_upload else send(world, {"M-PS1": rising(5)})
    acting = world.acting()

    outcomes = at_once(
        *(partial(operations.confirm, upload=it, **acting) for it in (first, second))
    )

    assert sum(isinstance(outcome, Refused) for outcome in outcomes) == 1
    assert Reading.objects.count() == 1

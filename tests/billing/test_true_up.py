"""A true-up bills only the difference, whenever the weeks that it covers are invoiced."""

import pytest

from tests.billing.helpers import faces, invoice
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    settle,
    upload_readings,
    usual_inputs,
)
from tests.settlement.test_objections import object_to


@pytest.fixture
def days(world):
    """A statement for each day: the first invoiced, the second still provisional."""
    usual_inputs(world)
    monday, tuesday = (settle(world, day, day)["qca"] for day in (FIRST, LAST))
    invoice(world, monday)
    return monday, tuesday


def test_a_period_that_was_provisional_at_the_true_up_gets_its_own_invoice(world, days):
    upload_readings(world, {"M-PS1": 11_250}, FIRST, FIRST)
    true_up = settle(world, purpose="true_up")["qca"]

    assert faces(invoice(world, days[1])) == [("invoice", "intra", "payable", PS1_DAY_PAISE)]
    assert faces(invoice(world, true_up)) == [
        ("credit_note", "intra", "payable", -PS1_DAY_PAISE // 2)
    ]


def test_a_true_up_does_not_bill_a_day_whose_own_statement_is_under_objection(world, days):
    object_to(world, days[1], from_on=LAST)

    assert invoice(world, settle(world, purpose="true_up")["qca"]) == []

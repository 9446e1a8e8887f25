"""A true-up bills only the difference, whenever the weeks that it covers are invoiced."""

import pytest

from tests.billing.helpers import faces, invoice, settle_and_invoice, unpaid
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    object_to,
    settle,
    upload_readings,
    usual_inputs,
)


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


def test_a_true_ups_note_lessens_each_bill_by_that_bills_own_days(world, days):
    monday, tuesday = days[0].bills.get(), invoice(world, days[1])[0]
    upload_readings(world, {"M-PS1": lambda day, block: 15_000 if day == LAST else 11_250})

    settle_and_invoice(world, purpose="true_up")

    assert unpaid(monday, tuesday) == [PS1_DAY_PAISE // 2, 0]


def test_a_note_undoes_a_debit_note_before_the_invoice(world, days):
    upload_readings(world, {"M-PS1": 8_750}, FIRST, FIRST)
    (debit_note,) = settle_and_invoice(world, FIRST, FIRST)["qca"]
    upload_readings(world, {"M-PS1": 10_000}, FIRST, FIRST)

    settle_and_invoice(world, FIRST, FIRST)

    assert unpaid(days[0].bills.get(), debit_note) == [PS1_DAY_PAISE, 0]


def test_a_week_whose_first_days_a_true_up_billed_gets_an_invoice_for_the_rest(world):
    usual_inputs(world)
    settle_and_invoice(world, FIRST, FIRST, purpose="true_up")

    assert faces(settle_and_invoice(world)["qca"]) == [
        ("invoice", "intra", "payable", PS1_DAY_PAISE)
    ]

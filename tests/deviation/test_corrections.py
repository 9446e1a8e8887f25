"""Corrections that arrive between one bill and the next."""

from datetime import timedelta

import pytest
from django.db.models import Sum
from django.urls import reverse

from sldc_portal.billing.models import BilledDay
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.operations.invoicing import invoice_all, invoice_statement
from sldc_portal.deviation.queries.depooled import first_day_to_pass_on
from sldc_portal.deviation.queries.results import members_of
from sldc_portal.deviation.verification import billed_day_faults
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from sldc_portal.settlement.operations.finalising import accept_statement
from tests.billing.helpers import invoice, pass_on, settle_and_invoice
from tests.deviation.test_generator_billing import QUARTER, billed
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    settle,
    upload_readings,
    usual_inputs,
)


def test_a_plants_corrected_owner_is_a_new_depooling(world):
    usual_inputs(world)
    (bill,) = settle_and_invoice(world)["qca"]
    pass_on(world)
    owner = world.organisations["generator"]
    correct_record(world.plants["B"], generator=owner, **world.acting())

    assert settle(world) == {}

    assert {each.generator for each in members_of(bill.statement)} == {owner}
    assert first_day_to_pass_on(world.organisations["qca"]) == FIRST
    assert billed(pass_on(world)) == {
        "generator": [("debit_note", "intra", "payable", 2 * QUARTER)],
        "neighbour": [("credit_note", "intra", "payable", -2 * QUARTER)],
    }


def test_a_revision_that_is_not_yet_billed_does_not_undo_corrected_shares(world):
    usual_inputs(world)
    settle_and_invoice(world)
    upload_readings(world, {"M-A": 5_000, "M-B": 5_000})
    settle(world)
    pass_on(world)
    upload_readings(world, {"M-PS1": 11_250})
    settle(world)

    assert billed(pass_on(world)) == {}


def test_a_revision_that_is_not_yet_billed_does_not_hold_shares_that_followed_later(world):
    usual_inputs(world, without=["M-B"])
    settle_and_invoice(world)
    upload_readings(world, {"M-B": 2_500})
    settle(world)
    upload_readings(world, {"M-PS1": 11_250})
    settle(world)

    assert billed(pass_on(world)) == {
        "generator": [("invoice", "intra", "payable", 6 * QUARTER)],
        "neighbour": [("invoice", "intra", "payable", 2 * QUARTER)],
    }


def test_invoicing_again_does_not_take_back_days_on_a_provisional_statement(world):
    usual_inputs(world)
    (bill,) = settle_and_invoice(world)["qca"]
    rival = world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=rival, from_on=LAST, **world.acting())
    settle(world, purpose="true_up")

    assert invoice_statement(statement=bill.statement, **world.acting()) == []


def test_a_day_that_is_credited_in_full_and_then_taken_back_is_still_to_be_passed_on(world):
    usual_inputs(world)
    settle_and_invoice(world)
    pass_on(world)
    upload_readings(world, {"M-PS1": 15_000}, LAST, LAST)
    settle_and_invoice(world)
    qca, rival = world.organisations["qca"], world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=rival, from_on=LAST, **world.acting())
    settle_and_invoice(world)

    assert first_day_to_pass_on(qca) == LAST
    assert billed(pass_on(world)) == {
        "generator": [("credit_note", "intra", "payable", -3 * QUARTER)],
        "neighbour": [("credit_note", "intra", "payable", -QUARTER)],
    }
    assert first_day_to_pass_on(qca) is None


def test_a_qca_that_turns_out_to_own_every_plant_has_credits_to_pass_on(world):
    usual_inputs(world)
    settle_and_invoice(world)
    pass_on(world)
    qca = world.organisations["qca"]
    qca.is_generator = True
    qca.save()
    for code in ("A", "B"):
        correct_record(world.plants[code], generator=qca, **world.acting())
    settle(world)

    assert first_day_to_pass_on(qca) == FIRST
    assert billed(pass_on(world))["neighbour"] == [
        ("credit_note", "intra", "payable", -2 * QUARTER)
    ]
    assert first_day_to_pass_on(qca) is None


def hand_over(world, from_on=FIRST, to_on=FIRST, **qca_by_station):
    for code, party in qca_by_station.items():
        qca = world.organisations[party]
        appoint_qca(world.stations[code], qca=qca, from_on=from_on, **world.acting())
    return settle(world, FIRST, to_on)


def test_a_new_qca_is_not_invoiced_for_a_day_that_stands_billed_to_the_old_one(world):
    usual_inputs(world, FIRST, FIRST)
    settle_and_invoice(world, FIRST, FIRST)
    revised = hand_over(world, PS1="rival_qca")

    with pytest.raises(Refused) as refusal:
        invoice(world, revised["rival_qca"])
    assert [it.url for it in refusal.value.details] == [revised["qca"].get_absolute_url()]

    accept_statement(statement=revised["qca"], **world.acting("qca", "approver"))
    assert [(it.recipient.code, it.amount_paise) for it in invoice_all(**world.acting())] == [
        ("QCA", -PS1_DAY_PAISE),
        ("RIVAL_QCA", PS1_DAY_PAISE),
    ]


def test_two_qcas_whose_exchange_of_stations_is_cut_short_are_billed_in_one_act(world):
    world.adopt(invoice_on_provisional=True)
    third = LAST + timedelta(days=1)
    usual_inputs(world, FIRST, third)
    hand_over(world, LAST, third, PS1="rival_qca", PS2="qca")
    invoice_all(**world.acting())
    revised = hand_over(world, third, third, PS1="qca", PS2="rival_qca")
    for statement in revised.values():
        with pytest.raises(Refused):
            invoice_statement(statement=statement, **world.acting())

    world.client("sldc").post(reverse("deviation:invoice_all"))

    days = BilledDay.objects.filter(on=third).values_list("station__code", "bill__recipient__code")
    assert {row[:2] for row in days.annotate(Sum("amount_paise")) if row[2]} == {
        ("PS1", "QCA"),
        ("PS2", "RIVAL_QCA"),
    }


def test_verify_finds_a_day_that_stands_billed_to_two_qcas(world, monkeypatch):
    usual_inputs(world, FIRST, FIRST)
    settle_and_invoice(world, FIRST, FIRST)
    revised, station = hand_over(world, PS1="rival_qca"), world.stations["PS1"]
    monkeypatch.setattr("sldc_portal.deviation.queries.invoicing.to_invoice_first", lambda *_: [])

    invoice(world, revised["rival_qca"])
    assert len([*billed_day_faults(station)]) == 1
    invoice(world, revised["qca"])
    assert not [*billed_day_faults(station)]

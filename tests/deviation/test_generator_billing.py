import re
from datetime import date

import pytest

from sldc_portal.accounts.models import PartyKind
from sldc_portal.billing.models import Bill, OtherCharge
from sldc_portal.billing.queries import visible
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.documents import generator_statement_face
from sldc_portal.deviation.gaps import gaps_of
from sldc_portal.deviation.operations.generator_billing import add_charge, remove_charge
from sldc_portal.deviation.queries.depooled import Depooled, first_day_to_pass_on, shares_of
from sldc_portal.engine.periods import month_of
from sldc_portal.registry.models import Plant
from sldc_portal.registry.operations.records import appoint_qca, correct_record
from tests.billing.helpers import faces, pass_on, pdf_text, settle_and_invoice, today
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    PS2_DAY_PAISE,
    give_both_stations_to_one_qca,
    settle,
    upload_readings,
    usual_inputs,
)
from tests.world import marker

#: Plant A makes three quarters of the station's energy, and B one quarter.
QUARTER = PS1_DAY_PAISE // 4


def billed(statements):
    return {party: faces(each.bills.order_by("pk")) for party, each in statements.items()}


def reconciled(world):
    row = Depooled(world.organisations["qca"], month_of(FIRST)).reconciliation()[0]
    parts = (row.billed_paise, row.to_bill_paise, row.own_paise, row.held_paise)
    assert sum(parts) == row.sldc_billed_paise
    return parts


def charge(world, paise, description="Forecasting fee", generator="generator", on=FIRST):
    return add_charge(
        generator=world.organisations[generator],
        description=description,
        amount_paise=paise,
        on=on,
        **world.acting("qca"),
    )


def test_the_generators_bills_add_up_to_the_sldcs_under_the_qcas_own_numbers(world):
    usual_inputs(world)
    settle_and_invoice(world)
    assert first_day_to_pass_on(world.organisations["qca"]) == FIRST
    assert reconciled(world) == (0, 8 * QUARTER, 0, 0)

    statements = pass_on(world)

    assert billed(statements) == {
        "generator": [("invoice", "intra", "payable", 6 * QUARTER)],
        "neighbour": [("invoice", "intra", "payable", 2 * QUARTER)],
    }
    assert statements["generator"].number == "QCA/GS/2020-21/0001"
    assert statements["neighbour"].bills.get().number == "QC/INV2021/0002"
    assert marker("neighbour") not in pdf_text(statements["generator"])
    assert first_day_to_pass_on(world.organisations["qca"]) is None
    assert not visible.bills(world.actor("sldc"), today()).filter(issuer__is_qca=True)
    assert pass_on(world) == {}


def test_receipts_from_the_pool_are_passed_on_by_payment_advice(world):
    usual_inputs(world)
    settle_and_invoice(world)

    assert billed(pass_on(world, qca="rival_qca"))["rival_generator"] == [
        ("invoice", "inter", "payable", 2 * PS2_DAY_PAISE),
        ("payment_advice", "inter", "receivable", 2 * PS2_DAY_PAISE),
    ]


def test_a_monthly_statement_shows_every_day_and_bills_only_what_the_weekly_did_not(world):
    sunday = date(2020, 7, 5)
    usual_inputs(world, sunday, FIRST)
    settle_and_invoice(world, sunday, FIRST)
    pass_on(world, "weekly", sunday)

    monthly, quarterly = pass_on(world)["generator"], pass_on(world, "quarterly")["generator"]

    assert [(it.on, it.payable_paise) for it in shares_of(monthly)] == [
        (sunday, 3 * QUARTER),
        (FIRST, 3 * QUARTER),
    ]
    assert faces(monthly.bills.all()) == [("invoice", "intra", "payable", 3 * QUARTER)]
    assert (quarterly.payable_paise, quarterly.bills.count()) == (6 * QUARTER, 0)


def test_the_qca_passes_on_only_what_the_sldc_has_billed(world):
    usual_inputs(world)
    settle(world, LAST, LAST)
    assert pass_on(world) == {}

    settle_and_invoice(world, FIRST, FIRST)
    upload_readings(world, {"M-PS1": 11_250}, FIRST, FIRST)
    settle(world, FIRST, FIRST)

    assert billed(pass_on(world))["neighbour"] == [("invoice", "intra", "payable", QUARTER)]


def test_a_corrected_plant_reading_moves_money_between_generators_alone(world):
    usual_inputs(world)
    settle_and_invoice(world)
    first = pass_on(world)["generator"]
    upload_readings(world, {"M-A": 5_000, "M-B": 5_000}, LAST, LAST)
    assert settle_and_invoice(world) == {}
    assert first_day_to_pass_on(world.organisations["qca"]) == LAST

    again = pass_on(world)

    assert billed(again) == {
        "generator": [("credit_note", "intra", "payable", -QUARTER)],
        "neighbour": [("debit_note", "intra", "payable", QUARTER)],
    }
    first.pdf.refresh_from_db()
    assert first.pdf.superseded_by == again["generator"].pdf


def test_held_depooling_waits_and_follows(world):
    usual_inputs(world, without=["M-B"])
    settle_and_invoice(world)
    assert pass_on(world) == {}
    assert reconciled(world) == (0, 0, 0, 8 * QUARTER)

    upload_readings(world, {"M-B": 2_500})
    settle(world)

    assert billed(pass_on(world))["neighbour"] == [("invoice", "intra", "payable", 2 * QUARTER)]


def test_depooling_that_is_held_again_reverses_nothing(world):
    usual_inputs(world)
    settle_and_invoice(world)
    pass_on(world)
    unread = world.add_plant(world.stations["PS1"], "D", "neighbour", 1_000_000)
    world.add_contract(unread, buyer="discom")
    settle_and_invoice(world)

    assert not any(billed(pass_on(world)).values())
    assert reconciled(world) == (8 * QUARTER, 0, 0, 0)


def test_days_already_billed_stay_in_the_statement_while_their_depooling_is_held(world):
    usual_inputs(world)
    settle_and_invoice(world)
    first = pass_on(world)["generator"]
    unread = world.add_plant(world.stations["PS1"], "D", "neighbour", 1_000_000)
    world.add_contract(unread, buyer="discom")
    settle_and_invoice(world)
    assert pass_on(world) == {}
    charge(world, 100)

    again = pass_on(world)["generator"]

    assert shares_of(again) == shares_of(first)
    payable = generator_statement_face(again)["columns"][0]
    assert (payable["earlier_paise"], payable["now_paise"]) == (6 * QUARTER, 0)


def test_a_statement_and_its_bill_say_that_they_cover_part_of_the_period(world):
    usual_inputs(world)
    settle_and_invoice(world)

    statement = pass_on(world, "weekly")["generator"]

    assert gaps_of(statement) == [(date(2020, 7, 8), date(2020, 7, 12), ["A"])]
    for document in (statement, statement.bills.get()):
        assert "2 of 7" in world.client("generator").get(document.get_absolute_url()).text


def test_days_that_go_to_another_qca_are_credited_to_the_generators(world):
    usual_inputs(world)
    settle_and_invoice(world)
    pass_on(world)
    rival = world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=rival, from_on=LAST, **world.acting())
    settle_and_invoice(world)
    assert first_day_to_pass_on(world.organisations["qca"]) == LAST

    assert billed(pass_on(world))["neighbour"] == [("credit_note", "intra", "payable", -QUARTER)]
    assert billed(pass_on(world, qca="rival_qca"))["neighbour"] == [
        ("invoice", "intra", "payable", QUARTER)
    ]
    assert first_day_to_pass_on(world.organisations["qca"]) is None


def test_a_generator_that_is_its_own_qca_is_not_billed_by_itself(world):
    both = world.add_party("both", PartyKind.QCA, PartyKind.GENERATOR)
    correct_record(world.plants["A"], generator=both, **world.acting())
    appoint_qca(world.stations["PS1"], qca=both, from_on=FIRST, **world.acting())
    usual_inputs(world)
    settle_and_invoice(world)

    assert list(pass_on(world, qca="both")) == ["neighbour"]
    row = Depooled(both, month_of(FIRST)).reconciliation()[0]
    assert (row.own_paise, row.billed_paise, row.to_bill_paise) == (6 * QUARTER, 2 * QUARTER, 0)


def test_another_charge_is_a_separate_line_and_is_billed_once(world):
    usual_inputs(world)
    settle_and_invoice(world)
    fee = charge(world, 500_000)
    remove_charge(charge=charge(world, 1), **world.acting("qca"))
    later = charge(world, 700, on=date(2020, 8, 1))

    bill = pass_on(world)["generator"].bills.get()

    assert list(bill.lines.values_list("head", "amount_paise")) == [
        ("deviation", 6 * QUARTER),
        ("other", 500_000),
    ]
    assert list(OtherCharge.objects.filter(bill=None)) == [later]
    with pytest.raises(Refused, match="has been billed"):
        remove_charge(charge=fee, **world.acting("qca"))
    charge(world, -100_000, "Rebate")
    assert billed(pass_on(world)) == {"generator": [("credit_note", "", "payable", -100_000)]}
    assert Bill.objects.get(pk=bill.pk).unpaid_paise == 6 * QUARTER + 400_000


def test_a_qca_charges_only_its_own_generators(world):
    with pytest.raises(Refused, match="one of your generators"):
        charge(world, 100, generator="rival_generator")


def test_a_statements_annex_gives_each_accounts_days_together(world):
    give_both_stations_to_one_qca(world)
    Plant.objects.filter(code="C").update(generator=world.organisations["generator"])
    usual_inputs(world)
    settle_and_invoice(world)

    _, *annexes = pdf_text(pass_on(world)["generator"]).split("Annex: ")

    assert [(it.split()[0], re.findall(r"(\d) Jul 2020 [−\d]", it)) for it in annexes] == [
        ("inter-State", ["6", "7"]),
        ("intra-State", ["6", "7"]),
    ]

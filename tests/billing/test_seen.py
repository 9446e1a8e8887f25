"""What is issued is what was shown, and what was asked for."""

from datetime import date, timedelta

import pytest
from django.urls import reverse

from sldc_portal.billing.models import AccountStatement, Bill, GeneratorStatement
from sldc_portal.billing.operations.payments import confirm_payment
from sldc_portal.billing.to_dos import billing_to_dos
from tests.billing.helpers import final_statements, pay, plain_bill, settle_and_invoice, today
from tests.clients import seen_on
from tests.deviation.test_generator_billing import charge
from tests.pool.helpers import approved
from tests.settlement.helpers import FIRST, PS1_DAY_PAISE, usual_inputs
from tests.world import NOW

ISSUE, JSON = "/api/v1/invoices/issue/", "application/json"
UNSEEN = {"seen": ""}


def test_issuing_invoices_first_says_what_it_will_issue_and_issues_only_that(world):
    url = reverse("deviation:invoice_statement", args=[final_statements(world)["qca"].pk])
    sldc = world.client("sldc")
    shown = sldc.post(url, UNSEEN)
    assert "1,20,000.00" in shown.text
    world.adopt(from_on=today(), tax_pct=18)

    again = sldc.post(url, seen_on(shown))
    assert "1,41,600.00" in again.text
    assert not Bill.objects.exists()

    sldc.post(url, seen_on(again))
    assert Bill.objects.get().amount_paise == 14_160_000


def test_a_program_can_see_what_would_be_issued_and_hold_the_portal_to_it(world):
    statement = final_statements(world)["qca"]
    sldc, asked = world.client("sldc"), {"statement": statement.pk}
    shown = sldc.get("/api/v1/invoices/to-issue/", asked)
    assert [it["amount_rs"] for it in shown.json()[0]["invoices"]] == ["120000.00"]
    version = {"If-Match": shown["ETag"]}

    assert sldc.post(ISSUE, {}, JSON, headers=version).status_code == 412
    assert sldc.post(ISSUE, asked, JSON, headers=version).status_code == 201
    assert Bill.objects.get().statement == statement


def test_no_slip_in_a_request_invoices_every_statement(world):
    pk = final_statements(world)["qca"].pk
    sldc = world.client("sldc")
    slips = [
        sldc.post(ISSUE, {"statment": pk}, JSON),
        sldc.post(ISSUE, {"statement": None}, JSON),
        sldc.post(ISSUE, {"statement": ""}),
        sldc.post(ISSUE, f'{{"statement": {pk}}}', "application/x-www-form-urlencoded"),
        sldc.post(f"{ISSUE}?statement={pk}"),
        sldc.post(ISSUE, "null", JSON),
        sldc.generic("POST", ISSUE, CONTENT_TYPE=JSON),
        sldc.generic("POST", ISSUE, headers={"Transfer-Encoding": "chunked"}),
    ]
    assert [reply.status_code for reply in slips] == [400] * len(slips)
    assert not Bill.objects.exists()

    assert len(sldc.generic("POST", ISSUE).json()) == 3
    assert sldc.post(ISSUE, {}, JSON).json() == []


@pytest.fixture
def shown_week(world):
    usual_inputs(world, FIRST, FIRST)
    settle_and_invoice(world, FIRST, FIRST)
    week = {"cadence": "weekly", "day": FIRST}
    return week | seen_on(world.client("qca").get(reverse("deviation:bill_generators"), week))


def test_a_period_changed_after_the_preview_is_shown_before_it_is_billed(world, shown_week):
    qca, url = world.client("qca"), reverse("deviation:bill_generators")
    month = shown_week | {"cadence": "monthly"}

    again = qca.post(url, month)
    assert not GeneratorStatement.objects.exists()

    qca.post(url, month | seen_on(again))
    assert {it.to_on for it in GeneratorStatement.objects.all()} == {date(2020, 7, 31)}


def test_a_charge_added_after_the_preview_is_not_billed_unseen(world, shown_week):
    qca, url = world.client("qca"), reverse("deviation:bill_generators")
    week = {"cadence": "weekly", "day": FIRST}
    version = qca.get("/api/v1/generator-statements/reconciliation/", week)["ETag"]
    charge(world, 500_000)

    again = qca.post(url, shown_week)
    by_api = qca.post("/api/v1/generator-statements/issue/", week, headers={"If-Match": version})
    assert by_api.status_code == 412
    assert not GeneratorStatement.objects.exists()

    qca.post(url, shown_week | seen_on(again))
    assert Bill.objects.get(recipient__code="GENERATOR").amount_paise == (
        PS1_DAY_PAISE * 3 // 4 + 500_000
    )


def test_interest_is_not_billed_while_a_reported_payment_waits(world, clock):
    bill = plain_bill(world, 10_000_000)
    clock.shift(timedelta(days=30))
    reported = pay(world, 10_000_000, "UTR1", by="qca", on=bill.due_on + timedelta(days=5))
    sldc, url = world.client("sldc"), reverse("billing:bill_interest", args=[bill.account_id])

    assert f'href="{reported.get_absolute_url()}"' in sldc.post(url, follow=True).text
    assert sldc.post(f"/api/v1/balances/{bill.account_id}/bill-interest/").status_code == 409
    approved(world, confirm_payment(payment=reported, **world.acting()))
    shown = sldc.post(url, UNSEEN)
    assert "₹200.00" in shown.text
    assert Bill.objects.count() == 1

    sldc.post(url, seen_on(shown))
    assert Bill.objects.get(matter="interest").amount_paise == 20_000


def test_a_statement_of_account_is_not_issued_over_an_entry_that_was_not_shown(world):
    url = reverse("billing:state_account", args=[plain_bill(world, 100).account_id])
    sldc, period = world.client("sldc"), {"from_on": today(), "to_on": today()}
    shown = sldc.post(url, period | UNSEEN)
    plain_bill(world, 200)

    assert "₹3.00" in sldc.post(url, period | seen_on(shown)).text
    assert not AccountStatement.objects.exists()


def test_a_bill_that_a_waiting_payment_covers_is_not_asked_for_again(world):
    covered, next_one = plain_bill(world, 10_000), plain_bill(world, 10_000)
    pay(world, 12_500, "UTR1", by="qca")
    qca = world.client("qca")

    listed = qca.get("/api/v1/invoices/").json()["results"]

    assert [(it["status"], it["waiting_rs"]) for it in listed] == [
        ("unpaid", "25.00"),
        ("waiting", "100.00"),
    ]
    pages = [qca.get(bill.get_absolute_url()) for bill in (covered, next_one)]
    assert [page.context["can_pay"] for page in pages] == [False, True]
    (owed,) = (
        it
        for it in billing_to_dos(world.actor("qca"), NOW)
        if it.url == next_one.get_absolute_url()
    )
    assert "₹75.00" in owed.text

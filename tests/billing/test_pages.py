from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from sldc_portal.billing.models import OtherCharge, Payment, Security
from tests.billing.helpers import csv_rows, pay, plain_bill, settle_and_invoice, unpaid
from tests.settlement.helpers import FIRST, usual_inputs


def send(client, name, *args, **data):
    reply = client.post(reverse(name, args=args), data, follow=True)
    assert reply.status_code == 200
    return reply.text


def test_lists_make_no_more_queries_for_more_rows(world):
    pages = [reverse(f"billing:{name}") for name in ("bills", "payments", "accounts", "ledger")]
    pages += [f"/api/v1/{name}/" for name in ("invoices", "payments", "balances", "ledger")]
    client = world.client("sldc")

    def counts_after(parties):
        for party in parties:
            pay(world, 50, "UTR1", party, bill=plain_bill(world, 100, party))
        found = []
        for page in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(page).status_code == 200
            found.append(len(queries))
        return found

    counts_after(["consumer"])
    assert counts_after(["qca"]) == counts_after(["rival_qca", "discom", "generator"])


def test_the_list_of_bills_filters_by_standing_and_exports_each_column(world, clock):
    late = plain_bill(world, 100)
    clock.shift(timedelta(days=11))
    plain_bill(world, 200)

    reply = world.client("qca").get(
        reverse("billing:bills"), {"status": "overdue", "export": "csv"}
    )

    assert csv_rows(reply) == [
        {
            "Number": late.number,
            "Kind": "Invoice",
            "To or from": "JH Load Despatch Centre",
            "For": "Fees",
            "Account": "",
            "From": "2020-08-05",
            "To": "2020-08-05",
            "Issued": "2020-08-05",
            "Due": "2020-08-15",
            "We pay, Rs": "1.00",
            "We receive, Rs": "",
            "Unpaid, Rs": "1.00",
            "Status": "Overdue",
            "Paid and waiting, Rs": "0.00",
        }
    ]


def test_an_advance_is_recorded_and_reversed_on_the_pages(world):
    sldc = world.client("sldc")
    paid = {"party": "QCA", "amount_rs": "5.00", "paid_on": "2020-08-05", "reference": "UTR1"}
    assert "The payment is recorded" in send(
        sldc, "billing:new_payment", direction="received", **paid
    )
    assert "already entered" in send(sldc, "billing:new_payment", direction="received", **paid)
    bill = plain_bill(world, 300)
    assert unpaid(bill) == [0]

    assert "is reversed" in send(
        sldc, "billing:reverse_payment", Payment.objects.get().pk, reason="Bounced"
    )
    assert unpaid(bill) == [300]


def test_a_bills_payment_form_leaves_out_what_is_already_reported(world):
    bill = plain_bill(world, 300)
    pay(world, 100, "UTR1", by="qca", bill=bill)
    page = world.client("sldc").get(reverse("billing:pay_bill", args=[bill.pk]))
    assert "₹1.00 is already reported" in page.text
    assert page.context["form"].initial["amount_paise"] == 200


def test_security_is_lodged_topped_up_drawn_and_released_on_the_pages(world, clock):
    sldc, bill = world.client("sldc"), plain_bill(world, 300)
    clock.shift(timedelta(days=11))
    send(
        sldc,
        "deviation:new_security",
        qca="QCA",
        instrument="deposit",
        reference="D1",
        amount_rs="10",
    )
    pk = Security.objects.get().pk
    send(sldc, "deviation:top_up_security", pk, amount_rs="5")
    send(sldc, "deviation:draw_security", pk, amount_rs="3")

    assert "₹11.00" in send(sldc, "deviation:release_security", pk, amount_rs="1")
    assert unpaid(bill) == [0]


@pytest.mark.parametrize("by_api", [False, True])
def test_a_qca_adds_a_charge_and_bills_its_generators(world, by_api):
    usual_inputs(world, FIRST, FIRST)
    statement = settle_and_invoice(world, FIRST, FIRST)["qca"][0].statement
    qca, week = world.client("qca"), {"cadence": "weekly", "day": str(FIRST)}
    fee = {"generator": "GENERATOR", "description": "Fee", "on": str(FIRST)}
    if by_api:
        again = world.client("sldc").post("/api/v1/invoices/issue/", {"statement": statement.pk})
        assert (again.status_code, again.json()) == (200, [])
        qca.post("/api/v1/other-charges/", {**fee, "amount_rs": "10.50"})
        issued = qca.post("/api/v1/generator-statements/issue/", week).json()
        assert [each["payable_rs"] for each in issued] == ["90000.00", "30000.00"]
    else:
        send(qca, "deviation:new_charge", **fee, amount_rs="10.50")
        assert "1,20,000.00" in qca.get(reverse("deviation:bill_generators")).text
        assert "Issued 2 statements" in send(qca, "deviation:bill_generators", **week)

    assert OtherCharge.objects.get().bill.amount_paise == 9_001_050
    found = [qca.get("/api/v1/other-charges/", {"status": it}) for it in ("", "billed", "waiting")]
    assert [reply.json()["count"] for reply in found] == [1, 1, 0]

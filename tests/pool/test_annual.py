import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.billing.models import Bill, Payment
from sldc_portal.billing.operations.accounts import bill_interest
from sldc_portal.billing.operations.payments import confirm_payment, reverse_payment
from sldc_portal.billing.queries.balances import head_totals
from sldc_portal.core import display
from sldc_portal.core.errors import Refused, SecondOfficerRequired
from sldc_portal.documents.standing import standing_of
from sldc_portal.engine.periods import month_of, periods_over
from sldc_portal.pool.models import AnnualAccount, MonthFigures
from sldc_portal.pool.operations.entries import buy_certificates
from sldc_portal.pool.queries.annual import period_of
from sldc_portal.pool.queries.certificates import certificates
from sldc_portal.settlement.models import Statement
from tests.billing.helpers import invoice, pay, pdf_text, settle_and_invoice, today
from tests.clients import seen_on
from tests.pool.helpers import (
    NONE_OUTSIDE,
    OTHERS,
    approved,
    close,
    deviation_bill,
    enter,
    enter_example,
    payout,
    propose,
    record,
    year,
)
from tests.settlement.helpers import import_schedule, settle, upload_readings, usual_inputs
from tests.world import ist

MARCH, MARCH_DAY = date(2020, 3, 1), date(2020, 3, 30)
YEAR = period_of(2020)


def net(bills):
    return sum(it.amount_paise * (1 if it.column == "payable" else -1) for it in bills)


def run_month(world, clock, number, period):
    """Settle a day of the month, bill it, collect most of it, and pay out what the pool can."""
    day = period.to_on
    clock.move_to(ist(day.year, day.month, day.day, 11) + timedelta(days=3))
    import_schedule(world, "PS1", "intra", 60, 100, day, day)
    import_schedule(world, "PS2", "inter", 25, 50, day, day)
    readings = {
        "M-PS1": 9_001 + 177 * number,
        "M-PS2": lambda _, block: 4_003 + 97 * number + (block * 613) % 3_301,
    }
    upload_readings(world, readings, day, day)
    bills = settle_and_invoice(world, day, day)
    enter(
        world,
        day,
        boundary_paise=41_00_000_37 + number,
        others_net_paise=33_00_000_11,
        **OTHERS,
        **NONE_OUTSIDE,
    )
    clock.shift(timedelta(days=14))
    for party, (payable, *_) in bills.items():
        pay(world, payable.amount_paise * 6 // 7, f"UTR-{number}", party)
        bill_interest(account=payable.account, **world.acting())
    record(world, 1_234_56 + number, "pool_bank_interest", f"INT-{number}")
    if to_buy := certificates(world.state, today()).positions[0].to_buy:
        bought = {"certificate": "solar", "count": to_buy, "amount_paise": 1_000_01 * to_buy}
        buy_certificates(**bought, on=today(), reference=f"PX-{number}", **world.acting())
    for share in payout(world, f"B-{number}").shares.all():
        confirm_payment(payment=share.payment, **world.acting("rival_qca"))


def test_a_simulated_year_equals_the_ledger_and_the_documents_to_the_paisa(world, clock):
    world.adopt(tax_pct=Decimal(18))
    world.adopt(from_on=date(2020, 10, 1), tax_pct=Decimal(18), pool_stage="stage_2")
    for number, period in enumerate(periods_over(YEAR, month_of)):
        run_month(world, clock, number, period)
    closed = close(world, 2020)
    figures, balances = closed.content["figures"], closed.content["balances"]
    sldc = world.state.sldc

    heads = head_totals(sldc, *YEAR)
    assert figures["receipts"] - figures["payments"] == balances["closing_bank"] == heads["bank"]
    assert (balances["debtors"], balances["creditors"]) == (heads["debtors"], -heads["creditors"])
    for head in ("deviation", "interest", "tax"):
        assert figures[f"ledger_{head}"] == -heads[head] != 0
    assert figures["pool_certificates"] == heads["pool_certificates"] != 0
    assert figures["pool_bank_interest"] == -heads["pool_bank_interest"] != 0

    bills, statements = Bill.objects.filter(issuer=sldc), Statement.objects.all()
    tax_paise = sum(it.amount_paise for bill in bills for it in bill.lines.filter(head="tax"))
    stated_paise = sum(it.payable_paise - it.receivable_paise for it in statements)
    assert figures["renewables_net"] == figures["billed_for_year"] == stated_paise
    assert stated_paise == net(bills.filter(matter="deviation")) - tax_paise
    assert figures["billed_for_year"] - figures["billed_later"] == figures["ledger_deviation"]
    assert figures["billed_later"] != 0
    billed_paise = sum(figures[f"ledger_{head}"] for head in ("deviation", "interest", "tax"))
    assert billed_paise == net(bills.filter(issued_on__range=YEAR))
    payments = Payment.objects.filter(status="confirmed", paid_on__range=YEAR)
    assert figures["collected"] == sum(it.amount_paise for it in payments.filter(payee=sldc))
    assert figures["paid_out"] == sum(it.amount_paise for it in payments.filter(payer=sldc)) != 0

    shares = [figures[f"{it}_share"] for it in ("discom", "consumer", "conventional", "renewable")]
    assert sum(shares) == figures["stage_1_boundary"] == 6 * 41_00_000_37 + sum(range(6))
    stage_2_paise = 6 * (41_00_000_37 - 33_00_000_11) + sum(range(6, 12))
    assert figures["claim"] == shares[3] + stage_2_paise - stated_paise > 0

    text = pdf_text(closed)
    for paise in (figures["claim"], stated_paise, heads["bank"], figures["collected"]):
        assert display.amount(paise) in text
    book = load_workbook(io.BytesIO(world.client("sldc").get("/pool/years/2020/xlsx/").getvalue()))
    assert Decimal(str(list(book["Claim"].values)[-1][-1])) * 100 == figures["claim"]

    following = year(world, 2021).account
    assert following.adjustments == {}
    assert following.figures["billed_for_earlier"] == figures["billed_later"]


@pytest.fixture
def closed(world):
    """2019-20, with one settled day: R1 is Rs 1,20,000 and D4 is Rs 4,80,000."""
    usual_inputs(world, MARCH_DAY, MARCH_DAY)
    settle_and_invoice(world, MARCH_DAY, MARCH_DAY)
    enter(world, MARCH, boundary_paise=12_80_000_00, **OTHERS, **NONE_OUTSIDE)
    return close(world, 2019)


def test_a_revision_is_an_adjustment_in_the_open_year_and_only_once(world, clock, closed):
    client = world.client("sldc")
    before = client.get("/pool/years/2019/xlsx/").getvalue()
    assert year(world, 2019).account.claim_paise == 3_60_000_00
    assert standing_of(closed.pdf).is_current
    # PS1 is now 10 MW short: no charge, and 240 MWh of the classes' 1,040.
    upload_readings(world, {"M-PS1": 12_500}, MARCH_DAY, MARCH_DAY)
    assert standing_of(closed.pdf).status == "outdated"
    revised = settle(world, MARCH_DAY, MARCH_DAY)
    record(world, 777, "pool_bank_interest", on=MARCH_DAY)
    account = year(world, 2020).account
    assert account.adjustment("renewables_net") == -1_20_000_00
    assert account.claim_paise == account.adjustment("claim") == 2_95_384_62 - 3_60_000_00
    assert (account.balances["opening_bank"], account.adjustment("receipts")) == (0, 777)
    assert account.balances["closing_bank"] == 777
    assert client.get("/pool/years/2019/xlsx/").getvalue() == before
    assert client.get("/api/v1/pool/years/2019/").json()["standing"] == "outdated"

    clock.move_to(ist(2021, 4, 20, 11))
    for period in periods_over(YEAR, month_of):
        enter_example(world, period.from_on)
    with pytest.raises(Refused, match="Invoice the approved statements of PS1"):
        propose(world, 2020)
    invoice(world, revised["qca"])
    second = close(world, 2020)
    assert year(world, 2020).account.claim_paise == 12 * 80_000_00 - 64_615_38
    assert "2019-20: Net charges for the year's days (R1) −1,20,000.00" in pdf_text(second)
    assert year(world, 2021).account.adjustments == {}
    standing = standing_of(closed.pdf)
    assert (standing.status, standing.later_paper) == ("superseded", second.pdf)


def test_a_year_does_not_close_over_days_that_are_unsettled_or_outdated(world):
    usual_inputs(world, MARCH_DAY, MARCH_DAY)
    settle_and_invoice(world, MARCH_DAY, MARCH_DAY)
    enter(world, MARCH, boundary_paise=12_80_000_00, **OTHERS)
    with pytest.raises(Refused, match="March 2020: Settle 60 station-days"):
        propose(world, 2019)
    enter(world, MARCH, **NONE_OUTSIDE)
    upload_readings(world, {"M-PS1": 12_500}, MARCH_DAY, MARCH_DAY)
    with pytest.raises(Refused, match="Settle PS1 again"):
        propose(world, 2019)


def test_a_year_does_not_close_while_a_payout_dated_in_it_waits(world):
    enter_example(world, MARCH)
    deviation_bill(world, 4_90_950_54)
    record(world, 5_00_000_00, on=MARCH)
    (share,) = payout(world, on=MARCH_DAY).shares.all()
    with pytest.raises(Refused, match=r"₹4,90,950\.54.* still waits"):
        propose(world, 2019)

    confirm_payment(payment=share.payment, **world.acting("qca"))

    assert close(world, 2019).content["balances"]["closing_bank"] == 9_049_46


def test_a_receipt_enters_a_closed_year_only_by_approval_and_leaves_it_when_reversed(world):
    enter_example(world, MARCH)
    close(world, 2019)
    bill = deviation_bill(world, 900, column="payable")
    with pytest.raises(Refused, match="after this day"):
        pay(world, 900, "UTR-1", on=MARCH_DAY, bill=bill)
    receipt = pay(world, 900, "UTR-1", on=MARCH_DAY)
    assert year(world, 2020).account.adjustments == {}
    approved(world, receipt)
    assert year(world, 2020).account.adjustment("collected") == 900

    reverse_payment(payment=receipt, reason="Wrong year", **world.acting())

    account = year(world, 2020).account
    assert (account.adjustments, account.figures["collected"]) == ({}, 0)


def test_only_the_account_that_was_shown_is_sent_for_approval(world):
    enter_example(world, MARCH)
    client, url = world.client("sldc"), "/pool/years/2019/close/"
    shown = seen_on(client.get(url))
    enter(world, MARCH, boundary_paise=20_00_000_00)
    refused = client.post(url, {"reason": "Complete", **shown})
    assert "was ₹80,000.00, and is now ₹2,80,000.00" in refused.text
    assert not Proposal.objects.filter(kind="pool.close_year").exists()


def test_a_revision_that_leaves_a_closed_year_in_surplus_adds_nothing_to_the_claim(world):
    enter_example(world, MARCH, outside_net_paise=3_00_000_00)
    close(world, 2019)
    enter(world, MARCH, outside_net_paise=2_50_000_00)
    account = year(world, 2020).account
    assert (account.adjustment("stage_1_deficit"), account.claim_paise) == (50_000_00, 0)


def test_a_closed_month_that_loses_a_figure_is_an_obstacle_not_a_refund(world, closed):
    enter(world, MARCH, boundary_paise=None)
    assert year(world, 2020).account.adjustments == {}
    assert any(each.startswith("March 2020: Enter") for each in year(world, 2020).obstacles)


def test_a_closed_month_that_is_cleared_stays_in_the_books(world):
    enter_example(world, MARCH)
    close(world, 2019)
    enter(world, MARCH, **dict.fromkeys(MonthFigures.FIGURES))
    following = year(world, 2020)
    assert following.account.claim_paise == 0
    assert any(each.startswith("March 2020: Enter") for each in following.obstacles)


def test_a_closed_year_never_changes(world, closed):
    with pytest.raises(Refused, match="already closed"):
        propose(world, 2019)
    with pytest.raises(IntegrityError), transaction.atomic():
        AnnualAccount.objects.update(content={})


def test_a_second_officer_approves_the_very_figures_that_were_proposed(world):
    enter_example(world, MARCH)
    proposal = propose(world, 2019)
    with pytest.raises(Refused, match="already waits"):
        propose(world, 2019)
    enter(world, MARCH, boundary_paise=1)
    with pytest.raises(Refused, match="books have changed"):
        approve(proposal=proposal, **world.acting("sldc", "approver"))
    assert world.client("sldc").get("/pool/years/2019/pdf/").status_code == 404


def test_its_author_cannot_approve_it(world):
    enter_example(world, MARCH)
    author = world.client("sldc", "approver")
    reply = author.post("/api/v1/pool/years/2019/close/", {"reason": "Complete"}).json()
    with pytest.raises(SecondOfficerRequired):
        approve(
            proposal=Proposal.objects.get(pk=reply["proposal"]), **world.acting(role="approver")
        )


def test_years_close_in_order_once_over_and_complete(world):
    enter_example(world, date(2020, 2, 1))
    with pytest.raises(Refused, match="March 2020: Enter the charge"):
        propose(world, 2019)
    with pytest.raises(Refused, match=r"runs until 31 Mar 2021\. Close 2019-20 first"):
        propose(world, 2020)


@pytest.mark.parametrize("page", ["", "months/", "certificates/", "years/2020/"])
def test_a_pages_queries_do_not_grow_with_the_months(world, page):
    client, counts = world.client("sldc"), []
    for months in ([7], [4, 5, 6]):
        for number in months:
            enter_example(world, date(2020, number, 1), outside_solar_wh=-1)
            record(world, 100, "pool_bank_interest", reference=f"UTR-{number}")
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"/pool/{page}").status_code == 200
        counts.append(len(queries))
    assert counts[1] <= counts[0]

"""No paper is called current once its figures, or what they came from, have changed."""

import csv
import io
import zipfile
from datetime import time, timedelta
from types import SimpleNamespace

from django.db import connection
from django.urls import reverse

from sldc_portal.billing.models import EnergyAccount
from sldc_portal.billing.operations.accounts import bill_interest, state_account
from sldc_portal.billing.operations.payments import confirm_payment
from sldc_portal.core.guards import remove_guards
from sldc_portal.deviation.verification import energy_account_faults
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import standing_of
from sldc_portal.engine.periods import Period
from tests.billing.helpers import invoice, pass_on, pay, plain_bill, settle_and_invoice, today
from tests.deviation.test_energy import HOURS, JULY, issue
from tests.registry.test_time_slots import move
from tests.settlement.helpers import FIRST, LAST, settle, upload_readings, usual_inputs

EVEN_SHARES = {"M-A": 5_000, "M-B": 5_000}


def standing(*documents):
    return [standing_of(IssuedPdf.objects.get(pk=it.pdf_id)).status for it in documents]


def index(world, party):
    reply = world.client(party).get("/api/v1/period-documents/zip/", JULY)
    text = zipfile.ZipFile(io.BytesIO(reply.getvalue())).read("index.csv").decode("utf-8-sig")
    return [(row["file"][-9:], row["standing"]) for row in csv.DictReader(io.StringIO(text))]


def test_a_weekly_statement_is_superseded_by_the_monthly_one_that_corrects_it(world):
    usual_inputs(world)
    settle_and_invoice(world)
    weekly = pass_on(world, "weekly")["generator"]
    pass_on(world, "quarterly")
    bill = weekly.bills.get()
    assert standing(weekly, bill) == ["current", "current"]

    upload_readings(world, EVEN_SHARES, LAST, LAST)
    assert standing(weekly, bill) == ["outdated", "outdated"]
    settle(world)
    assert standing(weekly, bill) == ["outdated", "outdated"]

    monthly = pass_on(world)["generator"]
    assert standing(weekly, bill) == ["superseded", "superseded"]
    assert standing(monthly, monthly.bills.get()) == ["current", "current"]
    client = world.client("generator")
    for url in (weekly.pdf.get_absolute_url(), weekly.get_absolute_url()):
        assert monthly.number in client.get(url).text
    listed = client.get("/api/v1/generator-statements/").json()["results"]
    assert [row["standing"] for row in listed] == ["current", "superseded", "superseded"]


def test_an_invoice_is_outdated_from_the_correction_until_its_note(world):
    usual_inputs(world)
    bills = settle_and_invoice(world)
    (corrected,), (other, _) = bills["qca"], bills["rival_qca"]

    upload_readings(world, {"M-PS1": 11_250}, LAST, LAST)
    assert standing(corrected, other) == ["outdated", "current"]
    revised = settle(world)["qca"]
    assert standing(corrected, other) == ["outdated", "current"]

    (note,) = invoice(world, revised)
    assert standing(corrected, note) == ["superseded", "current"]


def test_an_energy_account_is_outdated_from_the_correction_until_its_adjustment(world):
    usual_inputs(world)
    settle(world)
    first = issue(world)
    settle(world)
    assert standing(first) == ["current"]

    upload_readings(world, EVEN_SHARES, LAST, LAST)
    assert standing(first) == ["outdated"]
    discom = world.client("discom")
    assert discom.get(first.get_absolute_url()).context["standing"].status == "outdated"
    assert discom.get(reverse("deviation:energy"), JULY).context["changed_days"] == 1
    settle(world)
    assert standing(first) == ["outdated"]

    issue(world)
    assert index(world, "discom")[:4] == [
        ("-0001.pdf", "superseded"),
        ("0001.xlsx", "superseded"),
        ("-0002.pdf", "current"),
        ("0002.xlsx", "current"),
    ]


def test_a_day_settled_after_its_account_was_issued_outdates_it(world):
    usual_inputs(world)
    settle(world, LAST, LAST)
    account = issue(world)
    assert standing(account) == ["current"]

    settle(world, FIRST, FIRST)

    assert standing(account) == ["outdated"]


def test_a_bill_stays_current_when_a_run_gives_its_figures_again(world):
    usual_inputs(world)
    (bill,) = settle_and_invoice(world)["qca"]
    share = pass_on(world)["generator"].bills.get()

    settle(world)
    assert standing(bill, share) == ["current", "current"]

    upload_readings(world, EVEN_SHARES, LAST, LAST)
    settle(world)
    assert standing(bill, share) == ["current", "outdated"]


def test_the_same_energy_in_other_blocks_outdates_an_account(world):
    def read(more_in):
        shares = {"M-A": lambda day, block: 9_000 if block == more_in else 7_500}
        shares["M-B"] = lambda day, block: 10_000 - shares["M-A"](day, block)
        upload_readings(world, shares, FIRST, FIRST)
        settle(world, FIRST, FIRST)

    usual_inputs(world, FIRST, FIRST)
    read(more_in=1)
    account = issue(world)
    read(more_in=50)

    assert standing(account) == ["outdated"]


def test_an_earlier_payment_outdates_interest_and_a_statement_of_account(world, clock):
    bill = plain_bill(world, 10_000_000, to="generator", by="qca")
    clock.shift(timedelta(days=30))
    acting = {"account": bill.account, **world.acting("qca")}
    (interest,) = bill_interest(**acting)
    stated = state_account(period=Period(bill.issued_on, today()), **acting)
    clock.shift(timedelta(days=1))
    pay(world, 100, "UTR1", "generator", "qca")
    assert standing(interest, stated) == ["current", "current"]

    late = pay(world, 9_000_000, "UTR2", "generator", "qca", by="generator", on=bill.due_on)
    confirm_payment(payment=late, **world.acting("qca", "approver"))

    assert standing(interest, stated) == ["outdated", "outdated"]


def test_other_slots_for_a_stated_day_outdate_its_account_and_follow_as_an_adjustment(world):
    world.adopt(**HOURS)
    usual_inputs(world)
    settle(world)
    first = issue(world)
    world.adopt(from_on=today())
    assert (standing(first), issue(world)) == (["current"], None)

    world.adopt(from_on=LAST, **HOURS | {"tod_morning_peak_to": time(11)})
    assert standing(first) == ["outdated"]
    second = issue(world)
    assert [(it.from_on, it.slots_wh) for it in second.lines.all()] == [
        (LAST, [30_000_000, 0, 0, -30_000_000])
    ]
    assert (standing(first, second), issue(world)) == (["superseded", "current"], None)

    world.adopt(from_on=LAST)
    upload_readings(world, EVEN_SHARES, LAST, LAST)
    settle(world)
    third = issue(world)
    assert third.lines.get().slots_wh == [-150_000_000, -120_000_000, -240_000_000, 270_000_000]
    assert not [fault for it in (first, second, third) for fault in energy_account_faults(it)]


def test_an_account_split_by_the_former_default_slots_stands_until_others_are_chosen(world):
    usual_inputs(world, FIRST, FIRST)
    settle(world, FIRST, FIRST)
    world.adopt(**HOURS)
    account = issue(world)
    connection.check_constraints()
    remove_guards()
    versions = list(world.state.rules.all())
    copies = move._at_issue(SimpleNamespace(last_rules_id=None, pdf=None), versions)
    EnergyAccount.objects.update(slots_at_issue=copies)

    for hours in ({}, HOURS):
        world.adopt(**hours)
        assert (standing(account), issue(world)) == (["current"], None)
    world.adopt(**HOURS | {"tod_morning_peak_to": time(11)})
    assert standing(account) == ["outdated"]

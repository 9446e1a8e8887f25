"""From the SLDC's bill, as a QCA that keeps its own books records it, to its generators' bills."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.models import AuditEntry, Organisation
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.billing.models import Bill, Payment
from sldc_portal.billing.operations.payments import Transfer, enter_payment, reverse_payment
from sldc_portal.billing.operations.reminders import send_due_reminders
from sldc_portal.billing.queries.balances import balance_paise
from sldc_portal.billing.views.common import standing
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.operations.generator_billing import bill_generators
from sldc_portal.deviation.outside.operations import withdraw_outside_bill
from sldc_portal.deviation.outside.queries import entries_of
from sldc_portal.deviation.outside.sharing import depooled_of, first_day_to_bill
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.installation.verification import CHECKS
from sldc_portal.notices.models import Notice
from sldc_portal.registry.models import Plant
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import start_run
from tests.billing.helpers import pdf_text, today
from tests.own_books import QCA, add_own_books, estimate, owner, record
from tests.settlement.helpers import FIRST, LAST, PS1_DAY_PAISE, run_jobs, upload_readings
from tests.world import World


@pytest.fixture
def books(db, clock):
    world = World()
    add_own_books(world)
    return world


def pass_on(world):
    """The new bills: generator, kind and amount."""
    issued = bill_generators(cadence="monthly", day=FIRST, **owner(world))
    bills = Bill.objects.filter(generator_statement__in=issued).order_by("recipient", "pk")
    return [(it.recipient.code[5:].lower(), it.kind, it.total_paise) for it in bills]


def faults():
    return [fault for rows, check in CHECKS.values() for row in rows() for fault in check(row)]


def test_the_billed_amount_is_shared_revised_and_withdrawn_to_the_paisa(books):
    qca = books.organisations[QCA]
    bill = record(books, 100_003, reference="DSM/7")
    assert (pass_on(books), len(depooled_of(qca, month_of(FIRST)).held)) == ([], 1)

    statement = estimate(books)
    assert statement.payable_paise == 2 * PS1_DAY_PAISE
    assert first_day_to_bill(qca) == FIRST
    assert pass_on(books) == [("generator", "invoice", 75_002), ("neighbour", "invoice", 25_001)]
    assert (record(books, 100_003), pass_on(books), first_day_to_bill(qca)) == (bill, [], None)
    invoice = Bill.objects.filter(issuer=qca).earliest("pk")
    assert standing(invoice).is_current and standing(invoice.generator_statement).is_current

    # The estimate has nothing receivable.
    revised = record(books, 80_000, 4_000)
    assert (revised.version, first_day_to_bill(qca)) == (2, FIRST)
    assert not standing(invoice).is_current
    assert not standing(invoice.generator_statement).is_current
    assert [(kind, paise) for _, kind, paise in pass_on(books)] == [
        *[("credit_note", 15_002), ("credit_note", 3_000)],
        *[("credit_note", 5_001), ("credit_note", 1_000)],
    ]
    assert [it.amount_paise for it in entries_of(revised)] == [100_003, -20_003, 4_000]
    assert faults() == []

    with pytest.raises(Refused, match="covers some of these days"):
        record(books, 1, station=None, period=month_of(FIRST))
    with pytest.raises(Refused):
        withdraw_outside_bill(bill=bill, reason="An old version", **owner(books))
    withdraw_outside_bill(bill=revised, reason="Another firm's", **owner(books))
    assert first_day_to_bill(qca) == FIRST
    pass_on(books)
    assert {balance_paise(it.account) for it in Bill.objects.all()} == {0}
    assert (first_day_to_bill(qca), faults()) == (None, [])


def test_with_an_estimate_of_zero_each_days_amount_goes_by_the_deviation(books):
    assert estimate(books, schedule_mw=44).payable_paise == 0
    record(books, 1_001, station=None, day_paise={FIRST: (800, 0), LAST: (200, 0)})
    members = depooled_of(books.organisations[QCA], month_of(FIRST)).members
    assert [it.payable_paise for it in members] == [601, 200, 150, 50]
    first_day = depooled_of(books.organisations[QCA], Period(FIRST, FIRST))
    assert first_day.reconciliation()[0].sldc_billed_paise == 801


def test_nothing_is_done_in_the_sldcs_name_and_its_payment_counts_at_once(books):
    qca, sldc = books.organisations[QCA], books.own_state.sldc
    statement = estimate(books)
    assert "The SLDC has not issued it" in " ".join(pdf_text(statement).split())
    assert statement.number.startswith(qca.code) and statement.objections_close_on is None

    (entry,) = entries_of(record(books, 100_000, reference="DSM/7"))
    assert (entry.number, entry.pdf, entry.interest_pct_per_day) == ("DSM/7", None, 0)
    send_due_reminders(timezone.now() + timedelta(days=60))
    transfer = Transfer(qca, sldc, 100_000, today(), "UTR1", entry)
    payment = enter_payment(transfer, **owner(books))
    assert (payment.status, balance_paise(entry.account)) == (Payment.Status.CONFIRMED, 0)
    reverse_payment(payment=payment, reason="A wrong UTR", **owner(books))
    assert balance_paise(entry.account) == 100_000

    assert not IssuedPdf.objects.filter(issuer=sldc)
    assert not AuditEntry.objects.filter(organisation=sldc)
    assert not Notice.objects.filter(subject__startswith="Reminder")


def test_the_pages_lead_from_a_typed_bill_to_the_generators_bills(books, settings):
    settings.BILLS_NEED_PUBLIC_URL = True
    estimate(books)
    Organisation.objects.update(address="", bank_account_number="")
    Organisation.objects.filter(pk=books.own_state.kept_by_id).update(
        address="1 Example Road", bank_name="", bank_account_name="", bank_ifsc=""
    )
    person, new = books.client(QCA, "administrator"), reverse("deviation:record_outside_bill")
    typed = {"from_on": FIRST, "to_on": LAST, "station": "OWN1"}
    assert person.post(new, typed).context["form"].errors
    page = person.post(new, typed | {"payable_rs": "1000", "receivable_rs": "40"}, follow=True)
    assert page.context["lacks_particulars"]

    asking = reverse("deviation:bill_particulars")
    given = dict.fromkeys(person.get(asking).context["form"].fields, "An example")
    given |= {"bank_account_number": "000011112222", "bank_ifsc": "EXMP0000001"}
    assert person.post(asking, given).status_code == 302
    person.post(reverse("deviation:bill_generators"), {"cadence": "monthly", "day": FIRST})

    own = books.client("lone_generator").get(reverse("api:invoice-list")).json()["results"]
    assert len(own) == 2
    theirs = Bill.objects.filter(recipient=books.organisations["lone_generator"])
    assert sorted(it.amount_paise for it in theirs) == [3_000, 75_000]
    for each in Bill.objects.filter(pdf=None):
        assert "outside the portal" in person.get(each.get_absolute_url()).text
        no_paper = reverse("billing:bill_pdf", args=[each.pk])
        assert no_paper not in person.get(reverse("billing:bills")).text


def test_a_bill_that_waits_only_for_plants_readings_says_so_at_home(books):
    record(books, 100_000)
    estimate(books, unread=["M-X", "M-Y"])
    (held,) = depooled_of(books.organisations[QCA], month_of(FIRST)).held
    assert (held.unsettled_days, held.undivided_days) == (0, 2)
    (url,) = [it.url for it in to_dos(books.actor(QCA), timezone.now()) if "shared" in it.text]
    assert "which plants lack readings" in books.client(QCA).get(url).text


def test_the_share_of_a_firms_own_plant_stays_with_it(books):
    qca = books.organisations[QCA]
    Organisation.objects.filter(pk=qca.pk).update(is_generator=True)
    Plant.objects.filter(code="X").update(generator=qca)
    estimate(books)
    record(books, 100_000)
    assert pass_on(books) == [("neighbour", "invoice", 25_000)]
    row = depooled_of(qca, month_of(FIRST)).reconciliation()[0]
    assert (row.billed_paise, row.own_paise, row.sldc_billed_paise) == (25_000, 75_000, 100_000)

    # Corrected readings move money between the plants, and leave the SLDC's total alone.
    upload_readings(books, {"M-X": 5_000, "M-Y": 5_000}, sldc=QCA)
    run = start_run(from_on=FIRST, to_on=LAST, **owner(books))
    run_jobs(books)
    approve_run(run=run, **owner(books))
    assert first_day_to_bill(qca) == FIRST
    assert (pass_on(books), faults()) == ([("neighbour", "debit_note", 25_000)], [])

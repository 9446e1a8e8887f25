import csv
import io

from django.utils import timezone
from pypdf import PdfReader

from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.models import Bill, BillColumn, BillLine
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.billing.operations.payments import Transfer, enter_payment
from sldc_portal.core.files import content_of
from sldc_portal.deviation.operations.generator_billing import bill_generators
from sldc_portal.deviation.operations.invoicing import invoice_statement
from sldc_portal.documents.rendering import file_of
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.settlement.operations.finalising import accept_statement
from tests.settlement.helpers import FIRST, LAST, settle, usual_inputs


def today():
    return day_of(timezone.now())


def invoice(world, statement):
    """Have its party accept a statement, and the SLDC invoice it."""
    party = statement.party.code.lower()
    final = accept_statement(statement=statement, **world.acting(party, "approver"))
    return invoice_statement(statement=final, **world.acting())


def settle_and_invoice(world, from_on=FIRST, to_on=LAST, **options):
    """The new bills, by party."""
    published = settle(world, from_on, to_on, **options)
    return {party: invoice(world, statement) for party, statement in published.items()}


def pass_on(world, cadence="monthly", day=FIRST, qca="qca"):
    """The new statements, by generator."""
    issued = bill_generators(cadence=cadence, day=day, **world.acting(qca))
    return {statement.recipient.code.lower(): statement for statement in issued}


def plain_bill(world, paise, to="qca", by="sldc", column=BillColumn.PAYABLE, **options):
    draft = Draft(
        issuer=world.organisations[by],
        recipient=world.organisations[to],
        column=column,
        matter="fees",
        subject="Fees",
        period=Period(today(), today()),
        lines=[BillLine(head="fees", description="A fee", amount_paise=paise)],
        **options,
    )
    return issue_bill(draft, **world.acting(by))


def pay(world, paise, reference, payer="qca", payee="sldc", by=None, on=None, **options):
    """Recorded by the payee, unless `by` names the payer."""
    parties = (world.organisations[payer], world.organisations[payee])
    transfer = Transfer(*parties, paise, on or today(), reference, **options)
    return enter_payment(transfer, **world.acting(by or payee))


def unpaid(*bills):
    return [Bill.objects.get(pk=bill.pk).unpaid_paise for bill in bills]


def faces(bills):
    return [(bill.kind, bill.sale, bill.column, bill.amount_paise) for bill in bills]


def pdf_text(document):
    pages = PdfReader(io.BytesIO(content_of(file_of(document.pdf)))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def final_statements(world):
    usual_inputs(world, FIRST, FIRST)
    return {
        party: accept_statement(statement=statement, **world.acting(party, "approver"))
        for party, statement in settle(world, FIRST, FIRST).items()
    }

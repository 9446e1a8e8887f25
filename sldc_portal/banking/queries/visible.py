"""An organisation's bank is its own affair: not even the SLDC sees a QCA's."""

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Sum, When

from sldc_portal.accounts.policy import Actor
from sldc_portal.banking.models import (
    BankAccount,
    BankLine,
    BankStatement,
    PayerName,
    PaymentSheet,
    SheetRow,
)
from sldc_portal.billing.models import Payment


def accounts(actor: Actor) -> QuerySet[BankAccount]:
    return BankAccount.objects.filter(organisation=actor.organisation)


def statements(actor: Actor) -> QuerySet[BankStatement]:
    rows = BankStatement.objects.filter(organisation=actor.organisation).select_related("upload")
    counts = {
        "line_count": Count("lines"),
        "open_count": Count("lines", filter=Q(lines__status__in=BankLine.OPEN)),
    }
    return rows.annotate(**counts).order_by("-pk")


def lines(actor: Actor) -> QuerySet[BankLine]:
    rows = BankLine.objects.filter(account__organisation=actor.organisation)
    return rows.select_related("party", "account", "repeats__party").annotate(
        received_paise=Case(When(amount_paise__gt=0, then="amount_paise")),
        paid_paise=Case(When(amount_paise__lt=0, then=-F("amount_paise"))),
    )


def payer_names(actor: Actor) -> QuerySet[PayerName]:
    return PayerName.objects.filter(organisation=actor.organisation).select_related("party")


def sheets(actor: Actor) -> QuerySet[PaymentSheet]:
    rows = PaymentSheet.objects.filter(organisation=actor.organisation)
    return rows.annotate(
        payment_count=Count("rows"),
        waiting_count=Count("rows", filter=Q(rows__payment__status=Payment.Status.REPORTED)),
        amount_paise=Sum("rows__payment__amount_paise"),
    ).order_by("-pk")


def payments_to_send(actor: Actor) -> QuerySet[Payment]:
    """Approved by a second officer, on no sheet, and in no bank statement."""
    on_a_sheet = SheetRow.objects.filter(payment=OuterRef("pk"), sheet__cancelled_for="")
    approved = Payment.objects.filter(
        ~Exists(on_a_sheet),
        payer=actor.organisation,
        status=Payment.Status.REPORTED,
        proposal__isnull=False,
        amount_paise__gt=0,
    ).exclude(clearings__is_receipt=False)
    return approved.select_related("payee", "proposal").order_by("pk")

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.billing.api import common
from sldc_portal.billing.api.common import IssuedSerializer, IssuedViewSet, Plain
from sldc_portal.billing.models import Bill
from sldc_portal.billing.operations import invoicing, reminders
from sldc_portal.billing.operations.seen import SeenInBooks
from sldc_portal.billing.permissions import ISSUE_INVOICES, KEEP_ACCOUNTS
from sldc_portal.billing.queries import unpaid
from sldc_portal.billing.queries.invoicing import statements_to_invoice, station_names
from sldc_portal.billing.tables.bills import BillApiFilter
from sldc_portal.billing.tables.columns import BILL_STATUSES
from sldc_portal.billing.views.common import today
from sldc_portal.core.api import RupeesField
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.seen import Seen
from sldc_portal.settlement.models import Run, Statement
from sldc_portal.settlement.queries.statements import statements


class InvoiceLineSerializer(Plain):
    head = serializers.CharField()
    description = serializers.CharField()
    amount_rs = RupeesField(source="amount_paise")
    billed_before_rs = RupeesField(source="earlier_paise", allow_null=True)


class InvoicePartSerializer(Plain):
    """What a payment or a note has met of a bill."""

    invoice = serializers.IntegerField(source="bill_id")
    payment = serializers.IntegerField(source="payment_id", allow_null=True)
    note = serializers.IntegerField(source="note_id", allow_null=True)
    on = serializers.DateField()
    amount_rs = RupeesField(source="amount_paise")


class InvoiceSerializer(IssuedSerializer):
    kind = serializers.CharField(help_text=", ".join(Bill.Kind.values))
    column = serializers.CharField(help_text="payable or receivable, as its recipient sees it.")
    matter = serializers.CharField()
    sale = serializers.CharField(help_text="intra, inter or empty.")
    account = serializers.IntegerField(source="account_id")
    debtor = serializers.CharField(source="account.debtor.code")
    creditor = serializers.CharField(source="account.creditor.code")
    statement = serializers.IntegerField(source="statement_id", allow_null=True)
    generator_statement = serializers.IntegerField(source="generator_statement_id", allow_null=True)
    adoptions = serializers.ListField(
        child=serializers.CharField(), help_text="The acts that adopted its rules for billing."
    )
    corrects = common.IdsField()
    amount_rs = RupeesField(
        source="amount_paise", help_text="Below zero on a note that lessens the debt."
    )
    due_on = serializers.DateField(allow_null=True)
    interest_pct_per_day = serializers.DecimalField(max_digits=9, decimal_places=6)
    status = serializers.CharField(help_text=", ".join(BILL_STATUSES))
    unpaid_rs = RupeesField(source="unpaid_paise")
    waiting_rs = RupeesField(
        source="waiting_paise", help_text="Of what is unpaid, that which is paid and waits."
    )
    interest_rs = serializers.SerializerMethodField(help_text="Borne to date, billed or not.")
    interest_billed_rs = RupeesField(source="interest_billed_paise")
    reminded_on = serializers.DateField(allow_null=True)
    lines = InvoiceLineSerializer(many=True)
    met_by = InvoicePartSerializer(many=True, source="allocations")

    def get_interest_rs(self, bill: Bill) -> str:
        return RupeesField().to_representation(bill.interest_paise(today()))


class InvoiceDaySerializer(Plain):
    station = serializers.CharField(source="station.code")
    plant = serializers.CharField(source="plant.code", allow_null=True)
    on = serializers.DateField()
    amount_rs = RupeesField(source="amount_paise")


class IssueInvoicesSerializer(Plain):
    """Name a statement or a run. With neither, every statement that is ready is invoiced."""

    statement = common.id_field(required=False)
    run = common.id_field(required=False)

    def validate(self, attrs: dict[str, int]) -> dict[str, int]:
        # Naming nothing is the widest request, so no slip may read as that.
        if unread := sorted(map(str, self.initial_data.keys() - attrs.keys())):
            message = "Give an id as statement or as run, and nothing else."
            raise serializers.ValidationError(dict.fromkeys(unread, message))
        if len(attrs) > 1:
            raise serializers.ValidationError("Name a statement or a run, not both.")
        return attrs


class PlannedInvoiceSerializer(Plain):
    kind = serializers.CharField()
    column = serializers.CharField()
    sale = serializers.CharField()
    amount_rs = RupeesField(source="amount_paise")


class InvoicingPlanSerializer(Plain):
    statement = serializers.IntegerField(source="statement.pk")
    recipient = serializers.CharField(source="statement.party.code")
    invoices = PlannedInvoiceSerializer(many=True, source="drafts")
    hindrances = serializers.ListField(
        child=serializers.CharField(), help_text="Why it cannot be invoiced yet."
    )


def bills_in_full(actor: Actor) -> QuerySet[Bill]:
    return unpaid.bills(actor, today()).prefetch_related("lines", "corrects", "allocations")


def new_bills(actor: Actor, bills: list[Bill]) -> Response:
    rows = bills_in_full(actor).filter(pk__in=[bill.pk for bill in bills]).order_by("pk")
    return common.issued(InvoiceSerializer, list(rows))


class InvoiceViewSet(IssuedViewSet):
    """Invoices, payment advices, debit notes and credit notes, from you or to you."""

    model = Bill
    rows = staticmethod(bills_in_full)
    permission = USE_PORTAL
    action_permissions = {
        "issue": ISSUE_INVOICES,
        "to_issue": ISSUE_INVOICES,
        "remind": KEEP_ACCOUNTS,
    }
    serializer_class = InvoiceSerializer
    filterset_class = BillApiFilter

    @extend_schema(
        request=IssueInvoicesSerializer, responses=InvoiceSerializer(many=True), filters=False
    )
    @action(detail=False, methods=["post"], pagination_class=None)
    def issue(self, request: Request) -> Response:
        statement, run = self._named(self._asked_in_body())
        acting: dict[str, Any] = {"by": self.actor, "now": timezone.now()}
        if statement:
            return new_bills(self.actor, invoicing.invoice_statement(statement=statement, **acting))
        return new_bills(self.actor, invoicing.invoice_all(run=run, **acting))

    @extend_schema(
        parameters=[IssueInvoicesSerializer],
        responses=InvoicingPlanSerializer(many=True),
        filters=False,
    )
    @action(detail=False, url_path="to-issue", pagination_class=None)
    def to_issue(self, request: Request) -> Response:
        """What `issue` would issue. Its `ETag` can be sent there as `If-Match`."""
        ready = self._ready(common.in_query(request, IssueInvoicesSerializer))
        plans = invoicing.plans(ready, self.actor, timezone.now())
        seen = SeenInBooks(self.actor.state, lambda: invoicing.facts_of(plans))
        return tagged(Response(InvoicingPlanSerializer(plans, many=True).data), seen)

    def seen(self) -> Seen[Any] | None:
        if self.action != "issue":
            return super().seen()
        ready, now = self._ready(self._asked_in_body()), timezone.now()
        return SeenInBooks(
            self.actor.state,
            lambda: invoicing.facts_of(invoicing.plans(ready.all(), self.actor, now)),
            {pk for statement in ready for pk in station_names(statement)},
        )

    def _asked_in_body(self) -> dict[str, int]:
        common.refuse_lost_body(self.request)
        asked: dict[str, int] = self.validated(IssueInvoicesSerializer)
        return asked

    def _named(self, asked: dict[str, int]) -> tuple[Statement | None, Run | None]:
        if "statement" in asked:
            return common.chosen(statements(self.actor), "statement", pk=asked["statement"]), None
        runs = Run.objects.filter(state=self.actor.state)
        return None, common.chosen(runs, "run", pk=asked["run"]) if asked else None

    def _ready(self, asked: dict[str, int]) -> QuerySet[Statement]:
        statement, run = self._named(asked)
        ready = statements_to_invoice(self.actor.state, today(), run)
        return ready.filter(pk=statement.pk) if statement else ready

    @extend_schema(responses=InvoiceDaySerializer(many=True), filters=False)
    @action(detail=True)
    def days(self, request: Request, pk: str) -> Response:
        days = self.get_object().days.select_related("station", "plant")
        return self.paged(days.order_by("station__code", "plant__code", "on"), InvoiceDaySerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remind(self, request: Request, pk: str) -> Response:
        bill = reminders.remind(bill=self.get_object(), by=self.actor, now=timezone.now())
        return Response(InvoiceSerializer(bill).data)

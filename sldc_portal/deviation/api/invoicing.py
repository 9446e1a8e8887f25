from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.billing.api import common
from sldc_portal.billing.api.bills import InvoiceSerializer, new_bills
from sldc_portal.billing.forms import LARGEST_ID
from sldc_portal.billing.models import Bill
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.core.api import Plain, RupeesString
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.pages import today
from sldc_portal.core.seen import Seen
from sldc_portal.deviation.operations import invoicing
from sldc_portal.deviation.permissions import ISSUE_INVOICES
from sldc_portal.deviation.queries.invoicing import statements_to_invoice, station_names
from sldc_portal.settlement.models import Run, Statement
from sldc_portal.settlement.queries.statements import statements


class IssueInvoicesSerializer(Plain):
    """Name a statement or a run. With neither, every statement that is ready is invoiced."""

    statement = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)
    run = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)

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
    amount_rs = RupeesString(source="amount_paise")


class InvoicingPlanSerializer(Plain):
    statement = serializers.IntegerField(source="statement.pk")
    recipient = serializers.CharField(source="statement.party.code")
    invoices = PlannedInvoiceSerializer(many=True, source="drafts")
    hindrances = serializers.ListField(
        child=serializers.CharField(), help_text="Why it cannot be invoiced yet."
    )


class InvoicingViewSet(PortalViewSet):
    """Invoicing the QCAs' statements."""

    model = Bill
    permission = ISSUE_INVOICES

    @extend_schema(
        request=IssueInvoicesSerializer, responses=InvoiceSerializer(many=True), filters=False
    )
    @action(detail=False, methods=["post"], pagination_class=None)
    def issue(self, request: Request) -> Response:
        statement, run = self._named(self._asked_in_body())
        if statement:
            return new_bills(
                self.actor, invoicing.invoice_statement(statement=statement, **self.acting())
            )
        return new_bills(self.actor, invoicing.invoice_all(run=run, **self.acting()))

    @extend_schema(
        parameters=[IssueInvoicesSerializer],
        responses=InvoicingPlanSerializer(many=True),
        filters=False,
    )
    @action(detail=False, url_path="to-issue", pagination_class=None)
    def to_issue(self, request: Request) -> Response:
        """What `issue` would issue. Its `ETag` can be sent there as `If-Match`."""
        query = IssueInvoicesSerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        ready = self._ready(query.validated_data)
        plans = invoicing.plans(ready, self.actor, timezone.now())
        seen = SeenInBooks(self.actor.state, lambda: invoicing.facts_of(plans))
        return tagged(Response(InvoicingPlanSerializer(plans, many=True).data), seen)

    def seen(self) -> Seen[Any]:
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

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.billing.api import common
from sldc_portal.billing.api.common import IssuedViewSet
from sldc_portal.billing.models import GeneratorStatement, OtherCharge
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.core.api import DateString, KwhString, Plain, RupeesString
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.pages import today
from sldc_portal.core.seen import Seen
from sldc_portal.deviation import permissions
from sldc_portal.deviation.api.serializers import CoveringSerializer, GroupFiguresSerializer
from sldc_portal.deviation.forms import CadenceForm, ChargeForm
from sldc_portal.deviation.operations import generator_billing
from sldc_portal.deviation.outside.sharing import depooled_of
from sldc_portal.deviation.queries import depooled
from sldc_portal.deviation.queries.batches import facts_of
from sldc_portal.deviation.queries.visible import generator_statements, other_charges
from sldc_portal.deviation.tables import ChargeFilter, GeneratorStatementFilter


class GeneratorStatementSerializer(CoveringSerializer):
    cadence = serializers.CharField()
    payable_rs = RupeesString(source="payable_paise")
    receivable_rs = RupeesString(source="receivable_paise")
    invoices = common.IdsField(source="bills")


class StatedShareSerializer(GroupFiguresSerializer):
    on = serializers.DateField()
    plant = serializers.CharField(source="plant_code")
    sale = serializers.CharField()
    deviation_kwh = KwhString(source="deviation_wh")
    payable_rs = RupeesString(source="payable_paise", allow_null=True)
    receivable_rs = RupeesString(source="receivable_paise", allow_null=True)


CADENCE = request_schema("BillGenerators", CadenceForm)


class ReconciliationSerializer(Plain):
    column = serializers.CharField()
    sldc_billed_rs = RupeesString(source="sldc_billed_paise")
    billed_rs = RupeesString(source="billed_paise")
    to_bill_rs = RupeesString(source="to_bill_paise")
    own_plants_rs = RupeesString(source="own_paise")
    held_rs = RupeesString(source="held_paise")


class GeneratorStatementViewSet(IssuedViewSet):
    """A QCA's statements to its generators. Their bills are among the invoices."""

    model = GeneratorStatement
    rows = staticmethod(
        lambda actor: generator_statements(actor).defer("rows").prefetch_related("bills")
    )
    permission = permissions.READ_GENERATOR_STATEMENTS
    action_permissions = {
        "issue": permissions.BILL_GENERATORS,
        "reconciliation": permissions.READ_QCA_BILLING,
    }
    serializer_class = GeneratorStatementSerializer
    filterset_class = GeneratorStatementFilter

    @extend_schema(responses=StatedShareSerializer(many=True), filters=False)
    @action(detail=True)
    def days(self, request: Request, pk: str) -> Response:
        return self.paged(depooled.shares_of(self.get_object()), StatedShareSerializer)

    @extend_schema(
        request=CADENCE,
        responses=GeneratorStatementSerializer(many=True),
        filters=False,
    )
    @action(detail=False, methods=["post"], pagination_class=None)
    def issue(self, request: Request) -> Response:
        asked = self.given(CadenceForm)
        new = generator_billing.bill_generators(**asked, **self.acting())
        return common.issued(GeneratorStatementSerializer, new)

    @extend_schema(
        parameters=[CADENCE],
        responses=ReconciliationSerializer(many=True),
        filters=False,
    )
    @action(detail=False, pagination_class=None)
    def reconciliation(self, request: Request) -> Response:
        """How the SLDC's bills for a period divide, before tax. `issue` takes its `ETag`."""
        asked = valid_query(CadenceForm, request)
        period = depooled.period_of(self.actor.state, **asked)
        figures = depooled_of(self.actor.organisation, period)
        reply = Response(ReconciliationSerializer(figures.reconciliation(), many=True).data)
        return tagged(reply, SeenInBooks(self.actor.state, lambda: facts_of(figures, today())))

    def seen(self) -> Seen[Any] | None:
        period = depooled.period_of(self.actor.state, **self.given(CadenceForm))
        return generator_billing.seen_of(period, self.actor, timezone.now())


class OtherChargeSerializer(Plain):
    id = serializers.IntegerField(read_only=True)
    generator = serializers.CharField(source="generator.code", max_length=20)
    description = serializers.CharField(max_length=200)
    amount_rs = RupeesString(source="amount_paise", help_text="Below zero for a rebate.")
    on = DateString()
    invoice = serializers.IntegerField(source="bill_id", read_only=True, allow_null=True)


class OtherChargeViewSet(common.BooksViewSet):
    """A QCA's fees and rebates. Each goes with its next statement to that generator."""

    model = OtherCharge
    rows = staticmethod(other_charges)
    permission = permissions.READ_QCA_BILLING
    action_permissions = dict.fromkeys(["create", "destroy"], permissions.BILL_GENERATORS)
    serializer_class = OtherChargeSerializer
    filterset_class = ChargeFilter

    @extend_schema(
        request=request_schema("OtherCharge", ChargeForm), responses={201: OtherChargeSerializer}
    )
    def create(self, request: Request) -> Response:
        asked = self.given(ChargeForm, actor=self.actor)
        charge = generator_billing.add_charge(**asked, **self.acting())
        return Response(OtherChargeSerializer(charge).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, pk: str) -> Response:
        generator_billing.remove_charge(charge=self.get_object(), **self.acting())
        return Response(status=status.HTTP_204_NO_CONTENT)

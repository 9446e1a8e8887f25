from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.billing.models import Bill
from sldc_portal.core.api import Plain, RupeesString
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.seen import Seen
from sldc_portal.deviation.adjustments.operations import issue_adjustment, seen_adjustment
from sldc_portal.deviation.adjustments.queries import plan_of
from sldc_portal.deviation.adjustments.views import AdjustmentDayForm, kind_or_404
from sldc_portal.deviation.permissions import ISSUE_ADJUSTMENTS, READ_ADJUSTMENTS

DAY = request_schema("AdjustmentDay", AdjustmentDayForm)
MATTER = OpenApiParameter("matter", str, "path", description="yearly_cap or boundary_deficit")


class AdjustmentPartSerializer(Plain):
    qca = serializers.CharField(source="part.qca.code")
    name = serializers.CharField(source="part.name", help_text="Of the station or group.")
    figures = serializers.DictField(source="part.figures", help_text="Each name says its unit.")
    due_rs = RupeesString(source="part.due_paise", allow_null=True)
    billed_rs = RupeesString(source="billed_paise")
    hindrance = serializers.CharField(source="part.hindrance")


class AdjustmentDraftSerializer(Plain):
    recipient = serializers.CharField(source="recipient.code")
    kind = serializers.CharField()
    subject = serializers.CharField()
    amount_rs = RupeesString(source="amount_paise")


class AdjustmentSerializer(Plain):
    from_on = serializers.DateField(source="period.from_on")
    to_on = serializers.DateField(source="period.to_on")
    parts = AdjustmentPartSerializer(source="rows", many=True)
    to_issue = AdjustmentDraftSerializer(source="drafts", many=True)
    hindrances = serializers.ListField(child=serializers.CharField())


class AdjustmentIssuedSerializer(Plain):
    proposal = serializers.IntegerField(allow_null=True, help_text="The SLDC's, to be approved.")
    invoices = serializers.ListField(child=serializers.IntegerField(), help_text="A QCA's.")


class AdjustmentViewSet(PortalViewSet):
    """The yearly cap, or the pool's deficit, in the period of a day. Sums are due from the QCA."""

    model = Bill
    permission = READ_ADJUSTMENTS
    action_permissions = {"issue": ISSUE_ADJUSTMENTS}
    serializer_class = AdjustmentSerializer

    def seen(self) -> Seen[Any]:
        day = self.given(AdjustmentDayForm)["day"]
        return seen_adjustment(kind_or_404(self.kwargs["matter"]), day, self.actor)

    @extend_schema(parameters=[MATTER, DAY])
    def show(self, request: Request, matter: str) -> Response:
        kind, day = kind_or_404(matter), valid_query(AdjustmentDayForm, request)["day"]
        seen = seen_adjustment(kind, day, self.actor)
        plan = plan_of(kind, day, self.actor.organisation)
        return tagged(Response(AdjustmentSerializer(plan).data), seen)

    @extend_schema(parameters=[MATTER], request=DAY, responses={201: AdjustmentIssuedSerializer})
    def issue(self, request: Request, matter: str) -> Response:
        """The SLDC proposes the bills that are `to_issue`. A QCA issues its own."""
        kind, given = kind_or_404(matter), self.given(AdjustmentDayForm)
        proposal, bills = issue_adjustment(kind=kind, **given, **self.acting())
        done = {"proposal": proposal and proposal.pk, "invoices": [bill.pk for bill in bills]}
        return Response(done, status.HTTP_201_CREATED)
